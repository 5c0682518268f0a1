import fs from "node:fs";
import path from "node:path";
import type { Cassette } from "../catalog/catalog.js";
import { BlockbusterError } from "../errors.js";
import { syncFile } from "../system/files.js";
import {
  clearHold,
  type Held,
  type Hold,
  isHolderAlive,
  isOwnHold,
  readHold,
  whileUndoing,
  writeHold,
} from "../workdir/hold.js";
import { dropIdleSnapshots } from "../workdir/idle.js";
import type { ShelfItem } from "../workdir/shelf.js";
import { rentedVersion, withRented, withUncommitted } from "../workdir/state.js";
import { apply } from "./apply.js";
import { diskVersion, type Observation, type Plan, type Session, type Step, shelfLabel } from "./model.js";
import { observe } from "./observe.js";
import { isOnlyOnDisk, planEdits } from "./plan-rent.js";

export type Before = ReadonlyMap<string, Held>;

const holder = ({ command, pid }: Hold): string => `blockbuster ${command} (process ${pid}) is running the tests`;

/** Throws while `unused` or `rerecord` is running the tests. */
export function refuseHold({ store, config }: Session): void {
  const hold = readHold(store);
  if (!hold) return;
  const message = `${holder(hold)}. Nothing was changed. Try again when it has finished.`;
  throw new BlockbusterError("LOCKED", message, { file: config.cassettePath });
}

export function beginHold({ store, repository }: Session, command: Hold["command"], before?: Before): void {
  // If we are killed, the next hook has work to do although no archive changed.
  if (repository) dropIdleSnapshots(repository);
  writeHold(store, { command, ...(before && { before: [...before] }) });
}

/** Notes every cassette on disk, and shelves a copy of each that no commit is known to hold. */
export function keepCassettes({ shelf, archives, config }: Session, seen: Observation): Before {
  const { state, catalog, disk } = seen;
  const ids = new Map<string, string>();
  for (const [name, { hash }] of disk.files) {
    if (hash === catalog.version(name) && hash !== state.uncommitted.get(name)) continue;
    const copy = archives.temporaryFile();
    fs.copyFileSync(path.join(config.cassettePath, name), copy);
    syncFile(copy);
    ids.set(name, shelf.take(copy, shelfLabel(seen, name, "replaced")));
  }
  return new Map(
    [...disk.files].map(([name, { hash }]): [string, Held] => {
      const id = ids.get(name);
      const isUncommitted = hash === state.uncommitted.get(name);
      return [name, id ? { hash, copy: { id, rented: rentedVersion(state, name), isUncommitted } } : { hash }];
    }),
  );
}

/** The cassettes that are not as they were: changed, missing or new. */
export function changedSince(seen: Observation, before: Before): string[] {
  const names = new Set([...before.keys(), ...seen.disk.files.keys()]);
  return [...names].filter((name) => diskVersion(seen, name) !== (before.get(name)?.hash ?? null));
}

/** A cassette that was as archived becomes what the archives hold now, as git may have moved on meanwhile. */
function planPutBack(seen: Observation, before: Before, names: readonly string[], shelf: readonly ShelfItem[]): Plan {
  const items = new Map(shelf.map((item) => [item.id, item]));
  const copyOf = (name: string): ShelfItem | undefined => items.get(before.get(name)?.copy?.id ?? "");
  const archived = new Map<string, Cassette | undefined>();
  for (const name of names) if (before.has(name) && !copyOf(name)) archived.set(name, seen.catalog.cassettes.get(name));
  const plan = planEdits(seen, archived, "replaced");

  const steps: Step[] = [...plan.steps];
  for (const name of names) {
    if (!before.has(name) && isOnlyOnDisk(seen, name))
      steps.push({ kind: "put", name, source: undefined, shelve: shelfLabel(seen, name, "wiped") });
  }
  const wanted = new Set(names);
  const edits = [...before].flatMap(([name, { hash, copy }]) => {
    const item = copyOf(name);
    const version = diskVersion(seen, name);
    const shelve = version === null ? undefined : shelfLabel(seen, name, "replaced");
    if (item && wanted.has(name)) steps.push({ kind: "unshelve", item, shelve });
    else if (item && version === hash) steps.push({ kind: "drop", item });
    return copy && !archived.has(name) ? [{ name, hash, ...copy }] : [];
  });
  // A folder that was emptied and made anew makes the state forget what its files were recorded over.
  const forgotten = [...before].filter(([name, { copy }]) => !copy && !wanted.has(name) && !seen.state.files.has(name));
  const state = withRented(plan.state, [
    ...edits.map(({ name, rented }) => [name, rented] as const),
    ...forgotten.map(([name, { hash }]) => [name, hash] as const),
  ]);
  const uncommitted = edits.flatMap(({ name, hash, isUncommitted }) => (isUncommitted ? [[name, hash] as const] : []));
  return { steps, state: withUncommitted(state, uncommitted) };
}

/** Makes these cassettes as they were, shelves what the tests recorded in their place, and ends the hold. */
export async function putBack(
  session: Session,
  seen: Observation,
  before: Before,
  names: readonly string[],
): Promise<Observation> {
  const after = await apply(session, seen, planPutBack(seen, before, names, session.shelf.list()));
  clearHold(session.store);
  return after;
}

/** For the holder, once the tests have run. */
export function requireOwnHold({ store, config }: Session): void {
  const hold = readHold(store);
  if (hold && isOwnHold(hold)) return;
  const message = "Another process took the cassettes over while the tests ran. No recording was lost. Try again.";
  throw new BlockbusterError("LOCKED", message, { file: config.cassettePath });
}

/** The start of a session that meets a hold: says that the tests are still running, or undoes what a killed `rerecord` had begun. */
export async function meetHold(session: Session): Promise<void> {
  const { store, reporter } = session;
  const hold = readHold(store);
  if (hold && isOwnHold(hold)) return;
  if (hold && isHolderAlive(store, hold))
    return reporter.warn(`${holder(hold)}, so changes to the cassettes are left for later.`);
  if (hold && !hold.before && !hold.loose) return clearHold(store);

  reporter.warn("A rerecord did not finish, so the cassettes are put back as they were.");
  if (hold?.loose) {
    const { changedLoose, looseFiles, putBackLoose } = await import("./hold-loose.js");
    const before = new Map(hold.loose);
    return putBackLoose(session, before, changedLoose(looseFiles(session), before));
  }
  await whileUndoing(store, async () => {
    const seen = await observe(session);
    // If the hold's file is damaged, it is not known what was taken away, so every missing cassette is put back.
    const missing = [...seen.catalog.cassettes].filter(([name]) => !seen.disk.files.has(name));
    const before = new Map(hold?.before ?? missing.map(([name, { entry }]) => [name, { hash: entry.hash }]));
    await putBack(session, seen, before, hold ? changedSince(seen, before) : [...before.keys()]);
  });
}
