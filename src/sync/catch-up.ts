import { refuseConflicts } from "../catalog/archives.js";
import type { Cassette } from "../catalog/catalog.js";
import { PENDING_FILE } from "../config/folders.js";
import { BlockbusterError } from "../errors.js";
import { headPlaces, stashCommits, stashedTexts } from "../git/head.js";
import { hasConflicts } from "../git/index-file.js";
import { type GitChange, isDue } from "../git/replaying.js";
import { parseLines, shortHash } from "../workdir/pending.js";
import { formerLayouts, rememberProject } from "../workdir/registry.js";
import type { State } from "../workdir/state.js";
import { apply } from "./apply.js";
import { comparisons } from "./compare.js";
import { type DraftRequest, draftsOfStash, observeDrafts, planTakeBack } from "./drafts.js";
import { archiveLabel, type Observation, type Plan, type Session } from "./model.js";
import { type ObserveOptions, observe } from "./observe.js";
import { findListed } from "./pending.js";
import { planRent, type RentRequest } from "./plan-rent.js";
import type { RentResult } from "./results.js";

export interface CatchUpRequest
  extends Pick<RentRequest, "edits" | "wipe" | "only">,
    Pick<ObserveOptions, "isHeadBehind">,
    Omit<DraftRequest, "isWorktreeUntouched" | "isChosen" | "mayReplace"> {
  dryRun?: boolean | undefined;
  /** Only a hook knows what git is in the middle of. */
  isHook?: boolean | undefined;
  /** The change that git has applied, and not yet committed. */
  change?: GitChange | undefined;
  /** Gives the commits on top of which git has just taken changes back, as an abort does. */
  aborted?: (() => string[]) | undefined;
  /** How the project stands, if the caller has just caught up. */
  observed?: Observation | undefined;
  /** For the catch-up before a pack: tells which drafts that pack cannot build on. */
  forPack?: ((seen: Observation) => DraftRequest) | undefined;
}

/** Tells whether a stash has a recording. If so, its leaving the disk is routine, and needs no warning. */
async function stashedTest(session: Session, seen: Observation): Promise<RentRequest["isStashed"]> {
  const { archives, config } = session;
  const stashes = stashCommits(archives.repository);
  const text = stashedTexts(archives.repository, archives.paths.of(PENDING_FILE), stashes);
  const listed = new Set(parseLines(config, text).map(({ name, to }) => to + name));
  const catalogs = await Promise.all(
    seen.state.uncommitted.size > 0 ? stashes.map((it) => session.archives.readableAt(it)) : [],
  );
  return (name, version) => {
    if (listed.has(shortHash(version) + name)) return "listed";
    return catalogs.some((it) => it?.version(name) === version) ? "archived" : undefined;
  };
}

/** Asks git what the plan needs to know beyond the observation, and no more: each question costs a hook time. */
async function planFor(session: Session, first: Observation, request: CatchUpRequest): Promise<[Observation, Plan]> {
  const { repository, config } = session;
  const { edits, wipe, only, change, isMidway, cameFrom } = request;
  const takeBack = await observeDrafts(session, first, {
    cameFrom,
    isMidway,
    isWorktreeUntouched: edits === "pack",
    ...request.forPack?.(first),
  });
  const { steps, after: seen } = takeBack ? planTakeBack(first, takeBack) : { steps: [], after: first };
  const rent: RentRequest = { edits, wipe, only };
  const { state } = seen;
  let replayed: Partial<State> = {};
  const warnings: string[] = [];
  if (takeBack?.drop.some(({ name }) => name === config.masterTarFile))
    warnings.push(
      "The master that was not committed did not fit this branch, and was taken back. No recording was lost.",
    );

  if (repository && seen.index && !only) {
    const written = seen.master === "present" ? seen.pending?.written : undefined;
    const head = written?.lines.length ? await session.archives.readableAt("HEAD") : undefined;
    if (written) rent.written = { ...written, listed: findListed(seen, written, head) };
    const hasMoves = comparisons(seen).some(
      (row) => row.disk !== row.archived && (written || row.rented !== row.archived),
    );
    if (hasMoves && (written || state.uncommitted.size > 0)) rent.isStashed = await stashedTest(session, seen);

    const waits = seen.shelved.some(({ returnsOn }) => returnsOn.length > 0);
    const aborted = waits || state.replayed.length > 0 ? (request.aborted?.() ?? []) : [];
    const undone = state.replayed.filter(({ onto }) => aborted.includes(onto));
    rent.wanted = new Map<string, Cassette | undefined>(
      undone.map(({ name }) => [name, seen.catalog.cassettes.get(name)]),
    );
    if (request.isHook) {
      // Git unstages nothing where a stash conflicts.
      const drafts = change?.unstages ? draftsOfStash(seen) : [];
      const unstashed = drafts.length > 0 && hasConflicts(repository) ? [] : drafts;
      replayed = { replayKey: change?.key, unstashed };
      const isNews = change && isDue(change, state.replayKey) && change.stage !== "unsure";
      const replays = isNews && seen.master === "present" && !config.localMode && (await import("./replay.js"));
      const replay = replays && (await replays.observeReplay(session, seen, change));
      if (replay) {
        const plan = replays.planReplay({ ...seen, state: { ...state, unstashed } }, replay);
        Object.assign(rent, { wanted: plan.wanted, kept: plan.kept });
        replayed = { ...replayed, replayed: plan.replayed };
        warnings.push(...plan.warnings);
      }
    }
    if (edits !== "restore") {
      const rows = comparisons(seen);
      const mayClash = rows.some((row) => row.disk !== row.rented) && rows.some((row) => row.rented !== row.archived);
      if (mayClash) rent.home = headPlaces(repository, cameFrom);
      if (waits && (!isMidway || aborted.length > 0)) rent.here = headPlaces(repository);
    }
  }
  const plan = planRent(seen, rent);
  return [
    seen,
    {
      ...plan,
      state: { ...plan.state, ...replayed },
      steps: [...steps, ...plan.steps],
      warnings: [...warnings, ...(plan.warnings ?? [])],
    },
  ];
}

