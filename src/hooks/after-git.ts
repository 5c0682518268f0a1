import { Catalog } from "../catalog/catalog.js";
import { folderPaths } from "../config/folders.js";
import { errorCode } from "../errors.js";
import { tryCommit } from "../git/objects.js";
import type { CommitChange } from "../git/replaying.js";
import { hasGitFile } from "../git/repository.js";
import { apply } from "../sync/apply.js";
import { autostashKey, catchUp } from "../sync/catch-up.js";
import { hasUntoldOverlap, overlapReports } from "../sync/overlaps.js";
import { liveDrafts, untrackedDrafts } from "../sync/plan-drafts.js";
import type { Replay } from "../sync/plan-replay.js";
import { type Session, withSession } from "../sync/session.js";
import { overlapWarning, rentSummary } from "../sync/summaries.js";
import { lstat } from "../system/files.js";
import type { Project } from "../workdir/project.js";
import type { IdleWatch } from "./idle.js";
import { AUTOSTASH, type Follow } from "./meaning.js";

/** `undefined` if a commit has no master or one that cannot be read, as its cassettes are then not ours to judge. */
async function replayOf({ archives }: Session, change: CommitChange): Promise<Replay | undefined> {
  const at = (commit: string | undefined): Promise<Catalog> | Catalog =>
    commit ? archives.catalogAt(commit) : new Catalog(undefined, []);
  try {
    const replay = {
      base: await at(change.base),
      theirs: await at(change.theirs),
      head: await at(change.onto ?? "HEAD"),
    };
    if (!Object.values(replay).every(({ master }) => master)) return undefined;
    return { ...replay, onto: tryCommit(archives.repository, change.onto ?? "HEAD") ?? "" };
  } catch (error) {
    if (errorCode(error)?.startsWith("ARCHIVE_")) return undefined;
    throw error;
  }
}

async function follow(meaning: Follow, session: Session, watch: IdleWatch): Promise<void> {
  const { config, reporter } = session;
  const { discards, stash, applied, change, isMidway, cameFrom, returns, arriving, aborted } = meaning;
  const keyOf = (key: string): string => (key === AUTOSTASH ? autostashKey(session) : key);
  let { seen, rent } = await catchUp(session, {
    edits: discards ? "discard" : "keep",
    wipe: meaning.withNew || (config.wipeCassetteDir && meaning.changesCommit),
    stash: stash && keyOf(stash),
    applied: applied && { ...applied, key: keyOf(applied.key) },
    replay: change && (await replayOf(session, change)),
    ...{ isMidway, cameFrom, returns, arriving, aborted },
  });
  // A rebase rents at every step, which is nobody's concern.
  const isStep = isMidway && !applied && hasGitFile(session.archives.repository, "rebase-merge");
  const summary = !isStep && rentSummary(rent);
  if (summary) reporter.note(summary);

  if (meaning.joinsWork && hasUntoldOverlap(seen)) {
    const overlaps = await overlapReports(session.archives, seen.catalog);
    if (overlaps.length > 0) reporter.warn(overlapWarning(overlaps));
    const told = { ...seen.state.told, overlaps: seen.catalog.overlaps().map(({ cassette }) => cassette) };
    seen = await apply(session, seen, { steps: [], state: { ...seen.state, told } });
  }
  const hasDrafts = isMidway && liveDrafts(seen).length + untrackedDrafts(seen).length > 0;
  watch.add(session, seen, { withCassettes: discards === true, isWaiting: hasDrafts === true });
}

/** Makes one package's cassettes follow what git has done. */
export async function afterGit(meaning: Follow, project: Project, watch: IdleWatch): Promise<void> {
  // After `git stash --all`, git itself is about to put the files back.
  const isStashedWhole =
    meaning.applied && meaning.applied.key !== AUTOSTASH && !folderPaths(project.config).some(lstat);
  if (isStashedWhole) watch.giveUp();
  else await withSession(project, (session) => follow(meaning, session, watch));
}
