import fs from "node:fs";
import path from "node:path";
import type { ArchiveSettings, Listing } from "../archive/listing.js";
import { tooLarge } from "../archive/problems.js";
import type { ReadOptions } from "../archive/read.js";
import { readCheckedJson, writeCheckedJson } from "../system/checked-json.js";
import { listDirectory, lstat, removeFile } from "../system/files.js";

/** How much is kept beyond the listings that the last command used. */
const SPARE_FILES = 256;
const SPARE_BYTES = 32 * 2 ** 20;

interface Stored {
  version: 1;
  id: string;
  listing: Listing;
}

/** Listings by blob id, so that an archive is read once. Losing any of it only costs time. */
export class ListingCache {
  private readonly directory: string;
  private readonly settings: ArchiveSettings;
  private readonly used = new Map<string, Listing>();
  private hasGrown = false;

  constructor(directory: string, settings: ArchiveSettings) {
    this.directory = directory;
    this.settings = settings;
  }

  /** `limits` is what earlier archives of the same catalog have left over. Throws an `ArchiveProblem`. */
  async get(id: string, file: () => string, limits: Partial<ArchiveSettings>, options?: ReadOptions): Promise<Listing> {
    const settings = { ...this.settings, ...limits };
    const known = this.used.get(id) ?? this.load(id);
    if (known) {
      if (known.entries.length > settings.maxEntries) throw tooLarge("maxEntries");
      if (known.expandedBytes > settings.maxExpandedBytes) throw tooLarge("maxExpandedBytes");
      if (known.metadataBytes > settings.maxMetadataBytes) throw tooLarge("maxMetadataBytes");
      this.used.set(id, known);
      return known;
    }
    const { readListing } = await import("../archive/read.js");
    const listing = await readListing(file(), settings, options);
    this.put(id, listing);
    return listing;
  }

  put(id: string, listing: Listing): void {
    this.used.set(id, listing);
    try {
      fs.mkdirSync(this.directory, { recursive: true });
      writeCheckedJson(path.join(this.directory, id), { version: 1, id, listing } satisfies Stored, { sync: false });
      this.hasGrown = true;
    } catch {
      // The next command reads the archive again.
    }
  }

  /** Removes the oldest of the files that this command did not use. */
  prune(): void {
    if (!this.hasGrown) return;
    const spare = listDirectory(this.directory)
      .filter((name) => !this.used.has(name))
      .map((name) => path.join(this.directory, name))
      .map((file) => ({ file, stats: lstat(file) }))
      .sort((a, b) => (b.stats?.mtimeMs ?? 0) - (a.stats?.mtimeMs ?? 0));
    let bytes = 0;
    for (const [index, { file, stats }] of spare.entries()) {
      bytes += stats?.size ?? 0;
      if (index >= SPARE_FILES || bytes > SPARE_BYTES) removeFile(file);
    }
  }

  private load(id: string): Listing | undefined {
    const stored = readCheckedJson<Stored>(path.join(this.directory, id));
    return stored?.version === 1 && stored.id === id ? stored.listing : undefined;
  }
}
