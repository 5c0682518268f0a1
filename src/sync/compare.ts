import type { Version } from "../archive/listing.js";
import { compareBytes, parentsOf } from "../system/paths.js";
import type { ShelfReason } from "../workdir/shelf.js";
import type { Observation } from "./model.js";

/** A cassette's version in the state, on disk and in the archives. Plans concern those for which the three differ. */
export interface Comparison {
  name: string;
  rented: Version;
  disk: Version;
  archived: Version;
}

type Hashes = ReadonlyMap<string, { hash: string }>;

export function compare(
  rented: Hashes,
  disk: Hashes,
  archived: ReadonlyMap<string, { entry: { hash: string } }>,
): Comparison[] {
  const rows: Comparison[] = [];
  const consider = (name: string): void => {
    const row = {
      name,
      rented: rented.get(name)?.hash ?? null,
      disk: disk.get(name)?.hash ?? null,
      archived: archived.get(name)?.entry.hash ?? null,
    };
    if (row.rented !== row.disk || row.disk !== row.archived) rows.push(row);
  };
  // `forEach` makes no iterator results, which a hook, too short to be optimised, would have to collect.
  archived.forEach(({ entry: { hash } }, name) => {
    if (rented.get(name)?.hash !== hash || disk.get(name)?.hash !== hash) consider(name);
  });
  disk.forEach((_, name) => {
    if (!archived.has(name)) consider(name);
  });
  rented.forEach((_, name) => {
    if (!archived.has(name) && !disk.has(name)) consider(name);
  });
  return rows.sort((a, b) => compareBytes(a.name, b.name));
}

export function comparisons({ state, catalog, disk, master }: Observation): Comparison[] {
  if (master === "deleted") return compare(new Map(), disk.files, new Map());
  return master === "elsewhere" ? [] : compare(state.files, disk.files, catalog.cassettes);
}

export interface RentPolicy {
  /**
   * What becomes of edits and missing files.
   * `pack`: they stay. `keep`: they stay, unless the archives changed that cassette.
   * `restore`: they make way, unless they were dropped off.
   */
  edits: "pack" | "keep" | "restore";
  /** Whether the cassettes that are in no archive make way too. */
  wipe: boolean;
  uncommitted: ReadonlyMap<string, Version>;
  /** Whether git has discarded an edit, a new cassette or a deletion. */
  isDiscarded?(row: Comparison): boolean;
}

/** Makes the file on disk what the archives say. `shelve` saves what is there first. */
export interface Move extends Comparison {
  shelve: ShelfReason | undefined;
}

function moveFor(row: Comparison, { edits, wipe, uncommitted, isDiscarded }: RentPolicy): Move | undefined {
  const { name, rented, disk, archived } = row;
  const move = (shelve?: ShelfReason): Move => ({ ...row, shelve: disk === null ? undefined : shelve });
  const wasDroppedOff = uncommitted.get(name) === disk;
  if (disk === archived) return undefined;
  if (disk === rented) return move(wasDroppedOff ? "uncommitted" : undefined);
  if (isDiscarded?.(row)) return move("discarded");
  if (archived !== rented) return disk !== null && edits === "pack" ? undefined : move("conflict");
  if (wasDroppedOff) return undefined;
  if (archived === null) return wipe ? move("wiped") : undefined;
  return edits === "restore" ? move("edited") : undefined;
}

export function movesFor(rows: readonly Comparison[], policy: RentPolicy): Move[] {
  return rows.flatMap((row) => moveFor(row, policy) ?? []);
}

export interface Unpacked {
  added: string[];
  changed: string[];
  removed: string[];
  /** Gone from disk, but staying in the archives. */
  missing: string[];
}

/** A file that is as it was rented is never packed, however much the archives differ: it is stale, not changed. */
export function unpackedAmong(rows: readonly Comparison[], isRemoval: (name: string) => boolean): Unpacked {
  const plan: Unpacked = { added: [], changed: [], removed: [], missing: [] };
  for (const { name, rented, disk, archived } of rows) {
    if (disk === null || disk === archived || disk === rented) continue;
    plan[archived === null ? "added" : "changed"].push(name);
  }
  // A file that became a folder, or a folder that became a file, cannot be recorded again under its old name.
  const files = new Set(plan.added);
  const folders = new Set(plan.added.flatMap(parentsOf));
  for (const { name, rented, disk, archived } of rows) {
    if (disk !== null || archived === null) continue;
    const isDisplaced = folders.has(name) || parentsOf(name).some((parent) => files.has(parent));
    if (isDisplaced) plan.removed.push(name);
    else if (archived === rented) plan[isRemoval(name) ? "removed" : "missing"].push(name);
  }
  return plan;
}

export function hasChanges({ added, changed, removed }: Unpacked): boolean {
  return added.length + changed.length + removed.length > 0;
}
