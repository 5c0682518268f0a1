// The two events that pack: `git add` of the pending file, and a commit.
import path from "node:path";
import type { Catalog } from "../catalog/catalog.js";
import { PENDING_FILE } from "../config/folders.js";
import { BlockbusterError } from "../errors.js";
import { callingCommand, readsAsAmend } from "../git/command-line.js";
import { isIndexAsHead } from "../git/index-file.js";
import { listTree } from "../git/objects.js";
import { changeUnderWay, currentRebaseStep, isAtStop, isRebaseStopped } from "../git/replaying.js";
import { hasGitFile, isPartialCommit, type Repository } from "../git/repository.js";
import { inspect } from "../secrets/inspect.js";
import { apply } from "../sync/apply.js";
import { comparisons } from "../sync/compare.js";
import { type DropOffOutcome, type DropOffRequest, dropOff, dropOffResult } from "../sync/drop-off.js";
import type { Observation } from "../sync/model.js";
import { observe } from "../sync/observe.js";
import { type Session, withSession } from "../sync/session.js";
import { stage, stageLines } from "../sync/stage.js";
import { dropOffSummary, missingWarning, rentSummary } from "../sync/summaries.js";
import { hasFilter } from "../sync/watch.js";
import { lstat } from "../system/files.js";
import { displayPath } from "../system/paths.js";
import { Reporter } from "../system/reporter.js";
import { count } from "../system/terminal.js";
import { isWatched, pendingPath, standsForAll } from "../workdir/pending.js";
import type { Project } from "../workdir/project.js";
import { readState } from "../workdir/state.js";
import { gitStore } from "../workdir/store.js";
import type { Snapshots } from "./snapshots.js";

interface Packed extends DropOffOutcome {
  staged: string[];
  warnings: string[][];
}

/** Scans what is new in the coming commit, whoever packed it. Gives the warnings, and throws `stopped` for a secret. */
async function scan({ archives, config }: Session, coming: Catalog, stopped: string): Promise<string[][]> {
  const parents = hasGitFile(archives.repository, "MERGE_HEAD") ? ["HEAD", "MERGE_HEAD"] : ["HEAD"];
  const { stop, warnings } = await inspect(archives, coming, parents);
  if (!stop) return warnings;
  const file = path.join(config.cassettePath, stop.cassettes[0] ?? "");
  throw new BlockbusterError(stop.code, [stopped, ...stop.lines], { file });
}

async function tellOfSpoiled(session: Session, seen: Observation, names: readonly string[]): Promise<void> {
  const [{ spoiledWarnings }, { diskContent }, { archivedContent }] = await Promise.all([
    import("../review/spoiled.js"),
    import("../sync/recordings.js"),
    import("../review/cassettes.js"),
  ]);
  const changed = names.flatMap((name) => {
    const old = seen.catalog.cassettes.get(name);
    return old ? [{ name, before: archivedContent(session.archives, old), after: diskContent(seen, name) }] : [];
  });
  for (const warning of await spoiledWarnings(changed)) session.reporter.warn(warning);
}

/** Scans, packs and stages, and empties the pending file's entry. */
async function packAndStage(
  session: Session,
  request: DropOffRequest,
  stopped: string,
  hasOtherChanges?: boolean,
): Promise<Packed> {
  const { archives, reporter } = session;
  let warnings: string[][] | undefined;
  const gate = async (coming: Catalog, seen: Observation): Promise<void> => {
    warnings = await scan(session, coming, stopped);
    // This compares with the earlier versions, so it must come before the pack removes a draft that holds them.
    const changed = comparisons(seen).filter(({ name, disk, archived }) => archived && disk === coming.version(name));
    if (changed.length > 0)
      await tellOfSpoiled(
        session,
        seen,
        changed.map(({ name }) => name),
      );
  };
  const outcome = await dropOff(session, { ...request, strict: true, gate });
  const { pending, catalog, master } = outcome.seen;
  // Where only some recordings are wanted and none is to be packed, the archives stay staged as they are.
  const stagesAll = !!outcome.pack || pending?.isEmpty === false || !request.choose?.(outcome.seen);
  warnings ??= await scan(session, stagesAll ? catalog : await archives.stagedCatalog(), stopped);
  // A new pending file is added only to a commit that has other changes, or an empty commit would no longer be refused.
  const mayGainFile = request.isCommit && (hasOtherChanges || outcome.pack !== undefined);
  const isNew = !!mayGainFile && !pending && master === "present" && wantsPendingFile(session);
  const { seen, staged } = await stage(session, outcome.seen, {
    archives: stagesAll,
    pendingFile: isNew || pending?.isEmpty === false,
  });
  for (const summary of [rentSummary(outcome.caughtUp), dropOffSummary(dropOffResult(session, outcome, staged))])
    if (summary) reporter.note(summary);
  if (isNew) reporter.note(`Added ${displayPath(pendingPath(session.config))}, through which git sees new recordings.`);
  return { ...outcome, seen, staged, warnings };
}

