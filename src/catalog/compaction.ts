import { isStored } from "../archive/listing.js";
import type { Catalog } from "./catalog.js";

/** From about here on, each command feels the number of files. */
const MANY_DELTAS = 500;
const LEAST_WASTE_BYTES = 2 ** 20;

/**
 * Whether a compaction saves more than it costs. It saves every checkout the versions that later deltas hide,
 * and costs every clone another master: most of one if it is deflated, and little if git can see through it.
 */
export function compactionPays({ master, deltas, cassettes }: Catalog): boolean {
  if (!master || deltas.length === 0) return false;
  let [all, live] = [0, 0];
  for (const { listing } of [master, ...deltas]) for (const { size } of listing.entries) all += size;
  for (const { entry } of cassettes.values()) live += entry.size;
  const worthwhile = Math.max(LEAST_WASTE_BYTES, isStored(master) ? live / 2 : live);
  return deltas.length >= MANY_DELTAS || all - live >= worthwhile;
}
