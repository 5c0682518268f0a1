import path from "node:path";
import type { Version } from "../archive/listing.js";
import { errorCode } from "../errors.js";
import { displayPath } from "../system/paths.js";
import { sleep } from "../system/processes.js";
import { someOf } from "../system/terminal.js";
import { busyError, diskSource, stillBeingWritten } from "../workdir/recording.js";
import { changedAt } from "../workdir/signature.js";
import { branchesSince } from "../workdir/trail.js";
import { settleDrafts } from "./drafts.js";
import type { Edit, Gate, PackPlan } from "./pack.js";
import { type DropOffPlan, hasChanges, planDropOff } from "./plan.js";
import { applyRent, trackedTest } from "./rent.js";
import type { RentResult } from "./results.js";
import { currentDeltaName, findOpenDelta } from "./sealing.js";
import type { Session } from "./session.js";
import { Shelver } from "./shelving.js";
import { archivesChangedAt, comparisons, recordSurvey, type Survey, surveyProject } from "./survey.js";

export interface DropOffRequest {
  force?: boolean | undefined;
  prune?: boolean | undefined;
  dryRun?: boolean | undefined;
  /** For a commit: a cassette that is still being written is an error, not something to leave for later. */
  strict?: boolean | undefined;
  /** For cassettes whose origin the caller knows better than the state does: the version they were recorded over. */
  origins?: ReadonlyMap<string, Version> | undefined;
  /** Is called also when there is nothing to pack. */
  gate?: Gate | undefined;
}

export interface DropOffOutcome {
  survey: Survey;
  plan: DropOffPlan;
  pack: PackPlan | undefined;
  /** What had to be rented first, because the archives had changed without a hook. */
  caughtUp: RentResult;
}

const ATTEMPTS = 5;
const RETRY_MS = 100;

/** Whether a file was recorded before the archives last changed. A tracked file's time is only that of its checkout. */
function predatesArchives(session: Session, survey: Survey): (name: string) => boolean {
  const time = archivesChangedAt(survey);
  let isTracked: ((name: string) => boolean) | undefined;
  return (name) => {
    isTracked ??= trackedTest(session);
    return changedAt(survey.disk.files.get(name)?.signature ?? [0, 0, 0, 0]) < time && !isTracked(name);
  };
}

/**
 * When the archives changed without a hook, and a file was edited too, the commit must hold what is on disk.
 * Only an edit left over from another branch goes to the shelf, as it would have at the switch.
 */
export function conflictTest(session: Session, survey: Survey): (name: string) => boolean {
  const predates = predatesArchives(session, survey);
  return (name) => {
    const file = survey.disk.files.get(name);
    return !!file && !(predates(name) && branchesSince(session.trail, changedAt(file.signature)).length > 0);
  };
}

/** What a drop-off would pack. `status` and `rewind` show this same plan. */
export async function planFor(session: Session, survey: Survey, prune = false): Promise<DropOffPlan> {
  const { config, state } = session;
  const { catalog, disk } = survey;
  const rows = comparisons(session, survey);
  const isMissingFromMaster = ({ name, disk: onDisk }: (typeof rows)[number]): boolean =>
    onDisk === null && catalog.cassettes.get(name)?.archive !== catalog.master;
  const asksForOpenDelta = config.enableDeltas && disk.files.size > 0 && rows.some(isMissingFromMaster);
  const open = asksForOpenDelta ? findOpenDelta(session, survey, await currentDeltaName(session)) : undefined;
  const base = catalog.without(open?.archive);
  const isRemoval = (name: string): boolean => {
    if (state.uncommitted.get(name) === null) return true;
    if (disk.files.size === 0 || disk.strays.has(name)) return false;
    return prune || !config.enableDeltas || base.version(name) === null;
  };
  return planDropOff(rows, { isRemoval, keepsConflict: conflictTest(session, survey) });
}

