import { differences, namesIn } from "../catalog/catalog.js";
import { deltasOnDisk } from "../catalog/layout.js";
import { loadCatalog } from "../catalog/load.js";
import { folderPaths, PENDING_FILE } from "../config/folders.js";
import { BlockbusterError } from "../errors.js";
import { autostash, isReplaying, stashedTexts } from "../git/head.js";
import { listTree } from "../git/objects.js";
import {
  abortedCommits,
  changeUnderWay,
  type GitChange,
  hasPicksLeft,
  isRebaseStopped,
  mergeDone,
  patchStep,
} from "../git/replaying.js";
import { hasGitFile, type Repository } from "../git/repository.js";
import { apply } from "../sync/apply.js";
import { type CatchUpRequest, catchUp } from "../sync/catch-up.js";
import { archiveFile, archiveLabel, type Observation } from "../sync/model.js";
import { overlapKeys, overlapReports, untoldOverlaps } from "../sync/overlaps.js";
import { unsettledByMerge } from "../sync/pending.js";
import { type Session, withSession } from "../sync/session.js";
import { overlapWarning, rentSummary } from "../sync/summaries.js";
import { lstat } from "../system/files.js";
import { displayPath, shellQuote } from "../system/paths.js";
import { someOf } from "../system/terminal.js";
import { isWatched, parseLines, pendingPath, shortHash } from "../workdir/pending.js";
import type { Project } from "../workdir/project.js";
import type { HookEvent } from "./event.js";
import type { Snapshots } from "./snapshots.js";

/** The merge, pick, revert, patch or stash that git has applied. A patch that applies cleanly gets no earlier hook. */
function changeIn({ name, args: [first] }: HookEvent, repository: Repository): GitChange | undefined {
  if (name === "post-merge") return mergeDone(repository, first !== "1");
  if (name === "post-applypatch") return patchStep(repository, "HEAD^");
  if (name === "post-index-change") return changeUnderWay(repository, first === "1");
  return name === "prepare-commit-msg" ? changeUnderWay(repository, false) : undefined;
}

/** What a hook asks of the catch-up. It all comes from the hook's arguments and git's own files. */
function requestFor(event: HookEvent, session: Session): CatchUpRequest {
  const { name } = event;
  const [first, second, third] = event.args;
  const { config, store } = session;
  const { repository } = session.archives;
  const changesWorktree = name === "post-index-change" && first === "1";
  const isMidway = name === "post-index-change" || name === "prepare-commit-msg";
  const changesCommit = {
    "post-checkout": first !== second,
    "post-merge": first !== "1",
    "post-rewrite": first !== "amend",
  }[name as string];
  return {
    // An edit is shelved only if git has just brought another version of its cassette.
    edits: isMidway && !changesWorktree ? "pack" : "keep",
    isHook: true,
    isMidway,
    wipe: config.wipeCassetteDir && changesCommit,
    cameFrom: name === "post-checkout" && third === "1" && /[^0]/.test(first ?? "") ? first : undefined,
    change: changeIn(event, repository),
    aborted: changesWorktree ? () => abortedCommits(repository) : undefined,
    isHeadBehind: changesWorktree && isWatched(store) && !lstat(pendingPath(config)),
  };
}

async function tellOfOverlaps(session: Session, seen: Observation): Promise<Observation> {
  const toBeSettled = new Set(seen.state.replayed.map(({ name }) => name));
  const overlaps = await overlapReports(session.archives, seen.catalog, ({ cassette }) => !toBeSettled.has(cassette));
  if (overlaps.length > 0) session.reporter.warn(overlapWarning(overlaps));
  const told = { ...seen.state.told, overlaps: overlapKeys(seen.catalog) };
  return apply(session, seen, { steps: [], state: { ...seen.state, told } });
}

/** A pick onto a branch from before the migration brings a delta that nothing there reads. */
async function tellOfUnread(session: Session, seen: Observation): Promise<void> {
  const { archives, config, reporter } = session;
  if (seen.tracked.size === 0) return;
  const before = archives.inTree("HEAD^");
  for (const name of deltasOnDisk(config).filter((it) => seen.index?.has(it) && !before.has(it))) {
    const [file, label] = [archiveFile(session, name), archiveLabel(session, name)];
    const { deltas } = await loadCatalog(
      [archives.fromFile(name, file, label)],
      { ...config, enableDeltas: true },
      archives.cache,
    );
    const [delta, folder] = [shellQuote(label), shellQuote(displayPath(config.testDirectory))];
    reporter.warn([
      `This branch has loose cassettes, so ${label} did not change ${someOf(deltas.flatMap((it) => [...namesIn(it)]))}.`,
      `Apply its recordings with: tar xzf ${delta} -C ${folder} && git rm ${delta}`,
    ]);
  }
}

