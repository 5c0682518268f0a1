import path from "node:path";
import type { Archives } from "../catalog/archives.js";
import type { Catalog, Mention, Overlap } from "../catalog/catalog.js";
import type { Observation } from "./model.js";
import type { OverlapReport } from "./results.js";

const MOST_COMPARED_BYTES = 32 * 2 ** 20;

/** The overlaps that are not settled, as the library and `--json` give them. */
export async function overlapReports(
  archives: Archives,
  catalog: Catalog,
  isWanted?: (overlap: Overlap) => boolean,
): Promise<OverlapReport[]> {
  const fileOf = ({ archive }: Mention): string => path.join(archives.project.config.testDirectory, archive.name);
  const overlaps = await unsettledOverlaps(archives, catalog, isWanted);
  return overlaps.map(({ cassette, winner, hidden }) => ({
    cassette,
    winner: fileOf(winner),
    hidden: hidden.map(fileOf),
  }));
}

/** The overlaps that somebody has to decide. Versions that differ only in volatile values are as good as each other. */
export async function unsettledOverlaps(
  archives: Archives,
  catalog: Catalog,
  isWanted: (overlap: Overlap) => boolean = () => true,
): Promise<Overlap[]> {
  const overlaps = catalog.overlaps().filter(isWanted);
  if (overlaps.length === 0) return overlaps;
  const { differOnlyInVolatile } = await import("../review/equivalent.js");
  const read = async ({ archive, entry }: Mention): Promise<Buffer | undefined> => {
    const [source] = await archives.sourcesOf(entry && entry.size <= MOST_COMPARED_BYTES ? [{ archive, entry }] : []);
    return source && Buffer.concat([...source.chunks()]);
  };
  const unsettled: Overlap[] = [];
  for (const overlap of overlaps) {
    const winner = await read(overlap.winner);
    const hidden: Mention[] = [];
    for (const mention of overlap.hidden) {
      const other = winner && (await read(mention));
      if (!winner || !other || !(await differOnlyInVolatile(winner, other, archives.project.config)))
        hidden.push(mention);
    }
    if (hidden.length > 0) unsettled.push({ ...overlap, hidden });
  }
  return unsettled;
}

/** An overlap is told once, and again when it gains another version. */
function keyOf(catalog: Catalog, cassette: string): string {
  return `${catalog.openVersions(cassette).sort().join()} ${cassette}`;
}

export function overlapKeys(catalog: Catalog): string[] {
  return catalog.overlaps().map(({ cassette }) => keyOf(catalog, cassette));
}

/**
 * The cassettes with an overlap that no hook has named yet. A stash's draft makes none, as it is about to be taken
 * back.
 */
export function untoldOverlaps({ catalog, state }: Observation): string[] {
  if (state.unstashed.length > 0) return [];
  const told = new Set(state.told.overlaps);
  return catalog.overlaps().flatMap(({ cassette }) => (told.has(keyOf(catalog, cassette)) ? [] : [cassette]));
}
