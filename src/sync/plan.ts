import type { Version } from "../archive/listing.js";
import { compareBytes, parentsOf } from "../system/paths.js";
import type { ShelfReason } from "../workdir/shelf.js";

/** One cassette, three ways. Plans are made from the cassettes for which the three are not all equal. */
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
  for (const name of archived.keys()) consider(name);
  for (const name of disk.keys()) if (!archived.has(name)) consider(name);
  for (const name of rented.keys()) if (!archived.has(name) && !disk.has(name)) consider(name);
  return rows.sort((a, b) => compareBytes(a.name, b.name));
}

export interface RentPolicy {
  /** As a hook does: edits and missing files stay, unless the archives changed that cassette. */
  keepEdits: boolean;
  wipe: boolean;
  /** Versions that were dropped off but never committed. */
  uncommitted: ReadonlyMap<string, Version>;
  /** Whether an edit stays although the archives changed its cassette too. */
  keepsConflict(name: string): boolean;
}

/** Makes the file on disk what the archives say. `shelve` saves what is there first. */
export interface RentStep extends Comparison {
  shelve: ShelfReason | undefined;
}

function rentStep(row: Comparison, policy: RentPolicy): RentStep | undefined {
  const { name, rented, disk, archived } = row;
  if (disk === archived) return undefined;
  const wasDroppedOff = policy.uncommitted.get(name) === disk;
  if (disk === rented) return { ...row, shelve: disk !== null && wasDroppedOff ? "uncommitted" : undefined };
  if (archived !== rented) {
    if (disk === null) return { ...row, shelve: undefined };
    return policy.keepsConflict(name) ? undefined : { ...row, shelve: "conflict" };
  }
  if (wasDroppedOff) return undefined;
  if (archived === null) return policy.wipe ? { ...row, shelve: "wiped" } : undefined;
  return policy.keepEdits ? undefined : { ...row, shelve: disk === null ? undefined : "edited" };
}

export function planRent(rows: readonly Comparison[], policy: RentPolicy): RentStep[] {
  return rows.flatMap((row) => rentStep(row, policy) ?? []);
}

export interface DropOffPolicy {
  /** Whether the absence of a rented file means that its cassette is to go. */
  isRemoval(name: string): boolean;
  keepsConflict(name: string): boolean;
}

export interface DropOffPlan {
  added: string[];
  changed: string[];
  removed: string[];
  /** Gone from disk, but staying in the archives. */
  missing: string[];
}

/** A file that is as it was rented is never packed, however much the archives differ: it is stale, not changed. */
export function planDropOff(rows: readonly Comparison[], policy: DropOffPolicy): DropOffPlan {
  const plan: DropOffPlan = { added: [], changed: [], removed: [], missing: [] };
  for (const { name, rented, disk, archived } of rows) {
    if (disk === null || disk === archived || disk === rented) continue;
    if (archived === rented || policy.keepsConflict(name)) plan[archived === null ? "added" : "changed"].push(name);
  }
  // A file that became a folder, or a folder that became a file, cannot be recorded again under its old name.
  const files = new Set(plan.added);
  const folders = new Set(plan.added.flatMap(parentsOf));
  for (const { name, rented, disk, archived } of rows) {
    if (disk !== null || archived === null) continue;
    const isDisplaced = folders.has(name) || parentsOf(name).some((parent) => files.has(parent));
    if (isDisplaced) plan.removed.push(name);
    else if (archived === rented) plan[policy.isRemoval(name) ? "removed" : "missing"].push(name);
  }
  return plan;
}

export function hasChanges({ added, changed, removed }: DropOffPlan): boolean {
  return added.length + changed.length + removed.length > 0;
}
