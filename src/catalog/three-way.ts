import type { Version } from "../archive/listing.js";
import { compareBytes, parentsOf } from "../system/paths.js";
import type { Catalog } from "./catalog.js";

/** Each cassette's content hash, by its name. */
export type Versions = ReadonlyMap<string, string>;

/** Joins the two hashes, where one side is itself a merge of several commits that conflict in a cassette. */
export const CONFLICT_MARK = "|";

export interface MergeSides {
  base: Versions;
  ours: Versions;
  theirs: Versions;
}

export type MergeFault =
  /** Loose files would merge cleanly, to the version that the side `from` has. `null` is no such cassette. */
  | { kind: "wrong"; cassette: string; expected: Version; from: "ours" | "theirs" }
  /** Loose files would conflict: the sides changed it in different ways, or made a file and a folder of one name. */
  | { kind: "conflict"; cassette: string };

export function versionsIn({ cassettes }: Catalog): Map<string, string> {
  return new Map([...cassettes].map(([name, { entry }]) => [name, entry.hash]));
}

/**
 * Compares what git's merge of the archives gives, `merged`, with what its merge of loose files would. Git merges
 * archives as whole files, and the delta that sorts last wins, whichever side really changed the cassette.
 * A conflict is reported whatever `merged` has. The result is in name order.
 */
export function mergeFaults({ base, ours, theirs }: MergeSides, merged: Versions): MergeFault[] {
  const names = [...new Set([...ours.keys(), ...theirs.keys(), ...merged.keys()])];
  const conflicts = new Set<string>();
  const kept = new Set<string>();
  const wrong: MergeFault[] = [];
  for (const cassette of names) {
    const [before, our, their] = [base.get(cassette), ours.get(cassette), theirs.get(cassette)];
    const from = their === before || their === our ? "ours" : "theirs";
    const expected = from === "ours" ? our : their;
    if ((from === "theirs" && our !== before) || expected?.includes(CONFLICT_MARK)) conflicts.add(cassette);
    else if (expected !== merged.get(cassette))
      wrong.push({ kind: "wrong", cassette, expected: expected ?? null, from });
    if (expected !== undefined || conflicts.has(cassette)) kept.add(cassette);
  }
  for (const inner of kept) for (const outer of parentsOf(inner)) if (kept.has(outer)) conflicts.add(inner).add(outer);
  return [
    ...wrong.filter(({ cassette }) => !conflicts.has(cassette)),
    ...[...conflicts].map((cassette): MergeFault => ({ kind: "conflict", cassette })),
  ].sort((a, b) => compareBytes(a.cassette, b.cassette));
}

/**
 * The cassettes that merged to the right version, but with an overlap that neither side had. There is nothing to
 * decide and no edit to make, so only a delta that holds the same version again closes it.
 */
export function needlessOverlaps(merged: Catalog, sides: readonly Catalog[], faults: readonly MergeFault[]): string[] {
  const others = new Set([...faults, ...sides.flatMap((side) => side.overlaps())].map(({ cassette }) => cassette));
  return merged.overlaps().flatMap(({ cassette }) => (others.has(cassette) ? [] : [cassette]));
}
