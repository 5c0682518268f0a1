import { nameArchive } from "../archive/problems.js";
import type { ReadOptions } from "../archive/read.js";
import type { Config } from "../config/index.js";
import { Catalog, type NamedArchive } from "./catalog.js";
import type { ListingCache } from "./listing-cache.js";

/** An archive that has been found, on disk or in git, but not yet read. */
export type FoundArchive = Omit<NamedArchive, "listing">;

/** With deltas off they are passed over, as the gem does. The limits hold for all the archives together. */
export async function loadCatalog(
  found: readonly FoundArchive[],
  config: Config,
  cache: ListingCache,
  optionsFor?: (archive: FoundArchive) => ReadOptions,
): Promise<Catalog> {
  const left = { maxExpandedBytes: config.maxExpandedBytes, maxEntries: config.maxEntries };
  let master: NamedArchive | undefined;
  const deltas: NamedArchive[] = [];
  for (const archive of found) {
    const isMaster = archive.name === config.masterTarFile;
    if (!isMaster && !config.enableDeltas) continue;
    const listing = await cache.get(archive.id, archive.file, left, optionsFor?.(archive)).catch((error: unknown) => {
      throw nameArchive(error, archive.label, `${config.testDirectory}/${archive.name}`);
    });
    left.maxExpandedBytes -= listing.expandedBytes;
    left.maxEntries -= listing.entries.length + (listing.changes?.filter((change) => change.removed).length ?? 0);
    if (isMaster) master = { ...archive, listing };
    else deltas.push({ ...archive, listing });
  }
  return new Catalog(master, deltas);
}
