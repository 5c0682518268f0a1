import type { Entry, Listing } from "../archive/listing.js";
import { ArchiveProblem, nameArchive, tooLarge } from "../archive/problems.js";
import type { ReadOptions } from "../archive/read.js";
import type { Config } from "../config/index.js";
import { compareBytes } from "../system/paths.js";
import { Catalog, type NamedArchive } from "./catalog.js";
import { isMasterPart, isOfMaster } from "./layout.js";
import { compactAdvice, limitOverByCassettes, type Usage, usageOf } from "./limits.js";
import type { ListingCache } from "./listing-cache.js";

export { refuseUnrentable } from "./rentable.js";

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

/**
 * Lists these archives. With `enableDeltas` off, deltas are passed over, as in the gem. The limits hold for all the
 * archives together. Without `countsHidden` they hold for each archive, and for the cassettes that the archives give.
 */
export async function loadCatalog(
  found: readonly FoundArchive[],
  config: Config,
  cache: ListingCache,
  optionsFor?: (archive: FoundArchive) => ReadOptions,
  countsHidden: boolean = cache.countsHidden,
): Promise<Catalog> {
  const left = { maxExpandedBytes: config.maxExpandedBytes, maxEntries: config.maxEntries };
  const archives: NamedArchive[] = [];
  for (const archive of found) {
    const { name, id, file, label } = archive;
    const isMaster = isOfMaster(config, name);
    if (!config.enableDeltas && !isMaster) continue;
    const limits = countsHidden ? left : {};
    let listing: Listing;
    try {
      listing = cache.peek(id, limits) ?? (await cache.read(id, file, limits, optionsFor?.(archive)));
    } catch (error) {
      throw await explain(error, config, archive, countsHidden && !isMaster && archives.length > 0);
    }
    spend(left, listing);
    archives.push({ name, id, file, label, listing });
  }
  const catalog = catalogFrom(config, archives);
  const isOver = !countsHidden && Math.min(left.maxExpandedBytes, left.maxEntries) < 0;
  const limit = isOver && limitOverByCassettes(config, catalog);
  if (limit) throw nameArchive(tooLarge(limit), `${archives.at(-1)?.label}, with the archives before it,`);
  return catalog;
}

/**
 * For a first rent: reads the deltas into the cache from the last, and so meets each cassette's winning version first.
 * `copy` is offered only that one. Gives the same for the master. `loadCatalog` reports what cannot be read.
 */
export async function copyWinners(
  found: readonly FoundArchive[],
  config: Config,
  cache: ListingCache,
  copy: NonNullable<ReadOptions["copy"]>,
): Promise<ReadOptions["copy"]> {
  const met = new Set<string>();
  const copyIfFirst: typeof copy = (name) => {
    if (met.has(name)) return undefined;
    met.add(name);
    return copy(name);
  };
  const left = { maxExpandedBytes: config.maxExpandedBytes, maxEntries: config.maxEntries };
  const deltas = found.filter(({ name }) => config.enableDeltas && !isOfMaster(config, name));
  try {
    for (const { id, file } of deltas.sort((a, b) => compareBytes(b.name, a.name)))
      spend(left, await cache.get(id, file, left, { copy: copyIfFirst }));
  } catch (error) {
    if (!(error instanceof ArchiveProblem)) throw error;
  }
  return copyIfFirst;
}

function spend(left: Record<keyof Usage, number>, listing: Listing): void {
  const usage = usageOf(listing);
  left.maxExpandedBytes -= usage.maxExpandedBytes;
  left.maxEntries -= usage.maxEntries;
}

/** Completes the error of an archive that could not be listed. `sharesLimits` says that others had used them in part. */
async function explain(error: unknown, config: Config, archive: FoundArchive, sharesLimits: boolean): Promise<unknown> {
  if (!(error instanceof ArchiveProblem)) return error;
  const file = `${config.testDirectory}/${archive.name}`;
  const { limit } = error;
  if (sharesLimits && limit && limit !== "maxMetadataBytes")
    return nameArchive(tooLarge(limit, compactAdvice(limit)), `${archive.label}, with the archives before it,`, file);
  error.advice ??= (await import("./repair.js")).repairAdvice(file, archive.id);
  return nameArchive(error, archive.label, file);
}
