import type { Listing } from "../archive/listing.js";
import { type ArchiveProblem, tooLarge } from "../archive/problems.js";
import type { Config } from "../config/index.js";
import type { Catalog } from "./catalog.js";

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

/** The limit that the cassettes are over by themselves, so that no compaction would help. */
export function limitOverByCassettes(config: Config, { cassettes }: Catalog): keyof Usage | undefined {
  const usage = { maxExpandedBytes: 0, maxEntries: cassettes.size };
  for (const { entry } of cassettes.values()) usage.maxExpandedBytes += entry.size;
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
  const mayHelp = after.deltas.length > 0 && !limitOverByCassettes(config, after);
  return tooLarge(limit, mayHelp ? compactAdvice(limit) : `Raise "${limit}" in the configuration.`);
}
