import { refuseConflicts } from "../catalog/archives.js";
import { BlockbusterError } from "../errors.js";
import { headPlaces } from "../git/head.js";
import { hasGitFile } from "../git/repository.js";
import { unlessGitFails } from "../git/run.js";
import type { Draft } from "../workdir/state.js";
import { apply } from "./apply.js";
import { archiveLabel, type Observation, type Plan, type Session } from "./model.js";
import { type ObserveOptions, observe } from "./observe.js";
import { hasStrayDelta, isBaseGone, liveDrafts, planBringBack, planTakeBack, untrackedDrafts } from "./plan-drafts.js";
import { planRent, type RentRequest } from "./plan-rent.js";
import type { Replay } from "./plan-replay.js";
import type { ReturnRequest } from "./plan-return.js";
import type { RentResult } from "./results.js";

export interface CatchUpRequest extends Omit<RentRequest, "home">, Pick<ObserveOptions, "arriving"> {
  dryRun?: boolean | undefined;
  /** Git is in the middle of a command: the index is its own, and HEAD may be about to move. */
  isMidway?: boolean | undefined;
  /** Git has just left this commit, so the edits on disk were made there. */
  cameFrom?: string | undefined;
  /** Whether edits come back that made way on this branch. Default: unless `isMidway`. */
  returns?: boolean | undefined;
  /** The stash that git is applying. */
  applied?: ReturnRequest["stash"];
  /** The change that git has just applied, if it is known. */
  replay?: Replay | undefined;
  /** Gives the commits on top of which git has just taken changes back, as an abort does. */
  aborted?: (() => string[]) | undefined;
  /** Only some cassettes are to be staged, so no delta may be left for a commit to pick up. */
  isSelecting?: boolean | undefined;
  /** More drafts to take back than those whose base is gone. */
  isOutdated?: ((seen: Observation, draft: Draft) => boolean) | undefined;
}

/** The key of the edits that wait for this worktree's rebase or merge to end. */
export function autostashKey({ store }: Session): string {
  return `autostash ${store.directory.split(/[\\/]/).at(-3)}`;
}

async function draftsToTakeBack(session: Session, seen: Observation, request: CatchUpRequest): Promise<Draft[]> {
  if (request.cameFrom !== undefined && hasStrayDelta(seen)) {
    // A branch's one delta also holds what the commit that git has left had already.
    const left = await session.archives.catalogAt(request.cameFrom);
    return untrackedDrafts(seen).map((draft) => {
      return { ...draft, changes: draft.changes.filter(([name, , after]) => left.version(name) !== after) };
    });
  }
  if (request.edits === "discard" || (request.isSelecting && untrackedDrafts(seen).length > 0))
    return untrackedDrafts(seen);
  const drafts = request.isMidway ? [] : liveDrafts(seen);
  const head = drafts.length > 0 && unlessGitFails(() => session.archives.inTree("HEAD"), undefined);
  return head ? drafts.filter((draft) => isBaseGone(seen, draft, head) || request.isOutdated?.(seen, draft)) : [];
}

/** Puts right the deltas that are not committed, where git has moved the ground under them. */
async function settleDrafts(session: Session, first: Observation, request: CatchUpRequest): Promise<Observation> {
  const drafts = await draftsToTakeBack(session, first, request);
  const seen = drafts.length > 0 ? await apply(session, first, planTakeBack(first, drafts)) : first;
  // While git applies a stash, the index has that stash's deletions too.
  const plan = planBringBack(
    seen,
    (name) => !!(request.applied && request.isMidway ? session.archives.inTree("HEAD") : seen.index)?.has(name),
  );
  return plan.steps.length > 0 ? apply(session, seen, plan) : seen;
}

/** Brings back the shelved recordings that are due. Gives their names. */
async function bringBack(
  session: Session,
  seen: Observation,
  request: CatchUpRequest,
): Promise<[Observation, string[]]> {
  const { repository, config, shelf } = session;
  const { edits, isMidway, returns = !isMidway && (edits === "keep" || edits === "pack") } = request;
  const isPossible = repository && !request.only && !config.localMode && seen.master === "present";
  const items = isPossible ? shelf.list().filter((item) => item.stash || (returns && item.returnsOn.length > 0)) : [];
  if (!repository || items.length === 0) return [seen, []];
  const key = autostashKey(session);
  const isOver = (): boolean =>
    !["rebase-merge", "rebase-apply", "MERGE_AUTOSTASH"].some((it) => hasGitFile(repository, it));
  const isDue = !isMidway && items.some(({ stash }) => stash?.key === key) && isOver();
  const stash = request.applied ?? (isDue ? { key, keeps: false } : undefined);
  const here = returns && items.some(({ returnsOn }) => returnsOn.length > 0) ? headPlaces(repository) : [];
  const { planReturn } = await import("./plan-return.js");
  const plan = planReturn(seen, items, { here, stash });
  const names = plan.steps.flatMap((step) => (step.kind === "unshelve" ? [step.item.cassette] : []));
  return [await apply(session, seen, plan), names];
}

function resultOf(seen: Observation, { steps }: Plan, returned: string[]): RentResult {
  const puts = steps.filter((step) => step.kind === "put");
  const names = (test: (step: (typeof puts)[number]) => unknown): string[] => puts.filter(test).map(({ name }) => name);
  return {
    rented: seen.master === "present",
    written: names(({ source }) => source),
    removed: names(({ source, shelve }) => !source && !shelve),
    shelved: names(({ shelve }) => shelve),
    returned,
  };
}

/** Makes the cassette folders follow the archives. Every hook and every command that changes something starts here. */
export async function catchUp(
  session: Session,
  request: CatchUpRequest,
): Promise<{ seen: Observation; rent: RentResult }> {
  const { config, repository } = session;
  const { dryRun, replay, edits, arriving } = request;
  const isHeadBehind = request.isMidway && edits === "discard";
  let seen = await observe(session, { mayExtract: !dryRun && !config.localMode, isHeadBehind, arriving });
  if (dryRun) return { seen, rent: resultOf(seen, planRent(seen, request), []) };

  seen = await settleDrafts(session, seen, request);
  if (replay && seen.master === "present" && !config.localMode) {
    const plan = (await import("./plan-replay.js")).planReplay(seen, replay);
    if (plan.steps.length > 0 || plan.warnings?.length) seen = await apply(session, seen, plan);
  }
  if (request.aborted && seen.state.replayed.length > 0 && seen.master === "present")
    seen = await apply(session, seen, (await import("./plan-replay.js")).planAbort(seen, request.aborted()));
  let plan = planRent(seen, request);
  // Asking git where HEAD is takes time, so it is done only where an edit may have to make way.
  const hasEdits = (): boolean =>
    [...seen.disk.files].some(([name, { hash }]) => seen.state.files.get(name)?.hash !== hash);
  if (repository && (edits === "keep" || edits === "pack") && plan.steps.length > 0 && hasEdits())
    plan = planRent(seen, { ...request, home: headPlaces(repository, request.cameFrom) });
  const [after, returned] = await bringBack(session, await apply(session, seen, plan), request);
  return { seen: after, rent: resultOf(seen, plan, returned) };
}

/** A command that changes archives needs a master, and no conflict in one. */
export function requireMaster(seen: Observation): Observation {
  refuseConflicts(seen.index?.values() ?? []);
  if (seen.master === "present") return seen;
  const { masterTarFile, masterPath } = seen.config;
  const message = `There is no ${archiveLabel(seen, masterTarFile)}. Nothing was changed. Make it with: blockbuster drop-off`;
  throw new BlockbusterError("NOT_FOUND", message, { file: masterPath });
}
