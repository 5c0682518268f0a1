import { isStored } from "../archive/listing.js";
import type { Config } from "../config/index.js";
import { isSameNaming } from "../config/moves.js";
import { Catalog } from "./catalog.js";
import { stampOf } from "./delta-names.js";

/** GitHub warns of a larger file, and refuses one of twice the size. */
export const MOST_ARCHIVE_BYTES: number = 50 * 2 ** 20;

/** From about here on, each command feels the number of files. */
const MANY_DELTAS = 500;
const LEAST_WASTE_BYTES = 2 ** 20;

/** The age in the command that `status` suggests. Younger deltas may still be reverted or picked. */
const SUGGESTED_AGE_MS = 30 * 24 * 3600 * 1000;

/**
 * Whether folding the deltas of that age saves more than it costs. It spares every first rent the versions that they
 * hide, and costs every clone another master: most of one if it is deflated, and little if git can see through it.
 */
export function compactionPays(catalog: Catalog): boolean {
  const young = catalog.deltas.findIndex(({ name }) => stampOf(name) * 1000 > Date.now() - SUGGESTED_AGE_MS);
  const { master, deltas, cassettes } =
    young === -1 ? catalog : new Catalog(catalog.master, catalog.deltas.slice(0, young));
  if (!master || deltas.length === 0) return false;
  let [all, live] = [0, 0];
  for (const { listing } of [master, ...deltas]) for (const { size } of listing.entries) all += size;
  for (const { entry } of cassettes.values()) live += entry.size;
  const worthwhile = Math.max(LEAST_WASTE_BYTES, isStored(master) ? live / 2 : live);
  return deltas.length >= MANY_DELTAS || all - live >= worthwhile;
}

/** Whether a compaction has work to do even without deltas: folders have moved, or the master is to be kept otherwise. */
export function isMasterOutOfDate(config: Config, { master }: Catalog): boolean {
  if (!master) return false;
  const { changes, naming, blocks = [] } = master.listing;
  const hasMoved = changes ? !isSameNaming(naming, config) : config.movedDirectories.length > 0;
  const isTooLarge = config.enableDeltas && (blocks.at(-1)?.start ?? 0) > MOST_ARCHIVE_BYTES;
  return hasMoved || isTooLarge || config.compression === (isStored(master) ? "deflate" : "stored");
}