function resultOf(seen: Observation, { steps }: Plan): RentResult {
  const puts = steps.filter((step) => step.kind === "put");
  const returns = steps.filter((step) => step.kind === "unshelve");
  return {
    rented: seen.master === "present",
    written: puts.filter(({ source }) => source).map(({ name }) => name),
    removed: puts.filter(({ source, shelve }) => !source && !shelve).map(({ name }) => name),
    shelved: [...puts, ...returns].flatMap(({ shelve }) => shelve?.cassette ?? []),
    returned: returns.map(({ item }) => item.cassette),
  };
}

/** The first step of any change: if the configuration has moved a folder, the rented files follow. */
export async function followLayout(session: Session): Promise<void> {
  const { config, repository, store } = session;
  if (!repository || !config.file || config.hasOwnPaths) return;
  if (formerLayouts(session).length > 0) await (await import("./moves.js")).applyMoves(session);
  rememberProject(store, config, repository);
}

export interface CaughtUp {
  seen: Observation;
  rent: RentResult;
  /** The cassettes that were staged in a draft which had to be taken back. */
  unstaged: string[];
  /** Those of them that came with a stash and are new. Git would leave such files staged. */
  stillNew: string[];
}

/**
 * Makes the cassette folders follow git and the archives. Every hook and every command that changes something starts
 * here.
 */
export async function catchUp(session: Session, request: CatchUpRequest): Promise<CaughtUp> {
  const { dryRun, isHeadBehind, cameFrom } = request;
  if (!dryRun) await followLayout(session);
  const mayExtract = !dryRun && !session.config.localMode;
  const first = request.observed ?? (await observe(session, { mayExtract, isHeadBehind, cameFrom }));
  const [seen, plan] = await planFor(session, first, request);
  const dropped = first.catalog.deltas.filter((delta) => !seen.catalog.deltas.includes(delta));
  const staged = dropped.filter(({ name }) => first.index?.has(name));
  const unstaged = staged.flatMap(({ listing }) => listing.changes ?? []).map(({ name }) => name);
  return {
    seen: dryRun ? seen : await apply(session, seen, { ...plan, followsGit: !request.only }),
    rent: resultOf(seen, plan),
    unstaged,
    stillNew: first.state.unstashed.length > 0 ? unstaged.filter((name) => !seen.catalog.cassettes.has(name)) : [],
  };
}

/** A command that changes archives needs a master, and no conflict in one. */
export function requireMaster(seen: Observation): Observation {
  refuseConflicts(seen.index?.values() ?? []);
  if (seen.master === "present") return seen;
  const { masterTarFile, masterPath } = seen.config;
  const message = `There is no ${archiveLabel(seen, masterTarFile)}. Nothing was changed. Make it with: blockbuster drop-off`;
  throw new BlockbusterError("NOT_FOUND", message, { file: masterPath });
}
