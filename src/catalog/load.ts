import type { Entry, Listing } from "../archive/listing.js";
import { nameArchive } from "../archive/problems.js";
import type { ReadOptions } from "../archive/read.js";
import type { Config } from "../config/index.js";
import { compareBytes } from "../system/paths.js";
import { Catalog, type NamedArchive } from "./catalog.js";
import { isMasterPart } from "./layout.js";
import type { ListingCache } from "./listing-cache.js";

export { refuseOutsiders } from "./outsiders.js";

/** An archive that has been found, on disk or in git, but not yet read. */
export type FoundArchive = Omit<NamedArchive, "listing" | "parts">;

/** One master with the entries of all its files. It may have been joined before. */
function joinParts(master: NamedArchive, parts: NamedArchive[]): NamedArchive {
  const { parts: joined = [] } = master;
  if (parts.length === joined.length && parts.every((part, at) => part === joined[at])) return master;
  const own = master.listing.entries.filter(({ part }) => part === undefined);
  const theirs = parts.flatMap(({ listing }, part) =>
    listing.entries.map(({ name, size, hash, offset }) => ({ name, size, hash, offset, part })),
  );
  const byName = new Map<string, Entry>();
  for (const entry of own.concat(theirs)) byName.set(entry.name, entry);
  const entries = [...byName.values()];
  return { ...master, parts: parts.length > 0 ? parts : undefined, listing: { ...master.listing, entries } };
}

/** The catalog of a master, its parts and deltas, given in any order. */
export function catalogFrom(config: Config, archives: readonly NamedArchive[]): Catalog {
  const master = archives.find(({ name }) => name === config.masterTarFile);
  const others = archives.filter((archive) => archive !== master);
  // Without their master, parts are deltas like any other: the next master takes their place.
  if (!master) return new Catalog(undefined, others);
  const isPart = ({ name }: NamedArchive): boolean => isMasterPart(config, name);
  const parts = others.filter(isPart).sort((a, b) => compareBytes(a.name, b.name));
  return new Catalog(
    joinParts(master, parts),
    others.filter((archive) => !isPart(archive)),
  );
}

/** With deltas off they are passed over, as the gem does. The limits hold for all the archives together. */
export async function loadCatalog(
  found: readonly FoundArchive[],
  config: Config,
  cache: ListingCache,
  optionsFor?: (archive: FoundArchive) => ReadOptions,
): Promise<Catalog> {
  const left = { maxExpandedBytes: config.maxExpandedBytes, maxEntries: config.maxEntries };
  const archives: NamedArchive[] = [];
  for (const archive of found) {
    const { name, id, file, label } = archive;
    if (!config.enableDeltas && name !== config.masterTarFile && !isMasterPart(config, name)) continue;
    let listing: Listing;
    try {
      listing = cache.peek(id, left) ?? (await cache.get(id, file, left, optionsFor?.(archive)));
    } catch (error) {
      throw nameArchive(error, label, `${config.testDirectory}/${name}`);
    }
    left.maxExpandedBytes -= listing.expandedBytes;
    left.maxEntries -= listing.entries.length + (listing.changes?.filter((change) => change.removed).length ?? 0);
    archives.push({ name, id, file, label, listing });
  }
  return catalogFrom(config, archives);
}
