import fs from "node:fs";
import path from "node:path";
import type { Listing } from "../../src/archive/listing.js";
import { readListing } from "../../src/archive/read.js";
import { Catalog, type Mention, type NamedArchive } from "../../src/catalog/catalog.js";
import { ARCHIVE_SETTINGS } from "../lib/archive-settings.js";
import type { Files, Objects } from "./objects.js";
import { type Cassettes, sha256, type Take, type Takes } from "./takes.js";

export const MASTER = "test/vcr_cassettes.tar.gz";

export const isArchive = (file: string): boolean => file.startsWith("test/") && file.endsWith(".tar.gz");

export interface Offer {
  take: Take;
  /** The path from the repository's root. */
  archive: string;
}

/** What a fresh clone would rent from a set of archives. */
export interface Packed {
  cassettes: Cassettes;
  /** The versions of each cassette that has an overlap, with the winner last. */
  overlaps: ReadonlyMap<string, Offer[]>;
  /** The cassettes that each archive holds or removes. */
  mentions: ReadonlyMap<string, string[]>;
}

/** Reads archives with the product's own code, in this process, and each of them once. */
export class ArchiveReader {
  readonly #listings = new Map<string, Listing>();

  constructor(
    private readonly takes: Takes,
    private readonly scratchFile: string,
  ) {}

  async inCommit(objects: Objects, files: Files): Promise<Packed> {
    const archives: NamedArchive[] = [];
    for (const [file, id] of files)
      if (isArchive(file)) archives.push(await this.#read(file, id, () => objects.read(id)));
    return this.#view(archives);
  }

  async inWorktree(root: string): Promise<Packed> {
    const folder = path.join(root, "test/deltas");
    const deltas = fs.existsSync(folder) ? fs.readdirSync(folder).map((name) => `test/deltas/${name}`) : [];
    const archives: NamedArchive[] = [];
    for (const file of [MASTER, ...deltas.filter(isArchive)]) {
      const bytes = fs.readFileSync(path.join(root, file));
      archives.push(await this.#read(file, sha256(bytes), () => bytes));
    }
    return this.#view(archives);
  }

  async #read(file: string, id: string, bytes: () => Buffer): Promise<NamedArchive> {
    let listing = this.#listings.get(id);
    if (!listing) {
      fs.writeFileSync(this.scratchFile, bytes());
      listing = await readListing(this.scratchFile, ARCHIVE_SETTINGS);
      this.#listings.set(id, listing);
    }
    return { name: file.slice("test/".length), label: file, id, listing, file: () => this.scratchFile };
  }

  #view(archives: NamedArchive[]): Packed {
    const master = archives.find(({ label }) => label === MASTER);
    const deltas = archives.filter((archive) => archive !== master);
    const catalog = new Catalog(master, deltas);
    const offer = ({ entry, archive }: Mention): Offer => ({
      take: entry ? this.takes.withHash(entry.hash) : null,
      archive: archive.label,
    });
    const namesIn = ({ entries, changes = [] }: Listing): string[] => [...entries, ...changes].map(({ name }) => name);
    return {
      cassettes: new Map([...catalog.cassettes].map(([name, { entry }]) => [name, this.takes.withHash(entry.hash)])),
      overlaps: new Map(catalog.overlaps().map((one) => [one.cassette, [...one.hidden, one.winner].map(offer)])),
      mentions: new Map(deltas.map(({ label, listing }) => [label, namesIn(listing)])),
    };
  }
}