/** An edit from before the archives changed could not know their version. Saying so makes it an overlap. */
function editsFor(
  session: Session,
  survey: Survey,
  plan: DropOffPlan,
  hadState: boolean,
  origins: DropOffRequest["origins"],
): Edit[] {
  const { config, state, reporter } = session;
  const predates = predatesArchives(session, survey);
  const blind: string[] = [];
  const recordings = [...plan.added, ...plan.changed].flatMap((name): Edit[] => {
    const file = survey.disk.files.get(name);
    const rented = (origins?.has(name) ? origins.get(name) : state.files.get(name)?.hash) ?? null;
    const isOutdated = survey.master === "present" && rented !== survey.catalog.version(name);
    const isBlind = isOutdated && (origins?.has(name) || (hadState && predates(name)));
    if (isBlind) blind.push(name);
    return file
      ? [{ name, source: diskSource(config.cassettePath, name, file), madeOver: isBlind ? rented : undefined }]
      : [];
  });
  if (blind.length > 0) {
    const see = config.enableDeltas ? "blockbuster status" : "blockbuster log CASSETTE";
    reporter.warn(`The archives changed ${someOf(blind)} after you recorded. Your recording hides theirs. See: ${see}`);
  }
  return [...recordings, ...plan.removed.map((name) => ({ name, source: undefined }))];
}

/** A new master takes the deltas away, and with them whatever was dropped off but is neither on disk nor in git. */
async function shelveUncommitted(session: Session, { catalog, disk }: Survey): Promise<void> {
  const orphans = [...catalog.cassettes].filter(([name, { entry }]) => {
    return session.state.uncommitted.get(name) === entry.hash && !disk.files.has(name);
  });
  const shelver = new Shelver(session, { disk });
  for (const source of await session.archives.sourcesOf(orphans.map(([, cassette]) => cassette)))
    shelver.keepCopy(source, "uncommitted");
  shelver.report();
}

async function attempt(session: Session, request: DropOffRequest): Promise<DropOffOutcome> {
  const { config, reporter } = session;
  const { dryRun } = request;
  const survey = await surveyProject(session, { mayExtract: !dryRun && !config.localMode });
  const hadState = !session.state.isNew;
  const caughtUp = await applyRent(session, survey, {
    keepEdits: true,
    keepsConflict: conflictTest(session, survey),
    dryRun,
  });
  for (const [name, problem] of survey.disk.strays) {
    const file = displayPath(path.join(config.cassettePath, name));
    reporter.warn(`${file} ${problem}, so it is not packed. Put a regular file there, or list it in "ignore".`);
  }

  const plan = await planFor(session, survey, request.prune);
  const busy = await stillBeingWritten(
    config.cassettePath,
    survey.disk,
    [...plan.added, ...plan.changed],
    session.lock.fileClock(),
  );
  if (busy[0] !== undefined) {
    if (request.strict || survey.master !== "present") throw busyError(path.join(config.cassettePath, busy[0]));
    reporter.warn(`Left for the next drop-off, as it is still being written: ${someOf(busy)}`);
    for (const kind of ["added", "changed"] as const) plan[kind] = plan[kind].filter((name) => !busy.includes(name));
  }
  if (!hasChanges(plan) && !(request.force && survey.master === "present")) {
    if (!dryRun) await request.gate?.(survey.catalog, survey.catalog);
    return { survey, plan, pack: undefined, caughtUp };
  }

  const { planPack, applyPack } = await import("./pack.js");
  const pack = await planPack(
    session,
    survey,
    editsFor(session, survey, plan, hadState, request.origins),
    request.force,
  );
  if (dryRun) return { survey, plan, pack, caughtUp };
  if (survey.master === "deleted") await shelveUncommitted(session, survey);
  await applyPack(session, survey, pack, request.gate);
  recordSurvey(session, survey);
  return { survey, plan, pack, caughtUp };
}

export async function dropOff(session: Session, request: DropOffRequest): Promise<DropOffOutcome> {
  if (!request.dryRun) await settleDrafts(session, { beforePacking: true });
  for (let attempts = 1; ; attempts++) {
    try {
      return await attempt(session, request);
    } catch (error) {
      if (errorCode(error) !== "CASSETTE_BUSY" || attempts === ATTEMPTS) throw error;
      await sleep(RETRY_MS);
    }
  }
}