/** The recordings that git has staged lines for. */
function stagedTest({ pending }: Observation, more: readonly string[] = []): (name: string) => boolean {
  const isAll = pending?.staged.some(standsForAll) === true;
  const names = new Set([...(pending?.staged ?? []).map(({ name }) => name), ...more]);
  return (name) => isAll || names.has(name);
}

/**
 * Packs the recordings that git has staged lines for, and those that are `named`. A secret leaves the lines there, so
 * that the commit is stopped too.
 */
export async function packAdded(
  session: Session,
  seen: Observation,
  snapshots: Snapshots,
  { isCommit, named }: { isCommit: boolean; named: readonly string[] },
): Promise<void> {
  const stopped = isCommit ? "The commit was stopped." : "The cassettes were not packed.";
  try {
    const request: DropOffRequest = { choose: (now) => stagedTest(now, named), following: { observed: seen } };
    const packed = await packAndStage(session, request, stopped);
    // A commit with nothing more to pack starts no Node, and prints the warnings from a file.
    snapshots.add(session, packed.seen, packed.warnings);
  } catch (error) {
    if (seen.pending?.staged.some(standsForAll)) await stageLines(session, seen);
    snapshots.add(session, seen);
    throw error;
  }
}

/** Whether `blockbuster add` has chosen recordings in any package. The commit then takes no others, in any package. */
async function hasSelection(repository: Repository, projects: readonly Project[]): Promise<boolean> {
  for (const project of projects) {
    if (readState(gitStore(project.config, repository)).selection === undefined) continue;
    if (await withSession(project, async (session) => (await observe(session)).state.selection !== undefined))
      return true;
  }
  return false;
}

/** Names each missing cassette once. */
async function tellOfMissing(session: Session, { seen, plan }: DropOffOutcome): Promise<Observation> {
  const { told } = seen.state;
  const untold = plan.missing.filter((name) => !told.missing.includes(name));
  if (untold.length === 0) return seen;
  session.reporter.warn(missingWarning(untold));
  return apply(session, seen, { steps: [], state: { ...seen.state, told: { ...told, missing: plan.missing } } });
}

/** A project from before the pending file gets it with an ordinary commit, unless that commit removes it. */
function wantsPendingFile(session: Session): boolean {
  const { repository, paths } = session.archives;
  if (!hasFilter(session) || isWatched(session.store) || isAtStop(repository)) return false;
  const isPlain = lstat(pendingPath(session.config))?.isFile() !== false;
  return isPlain && listTree(repository, "HEAD", [paths.of(PENDING_FILE)]).length === 0;
}

/** Drops off and stages every package. What it throws stops the commit. */
export async function beforeCommit(
  repository: Repository,
  projects: readonly Project[],
  snapshots: Snapshots,
): Promise<void> {
  // When a rebase only rewords or squashes a commit, no recording is added to it.
  if (/^(r|reword|f|fixup|s|squash|m|merge) /.test(currentRebaseStep(repository) ?? "") && !isRebaseStopped(repository))
    return snapshots.giveUp();
  let isAmend: boolean | undefined;
  const amends = (): boolean => {
    isAmend ??= readsAsAmend(callingCommand());
    return isAmend;
  };
  const needsChange = (): boolean => !hasGitFile(repository, "MERGE_HEAD") && !amends();
  // Git decides that a commit is empty from the index as it was before this hook.
  const wasEmpty = isIndexAsHead(repository);
  const isNarrowed = await hasSelection(repository, projects);
  const following = { isHook: true, change: changeUnderWay(repository, false) };
  const results: Packed[] = [];
  for (const project of projects) {
    await withSession(project, async (session) => {
      const { config, reporter, store } = session;
      const takesStaged = isNarrowed || config.packOnCommit === "staged" || (isAtStop(repository) && isWatched(store));
      // With loose files, git would have staged what a merge or a pick calls for.
      const choose = (seen: Observation): ((name: string) => boolean) | undefined => {
        const replayed = seen.state.replayed.map(({ name }) => name);
        return takesStaged && seen.master === "present" ? stagedTest(seen, replayed) : undefined;
      };
      const request = { isCommit: true, isSelection: isNarrowed, choose, amends, following };
      const packed = await packAndStage(session, request, "The commit was stopped.", !wasEmpty);
      for (const warning of packed.warnings) reporter.warn(warning);
      if (packed.left.length > 0)
        reporter.warn(
          `Left ${count(packed.left.length, "changed cassette")} unpacked, as only some were added. See: blockbuster status`,
        );
      snapshots.add(session, await tellOfMissing(session, packed), []);
      results.push(packed);
    });
  }

  if (wasEmpty && results.some(({ staged }) => staged.length > 0) && needsChange()) {
    const again = isPartialCommit(repository) ? "commit again without paths" : "run the same command again";
    // Printed even with `silent`, since nothing else explains git's refusal.
    new Reporter(false).warn(
      `Only cassettes changed, and none was added. If git says that there is nothing to commit, ${again}.`,
    );
  }
  const missing = results.flatMap(({ plan }) => plan.missing);
  if (!wasEmpty && missing.length > 0 && isIndexAsHead(repository) && needsChange())
    throw new BlockbusterError("NOT_FOUND", ["There is nothing to commit.", missingWarning(missing)]);
}
