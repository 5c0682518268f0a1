import fs from "node:fs";
import path from "node:path";
import type { ArchiveSettings, Limits, Listing } from "../archive/listing.js";
import { translateListing } from "../archive/naming.js";
import { tooLarge } from "../archive/problems.js";
import type { ReadOptions } from "../archive/read.js";
import { readCheckedJson, writeCheckedJson } from "../system/checked-json.js";
import { listDirectory, lstat, removeFile } from "../system/files.js";

/** How much is kept beyond the listings that the last command used. */
const SPARE_FILES = 256;
const SPARE_BYTES = 32 * 2 ** 20;
const SPARE_SMALL = 256;

/** Listings of up to this many cassettes share one file: with a delta for each commit, there are thousands. */
const SMALL = 32;
const SHARED_FILE = "small";
/** New ones wait in a second file, so that a commit seldom rewrites the first. */
const RECENT_FILE = "recent";
const MOST_RECENT = 32;

interface Stored {
  version: 2;
  listings: [id: string, listing: Listing][];
}

/** Listings by blob id and in the archive's own names, so that an archive is read once. Losing any only costs time. */
export class ListingCache {
  /** Whether versions that later deltas hide count towards the limits on all archives together. */
  countsHidden = true;
  private readonly directory: string;
  private readonly settings: ArchiveSettings;
  private readonly used = new Map<string, Listing>();
  private readonly distrusted = new Set<string>();
  private shared: Map<string, Listing> | undefined;
  private recentOnes: Map<string, Listing> | undefined;
  private hasNewFile = false;
  private hasNewSmall = false;

  constructor(directory: string, settings: ArchiveSettings) {
    this.directory = directory;
    this.settings = settings;
  }

  /** `limits` is what earlier archives of the same catalog have left over. Throws an `ArchiveProblem`. */
  async get(id: string, file: () => string, limits: Partial<Limits>, options?: ReadOptions): Promise<Listing> {
    return this.peek(id, limits) ?? this.read(id, file, limits, options);
  }

  /** As `get`, but always reads the archive. */
  async read(id: string, file: () => string, limits: Partial<Limits>, options?: ReadOptions): Promise<Listing> {
    const { readOwnListing } = await import("../archive/read.js");
    const listing = await readOwnListing(file(), { ...this.settings, ...limits }, options);
    this.put(id, listing);
    return translateListing(listing, this.settings);
  }

  /** As `get`, but only if the archive need not be read. */
  peek(id: string, limits: Partial<Limits>): Listing | undefined {
    if (this.distrusted.has(id)) return undefined;
    const known = this.used.get(id) ?? this.recent().get(id) ?? this.small().get(id) ?? this.load(id).get(id);
    if (!known) return undefined;
    const most = (limit: keyof Limits): number => limits[limit] ?? this.settings[limit];
    if (known.entries.length > most("maxEntries")) throw tooLarge("maxEntries");
    if (known.expandedBytes > most("maxExpandedBytes")) throw tooLarge("maxExpandedBytes");
    if (known.metadataBytes > most("maxMetadataBytes")) throw tooLarge("maxMetadataBytes");
    this.used.set(id, known);
    return translateListing(known, this.settings);
  }

  /** Makes the next `get` read the archive. */
  distrust(id: string): void {
    this.distrusted.add(id);
  }

  /** Takes a listing as it was read or written, not a translated one. */
  put(id: string, listing: Listing): void {
    this.distrusted.delete(id);
    this.used.set(id, listing);
    if (Math.max(listing.entries.length, listing.changes?.length ?? 0, listing.folded?.length ?? 0) <= SMALL) {
      this.recent().set(id, listing);
      this.hasNewSmall = true;
    } else {
      this.save(id, [[id, listing]]);
      this.hasNewFile = true;
    }
  }

  /** Saves the small listings, and removes the oldest of those that this command did not use. */
  prune(): void {
    if (this.hasNewSmall) {
      if (this.recent().size > MOST_RECENT) this.mergeRecent();
      this.save(RECENT_FILE, [...this.recent()]);
      this.hasNewSmall = false;
    }
    if (!this.hasNewFile) return;
    const spare = listDirectory(this.directory)
      .filter((name) => !this.used.has(name) && name !== SHARED_FILE && name !== RECENT_FILE)
      .map((name) => path.join(this.directory, name))
      .map((file) => ({ file, stats: lstat(file) }))
      .sort((a, b) => (b.stats?.mtimeMs ?? 0) - (a.stats?.mtimeMs ?? 0));
    let bytes = 0;
    for (const [index, { file, stats }] of spare.entries()) {
      bytes += stats?.size ?? 0;
      if (index >= SPARE_FILES || bytes > SPARE_BYTES) removeFile(file);
    }
  }

  private mergeRecent(): void {
    for (const [id, listing] of this.recent()) this.small().set(id, listing);
    this.recent().clear();
    const all = [...this.small()];
    const spare = all.filter(([id]) => !this.used.has(id));
    // A command that reads one archive must not push out the deltas that every hook needs.
    const kept = spare.slice(-(this.used.size > 1 ? Math.max(SPARE_SMALL, this.used.size) : 16 * SPARE_SMALL));
    this.save(SHARED_FILE, [...kept, ...all.filter(([id]) => this.used.has(id))]);
  }

  private recent(): Map<string, Listing> {
    this.recentOnes ??= this.load(RECENT_FILE);
    return this.recentOnes;
  }

  private small(): Map<string, Listing> {
    this.shared ??= this.load(SHARED_FILE);
    return this.shared;
  }

  private load(name: string): Map<string, Listing> {
    const file = path.join(this.directory, name);
    // A first rent misses once for each delta, and a failed read costs more than this look.
    const stored = fs.existsSync(file) ? readCheckedJson<Stored>(file) : undefined;
    return new Map(stored?.version === 2 ? stored.listings : []);
  }

  private save(name: string, listings: Stored["listings"]): void {
    try {
      fs.mkdirSync(this.directory, { recursive: true });
      writeCheckedJson(path.join(this.directory, name), { version: 2, listings } satisfies Stored, { sync: false });
    } catch {
      // The next command reads the archives again.
    }
  }
}