/** Git hides what the hooks say while it applies an autostash, so a clash with it is named beforehand. */
async function tellOfAutostash(session: Session, { catalog }: Observation, stash: string): Promise<void> {
  const { archives, config, reporter } = session;
  const [before, after] = [await session.archives.readableAt(`${stash}^`), await session.archives.readableAt(stash)];
  const listed = parseLines(config, stashedTexts(archives.repository, archives.paths.of(PENDING_FILE), [stash]));
  const staged = (before && after ? differences(before, after) : []).map((name) => {
    return {
      kind: "changed",
      name,
      from: shortHash(before?.version(name) ?? null),
      to: shortHash(after?.version(name) ?? null),
    };
  });
  const clashing = [...staged, ...listed.filter(({ name }) => !staged.some((it) => it.name === name))]
    .filter(({ kind, name, from, to }) => kind !== "missing" && ![from, to].includes(shortHash(catalog.version(name))))
    .map(({ name }) => name);
  if (clashing.length > 0)
    reporter.warn(
      `The autostash conflicts with this branch in ${clashing.join(", ")}. Both versions are kept. See: blockbuster status`,
    );
}

async function follow(event: HookEvent, session: Session, snapshots: Snapshots, isAbandoned: boolean): Promise<void> {
  const { reporter, config } = session;
  const { repository } = session.archives;
  const { name, args } = event;
  const request = requestFor(event, session);
  let { seen, rent, stillNew } = await catchUp(session, {
    ...request,
    isHeadBehind: request.isHeadBehind || isAbandoned,
  });
  // A rebase rents at every step, and a line for each would only be noise.
  const isStep = request.isMidway && hasGitFile(repository, "rebase-merge");
  const shelved = new Set(rent.shelved);
  const summary = rentSummary({ ...rent, written: rent.written.filter((it) => !shelved.has(it)) });
  if (summary && (!isStep || rent.returned.length > 0)) reporter.note(summary);
  // A switch makes no overlap, so one that it shows is not named.
  if (name !== "post-checkout" && untoldOverlaps(seen).length > 0) seen = await tellOfOverlaps(session, seen);

  const stash = !request.isMidway && autostash(repository);
  const isLastHook = (): boolean => (name === "post-rewrite" ? args[0] === "rebase" : !hasPicksLeft(repository));
  if (stash && isLastHook()) await tellOfAutostash(session, seen, stash);

  const isNewCommit = name === "post-commit" || name === "post-applypatch";
  if (isNewCommit && isAbandoned) await tellOfUnread(session, seen);
  const { staged = [], isCommitted } = seen.pending ?? {};
  if (isNewCommit && isCommitted && staged.length > 0) {
    reporter.error([
      `This commit lists ${someOf(staged.map((line) => line.name))} in ${displayPath(pendingPath(config))}, but lacks the recordings.`,
      "Pack them into it with: git commit --amend --no-edit",
    ]);
  }

  // `rebase --continue` commits without running pre-commit. The variable tells that commit from one of the user's.
  const isContinuing = name === "prepare-commit-msg" && isRebaseStopped(repository) && !!process.env.GIT_REFLOG_ACTION;
  // In any other hook, git still has the index in memory and would write it over ours.
  const isIndexFree = name === "post-checkout" || (name === "post-index-change" && args[0] !== "1") || isContinuing;
  const hasAdded = isIndexFree && ((seen.pending?.isEmpty === false && !isCommitted) || stillNew.length > 0);
  // A merge can leave the right version in use, but as an overlap. Once git has finished, that version is staged again.
  const isFinished = !request.isMidway && !stash && (name === "post-rewrite" ? isLastHook() : !isReplaying(repository));
  const named = [...stillNew, ...(isFinished ? unsettledByMerge(seen) : [])];
  if (!hasAdded && !(isFinished && named.length > 0)) return snapshots.add(session, seen);
  const { packAdded } = await import("./packing.js");
  await packAdded(session, seen, snapshots, { isCommit: isContinuing, named });
  if (isContinuing)
    throw new BlockbusterError("GIT_FAILED", "The recordings were packed only now. Run again: git rebase --continue");
}

/** Makes one package's cassettes follow what git has done. `isAbandoned` says that this commit has no such package. */
export function afterGit(
  event: HookEvent,
  project: Project & { isAbandoned: boolean },
  snapshots: Snapshots,
): Promise<void> {
  return withSession(project, async (session) => {
    const { repository, paths } = session.archives;
    // `git stash --all` takes the ignored files too, and cannot put them back over newly rented ones.
    const isStashedWhole =
      event.name === "post-index-change" &&
      !folderPaths(project.config).some(lstat) &&
      listTree(repository, "refs/stash^3", paths.folders).length > 0;
    if (isStashedWhole) snapshots.giveUp();
    else await follow(event, session, snapshots, project.isAbandoned);
  });
}
