import path from "node:path";
import type { Version } from "../archive/listing.js";
import { parseDeltaFile } from "../catalog/delta-names.js";
import { errorCode } from "../errors.js";
import { displayPath } from "../system/paths.js";
import { sleep } from "../system/processes.js";
import { someOf } from "../system/terminal.js";
import { busyError, stillBeingWritten } from "../workdir/recording.js";
import { apply, type Gate } from "./apply.js";
import { type CatchUpRequest, type CaughtUp, catchUp } from "./catch-up.js";
import { comparisons, hasChanges, type Unpacked } from "./compare.js";
import { type Destination, mayReplace, observeDestination } from "./destination.js";
import { archiveFile, type Observation, type PackStep, type Session } from "./model.js";
import { editsFor, findUnpacked, planPack } from "./plan-pack.js";
import type { DropOffResult, RentResult } from "./results.js";

export interface DropOffRequest {
  force?: boolean | undefined;
  prune?: boolean | undefined;
  dryRun?: boolean | undefined;
  /** A cassette that is still being written is an error, not something to leave for later. */
  strict?: boolean | undefined;
  /** Whether the coming commit takes the place of HEAD. Is asked only if it matters. */
  amends?: (() => boolean) | undefined;
  /** Tells the cassettes to pack, if not all. */
  choose?: ((seen: Observation) => ((name: string) => boolean) | undefined) | undefined;
  /** The next commit is to hold no other recording. */
  isSelection?: boolean | undefined;
  /** It is for a commit, which gets one delta with its branch's name. */
  isCommit?: boolean | undefined;
  /** What git has done, for the catch-up that comes first. */
  following?: Pick<CatchUpRequest, "isHook" | "change" | "observed"> | undefined;
  /** For cassettes whose origin the caller knows better than the state does: the version they were recorded over. */
  origins?: ReadonlyMap<string, Version> | undefined;
  gate?: Gate | undefined;
}

export interface DropOffOutcome {
  seen: Observation;
  plan: Unpacked;
  pack: PackStep | undefined;
  /** The changes that a selection left unpacked. */
  left: string[];
  /** What had to be rented first, because the archives had changed without a hook. */
  caughtUp: RentResult;
}

const ATTEMPTS = 5;
const RETRY_MS = 100;

/** Catches up, and takes back each draft that the next pack cannot build on. */
export function catchUpForPack(
  session: Session,
  { dryRun, choose, amends, following }: Pick<DropOffRequest, "dryRun" | "amends" | "choose" | "following">,
): Promise<CaughtUp> {
  return catchUp(session, {
    ...following,
    edits: "pack",
    dryRun,
    forPack: (seen) => ({
      isChosen: choose?.(seen),
      mayReplace: (name) => mayReplace(session, seen, name, amends?.() === true),
    }),
  });
}

/** What a drop-off would pack, and where to. Finding the second loads isomorphic-git, so it is skipped if it can be. */
export async function observeUnpacked(
  session: Session,
  seen: Observation,
  { prune, force, amends, isCommit }: Pick<DropOffRequest, "prune" | "force" | "amends" | "isCommit"> = {},
): Promise<{ plan: Unpacked; destination: Destination | undefined }> {
  const isNeeded =
    force || comparisons(seen).length + seen.state.replayed.length > 0 || (isCommit && seen.state.uncommitted.size > 0);
  const destination = isNeeded ? await observeDestination(session, seen, amends?.()) : undefined;
  return { plan: findUnpacked(seen, destination?.open, prune), destination };
}

function narrowed(plan: Unpacked, keeps: (name: string) => boolean): Unpacked {
  return {
    ...plan,
    added: plan.added.filter(keeps),
    changed: plan.changed.filter(keeps),
    removed: plan.removed.filter(keeps),
  };
}

async function attempt(session: Session, request: DropOffRequest): Promise<DropOffOutcome> {
  const { config, reporter } = session;
  const { dryRun, force, gate } = request;
  const { seen, rent: caughtUp, unstaged } = await catchUpForPack(session, request);
  for (const [name, problem] of seen.disk.unpackable) {
    const file = displayPath(path.join(config.cassettePath, name));
    reporter.warn(`${file} ${problem}, so it is not packed. Put a regular file there, or list it in "ignore".`);
  }

  const { plan: all, destination } = await observeUnpacked(session, seen, request);
  const names = [...all.added, ...all.changed, ...all.removed];
  const isChosen = request.choose?.(seen);
  const chosen = new Set(names.filter((name) => !isChosen || isChosen(name) || unstaged.includes(name)));
  let plan = narrowed(all, (name) => chosen.has(name));
  const left = names.filter((name) => !chosen.has(name));

  const recorded = [...plan.added, ...plan.changed];
  const busy =
    recorded.length > 0
      ? await stillBeingWritten(config.cassettePath, seen.disk, recorded, session.lock.fileClock())
      : [];
  if (busy[0] !== undefined) {
    if (request.strict || seen.master !== "present") throw busyError(path.join(config.cassettePath, busy[0]));
    reporter.warn(`Left for the next drop-off, as it is still being written: ${someOf(busy)}`);
    plan = narrowed(plan, (name) => !busy.includes(name));
  }
  // A draft joins the delta of the commit that is amended, or gets the name of the branch that it has come to.
  const drafts = destination?.open.filter((delta) => !destination.committed.includes(delta)) ?? [];
  const isMisplaced = drafts.some(
    ({ name }) => destination?.committed.length || parseDeltaFile(name)?.name !== destination?.deltaName,
  );
  if (!hasChanges(plan) && !(force && seen.master === "present") && !(request.isCommit && isMisplaced)) {
    return { seen, plan, pack: undefined, left, caughtUp };
  }

  const { edits, warnings } = editsFor(seen, plan, request.origins);
  const packing = planPack(seen, destination, edits, { force, isSelection: request.isSelection });
  const after = dryRun ? seen : await apply(session, seen, { ...packing, warnings }, gate);
  return { seen: after, plan, pack: packing.pack, left, caughtUp };
}

/** Packs what changed on disk. */
export async function dropOff(session: Session, request: DropOffRequest): Promise<DropOffOutcome> {
  for (let attempts = 1; ; attempts++) {
    try {
      // What is still being written has to be read again.
      const following = { ...request.following, ...(attempts > 1 && { observed: undefined }) };
      return await attempt(session, { ...request, following });
    } catch (error) {
      if (errorCode(error) !== "CASSETTE_BUSY" || attempts === ATTEMPTS) throw error;
      await sleep(RETRY_MS);
    }
  }
}

/** Names the secrets in what is packed outside a commit, where no hook may ever look at it. */
export function packingGate({ archives, reporter, repository }: Session): Gate {
  return async (coming, { catalog: present }) => {
    const { inspect } = await import("../secrets/inspect.js");
    const { stop, warnings } = await inspect(archives, coming, repository ? ["HEAD"] : [], present);
    for (const warning of warnings) reporter.warn(warning);
    if (stop) reporter.error(["This was packed, but will stop a commit:", ...stop.lines]);
  };
}

export function dropOffResult(
  session: Session,
  { plan, pack }: Pick<DropOffOutcome, "plan" | "pack">,
  staged: readonly string[],
): DropOffResult {
  return {
    archive: pack?.name === undefined ? null : archiveFile(session, pack.name),
    replaced: pack?.superseded.map(({ name }) => archiveFile(session, name)) ?? [],
    added: plan.added,
    changed: plan.changed,
    removed: plan.removed,
    staged: staged.map((name) => archiveFile(session, name)),
  };
}
