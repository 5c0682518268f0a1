import type { Catalog } from "../catalog/catalog.js";
import { clearJournal } from "../workdir/journal.js";
import { isSameSignature, isSettled } from "../workdir/signature.js";
import {
  rentedVersion,
  type SeenArchive,
  type State,
  withoutUncommitted,
  withRented,
  withUncommitted,
} from "../workdir/state.js";
import { applyPack, applyTakeBack, saveState } from "./apply-archives.js";
import { applyCassetteSteps, applyCopies } from "./apply-cassettes.js";
import { compare } from "./compare.js";
import { diskVersion, type Observation, type Plan, type Session } from "./model.js";
import { overlapKeys } from "./overlaps.js";
import { keepWatch } from "./watch.js";

/** A check of the archives as a pack would leave them. If it throws, none is changed. */
export type Gate = (coming: Catalog, before: Observation) => Promise<void>;

/**
 * The next state: every file that is as the archives have it counts as rented, and its stat data spares reading it
 * again.
 */
function agreed(seen: Observation, clockOf: (name: string) => number): State {
  const { catalog, disk, signatures } = seen;
  const agreeing = compare(seen.state.files, disk.files, catalog.cassettes).filter((row) => row.disk === row.archived);
  const versions = agreeing.map(({ name, archived }) => [name, archived] as const);
  let state = withRented(seen.state, versions);
  // An edit that somebody else has packed, as the gem does, may be in no commit.
  if (seen.index && !state.isNew)
    state = withUncommitted(
      state,
      versions.filter(([, version]) => version !== null),
    );
  state = withoutUncommitted(
    state,
    (name, version) => ![diskVersion(seen, name), catalog.version(name)].includes(version),
  );

  const confirmed = [...disk.files].filter(([name, { hash, signature }]) => {
    const isNews = rentedVersion(state, name) === hash && !isSameSignature(state.files.get(name)?.signature, signature);
    return isNews && isSettled(signature, clockOf(name));
  });
  const files = confirmed.length > 0 ? new Map([...state.files, ...confirmed]) : state.files;

  const archives = new Map<string, SeenArchive>();
  let isSame = true;
  for (const { name, id } of catalog.archives) {
    const [signature, before] = [signatures.get(name), state.archives.get(name)];
    if (!signature) continue;
    const isKnown = before?.id === id && before.settled && isSameSignature(before.signature, signature);
    const staged = before?.id === id ? before.staged : undefined;
    archives.set(name, isKnown ? before : { id, signature, settled: isSettled(signature, seen.clock), staged });
    isSame &&= isKnown;
  }
  const overlapping = new Set(catalog.overlaps().map(({ cassette }) => cassette));
  const told = {
    overlaps: overlapKeys(catalog).filter((key) => state.told.overlaps.includes(key)),
    missing: state.told.missing.filter((name) => !disk.files.has(name) && catalog.cassettes.has(name)),
  };
  return {
    ...state,
    isNew: false,
    isDamaged: false,
    files,
    told,
    replayed: state.replayed.filter(
      ({ name, version }) =>
        version === diskVersion(seen, name) && (version !== catalog.version(name) || overlapping.has(name)),
    ),
    archives: isSame && archives.size === state.archives.size ? state.archives : archives,
  };
}

/** Carries out a plan, and gives what there is to observe afterwards. Nothing else writes the state. */
export async function apply(session: Session, seen: Observation, plan: Plan, gate?: Gate): Promise<Observation> {
  for (const warning of plan.warnings ?? []) session.reporter.warn(warning);
  await applyCopies(session, plan);
  const takeBack = plan.steps.find((step) => step.kind === "take-back");
  let next = await applyCassetteSteps(session, takeBack ? await applyTakeBack(session, seen, takeBack) : seen, plan);
  const pack = plan.steps.find((step) => step.kind === "pack");
  if (pack) next = await applyPack(session, next, pack, gate);

  // Without a master, no file can count as rented.
  if (next.master !== "deleted" && next.master !== "elsewhere") {
    const put = new Set(plan.steps.flatMap((step) => (step.kind === "put" ? [step.name] : [])));
    const now = put.size > 0 ? session.lock.fileClock() : seen.clock;
    const state = agreed(next, (name) => (put.has(name) ? now : seen.clock));
    saveState(session, state, next.stored);
    clearJournal(session.store);
    next = { ...next, state, stored: state };
  }
  return keepWatch(session, next, plan.followsGit === true);
}
