import type { Overlap } from "../catalog/catalog.js";
import { BlockbusterError } from "../errors.js";
import { count, someOf } from "../system/terminal.js";
import { withoutUncommitted, withRented } from "../workdir/state.js";
import { apply } from "./apply.js";
import { requireMaster } from "./catch-up.js";
import { observeDestination } from "./destination.js";
import { catchUpForPack, dropOffResult } from "./drop-off.js";
import { refuseHold } from "./hold.js";
import { diskVersion, type Edit, type Observation, type Plan, type Session, type Step, shelfLabel } from "./model.js";
import { planPack } from "./plan-pack.js";
import { isOnlyOnDisk, planRent } from "./plan-rent.js";
import type { DropOffResult } from "./results.js";
import { stageIfPossible } from "./stage.js";

/** The start of every command that changes archives on request: they must exist, and the disk must have caught up. */
export async function observeForChange(session: Session, dryRun: boolean): Promise<Observation> {
  if (!dryRun) refuseHold(session);
  return requireMaster((await catchUpForPack(session, { dryRun })).seen);
}

/** Shelves what these edits would wipe out of the disk, or out of an archive that was never committed. */
function planDisplaced(seen: Observation, edits: readonly Edit[]): Plan {
  const { state, catalog } = seen;
  const surviving = new Set(edits.map(({ source }) => source?.hash ?? null));
  const steps = edits.flatMap(({ name, source: coming }) => {
    const shelve = shelfLabel(seen, name, coming ? "replaced" : "removed");
    const source = catalog.cassettes.get(name);
    const found: Step[] = [];
    if (source && state.uncommitted.get(name) === source.entry.hash && !surviving.has(source.entry.hash))
      found.push({ kind: "copy", source, shelve });
    if (isOnlyOnDisk(seen, name) && !surviving.has(diskVersion(seen, name)))
      found.push({ kind: "put", name, source: undefined, shelve });
    return found;
  });
  return { steps, state: withoutUncommitted(state, (name) => edits.some((edit) => edit.name === name)) };
}

/** Packs these edits alone, makes the disk follow, and stages. Other unpacked changes stay unpacked. */
export async function packEdits(
  session: Session,
  first: Observation,
  given: readonly Edit[],
  dryRun: boolean,
): Promise<{ seen: Observation; result: DropOffResult }> {
  const { catalog } = first;
  const edits = given.filter(
    ({ name, source }) => source || catalog.openVersions(name).some((version) => version !== null),
  );
  const names = (test: (edit: Edit) => boolean): string[] => given.filter(test).map(({ name }) => name);
  const plan = {
    added: names(({ name, source }) => !!source && !catalog.cassettes.has(name)),
    changed: names(({ name, source }) => !!source && catalog.cassettes.has(name)),
    removed: names(({ source }) => !source),
    missing: [],
  };
  const destination = await observeDestination(session, first);
  const isSelection = first.state.selection !== undefined;
  const pack = edits.length > 0 ? planPack(first, destination, edits, { isSelection }).pack : undefined;
  if (dryRun) return { seen: first, result: dropOffResult(session, { plan, pack }, []) };

  const displaced = planDisplaced(first, given);
  let seen = await apply(session, first, { ...displaced, steps: [...displaced.steps, ...(pack ? [pack] : [])] });
  // What is on disk under these names is safe by now, so rent may treat it as it treats any file that it rented.
  const only = new Set(names(() => true));
  const state = withRented(
    seen.state,
    [...only].map((name) => [name, diskVersion(seen, name)]),
  );
  seen = await apply(session, seen, planRent({ ...seen, state }, { edits: "keep", only }));
  return { seen, result: dropOffResult(session, { plan, pack }, pack ? await stageIfPossible(session, seen) : []) };
}

/** Without its delta, a hidden version is only in git's history, and not even there if it was never committed. */
export function shelveHidden(seen: Observation, overlaps: readonly Overlap[], force: boolean): Step[] {
  if (overlaps.length > 0 && !force) {
    const message =
      `${count(overlaps.length, "overlap is", "overlaps are")} open: ${someOf(overlaps.map(({ cassette }) => cassette))}. ` +
      "Nothing was changed. Pick a version with: blockbuster resolve, or keep the winners with --force.";
    throw new BlockbusterError("OVERLAP_OPEN", message);
  }
  return overlaps
    .flatMap(({ hidden }) => hidden)
    .flatMap(({ archive, entry }): Step[] => {
      return entry
        ? [{ kind: "copy", source: { archive, entry }, shelve: shelfLabel(seen, entry.name, "replaced") }]
        : [];
    });
}
