import type { Listing } from "../archive/listing.js";
import { type ArchiveProblem, tooLarge } from "../archive/problems.js";
import type { Config } from "../config/index.js";
import type { Catalog } from "./catalog.js";
import { tarBytes } from "./parts.js";

/** What archives take of the limits that hold for all of them together. */
export type Usage = Pick<Config, "maxExpandedBytes" | "maxEntries">;

const LIMITS = ["maxEntries", "maxExpandedBytes"] as const;

export function usageOf({ expandedBytes, entries, changes = [] }: Listing): Usage {
  const removals = changes.filter(({ removed }) => removed).length;
  return { maxExpandedBytes: expandedBytes, maxEntries: entries.length + removals };
}

function totalUsage({ master, archives }: Catalog): Usage {
  const total = { maxExpandedBytes: 0, maxEntries: 0 };
  for (const archive of archives) {
    const { listing } = archive;
    // A split master lists the entries of its parts too.
    const entries = archive === master ? listing.entries.filter(({ part }) => part === undefined) : listing.entries;
    const own = usageOf({ ...listing, entries });
    total.maxExpandedBytes += own.maxExpandedBytes;
    // An archive without cassettes holds an entry for their folder.
    total.maxEntries += Math.max(own.maxEntries, 1);
  }
  return total;
}

/** What the cassettes take without the versions that deltas hide: the least that a compaction can come to. */
function usageOfCassettes({ cassettes }: Catalog): Usage {
  const entries = [...cassettes.values()].map(({ entry }) => entry);
  return { maxExpandedBytes: tarBytes(entries), maxEntries: entries.length };
}

export function limitOverByCassettes(config: Config, catalog: Catalog): keyof Usage | undefined {
  const usage = usageOfCassettes(catalog);
  return LIMITS.find((limit) => usage[limit] > config[limit]);
}

export function compactAdvice(limit: keyof Usage): string {
  return `Either raise "${limit}" in the configuration, or drop the versions that deltas hide with: blockbuster compact`;
}

/** Why a clone could not rent the archives after a pack. One that makes them smaller is always allowed. */
export function problemWithLimits(config: Config, before: Catalog, after: Catalog): ArchiveProblem | undefined {
  const usage = totalUsage(after);
  const limit = LIMITS.find((limit) => usage[limit] > config[limit] && usage[limit] > totalUsage(before)[limit]);
  if (!limit) return undefined;
  const hidden = totalUsage(before)[limit] - usageOfCassettes(before)[limit];
  const mayHelp = before.deltas.length > 0 && usage[limit] - hidden <= config[limit];
  return tooLarge(limit, mayHelp ? compactAdvice(limit) : `Raise "${limit}" in the configuration.`);
}
