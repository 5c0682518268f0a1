// The cassettes of many commits at once. To build a catalog for each commit would cost commits times deltas. So each
// file that git ever held is read once, into an index by cassette name, and a commit only says which files it has.
import path from "node:path";
import type { ContentReader } from "../archive/content.js";
import type { Entry, Listing } from "../archive/listing.js";
import type { Archives } from "../catalog/archives.js";
import type { NamedArchive } from "../catalog/catalog.js";
import { isDeltaName, isMasterPart } from "../catalog/layout.js";
import type { Place } from "../catalog/places.js";
import { below } from "../config/moves.js";
import { Blobs } from "../git/blobs.js";
import type { FileChange } from "../git/log.js";
import { copyBlob } from "../git/objects.js";
import { removeFile } from "../system/files.js";
import { compareBytes, parentsOf } from "../system/paths.js";
import { isArchiveError, looking } from "./catalogs.js";
import { LooseCassette, loosePaths, packedCassette, type StoredCassette } from "./source.js";

/** One version of a file in git that holds cassettes: an archive, or a loose cassette. */
interface Holder {
  /** Its position in a snapshot's `has`. */
  number: number;
  /** The cassettes that it holds or removes. */
  names: string[];
  loose?: LooseCassette;
  /** Undefined for an archive that cannot be read. Its entries are in the index alone. */
  archive?: NamedArchive;
  /** Which of the places that the archives have had it is in. */
  place?: number;
  /** For a master: the digests of the deltas that it holds already, by file name. */
  folded?: Map<string, string | undefined>;
  /** Set once an archive has been copied out of git. */
  copy?: string;
}

interface Mention {
  holder: Holder;
  /** Undefined for a removal, and for a loose cassette. */
  entry?: Entry;
}

/** The files of one commit. */
export interface Snapshot {
  has: Uint8Array;
  master: Holder | undefined;
  isReadable: boolean;
}

export const EMPTY: Snapshot = { has: new Uint8Array(), master: undefined, isReadable: true };

/** Above 0 if `a` hides `b`. Loose files come last, and before them the deltas by name. */
function compareHolders(a: Holder, b: Holder): number {
  const tier = ({ loose, folded }: Holder): number => (loose ? 2 : folded ? 0 : 1);
  return tier(a) - tier(b) || compareBytes(a.archive?.name ?? "", b.archive?.name ?? "");
}

export class Snapshots {
  /** What to ask git about. */
  readonly pathspecs: string[];
  private readonly holders = new Map<string, Holder>();
  /** For each cassette, with the one that hides the others last. */
  private readonly mentions = new Map<string, Mention[]>();
  private readonly namesBelow = new Map<string, string[]>();
  private masters: Holder[] = [];
  private readonly unreadable: Holder[] = [];
  private numbered = 0;
  private readonly looseName: (file: string) => string | undefined;
  private readonly looseBlobs: Blobs;
  private readonly deltaBlobs: Blobs;

  /** `places` begins with today's. Loose files are followed only if they are `wanted`. */
  constructor(
    private readonly archives: Archives,
    private readonly places: readonly Place[],
    private readonly wanted: (name: string) => boolean,
  ) {
    const { pathspecs, nameOf } = loosePaths(archives);
    this.pathspecs = [...places.flatMap(({ master, deltas }) => [master, deltas]), ...pathspecs];
    this.looseName = nameOf;
    this.looseBlobs = new Blobs(archives.repository, () => archives.temporaryFile());
    this.deltaBlobs = new Blobs(archives.repository, () => archives.temporaryFile());
  }

  /** Only for speed: says which files `undo` will meet next. */
  expect(changes: readonly FileChange[]): void {
    const isDelta = (file: string): boolean => this.places.some(({ deltas }) => below(deltas, file) !== undefined);
    this.deltaBlobs.expect(changes.flatMap(({ path: file, before }) => (before && isDelta(file) ? before : [])));
  }

  /** The snapshot before these changes, and the wanted cassettes that may differ in it. */
  async undo(now: Snapshot, changes: readonly FileChange[], commit: string): Promise<[Snapshot, string[]]> {
    const flips: [Holder, number][] = [];
    for (const { path: file, before, after } of changes) {
      const gone = after && this.holders.get(`${after} ${file}`);
      const back = before && (this.holders.get(`${before} ${file}`) ?? (await this.add(file, before, commit)));
      if (gone) flips.push([gone, 0]);
      if (back) flips.push([back, 1]);
    }
    if (flips.length === 0) return [now, []];
    const has = new Uint8Array(this.numbered);
    has.set(now.has);
    for (const [{ number }, flag] of flips) has[number] = flag;
    const [master] = this.masters.filter(({ number }) => has[number]).sort((a, b) => (a.place ?? 0) - (b.place ?? 0));
    const isReadable = !this.unreadable.some(({ number, place }) => has[number] && place === (master?.place ?? 0));
    const isSweeping = master !== now.master || isReadable !== now.isReadable;
    const touched = flips.flatMap(([{ names }]) => names.flatMap((name) => [name, ...this.rivalsOf(name)]));
    return [{ has, master, isReadable }, [...new Set(isSweeping ? this.mentions.keys() : touched)].filter(this.wanted)];
  }

  /** A cassette as a catalog of that commit would give it. */
  cassette(snapshot: Snapshot, name: string, reader: ContentReader): StoredCassette | undefined {
    const { holder, entry } = this.winner(snapshot, name) ?? {};
    if (!holder?.archive || !entry) return holder?.loose;
    const isHidden = this.rivalsOf(name).some((other) => {
      const rival = this.winner(snapshot, other);
      return rival?.entry && (compareHolders(rival.holder, holder) || other.length - name.length) > 0;
    });
    return isHidden ? undefined : packedCassette(this.archives, reader, { archive: holder.archive, entry });
  }

  /** Frees the files that none of these snapshots has. Without deltas, each commit may have a master of its own. */
  keepOnly(snapshots: readonly Snapshot[]): void {
    const isKept = ({ number }: Holder): boolean => snapshots.some(({ has }) => has[number]);
    for (const [key, holder] of this.holders) {
      if (!holder.archive || isKept(holder)) continue;
      this.holders.delete(key);
      if (holder.copy) removeFile(holder.copy);
      for (const name of holder.names)
        this.mentions.set(name, this.mentions.get(name)?.filter((mention) => mention.holder !== holder) ?? []);
    }
    this.masters = this.masters.filter((master) => !master.archive || isKept(master));
  }

  private winner({ has, master }: Snapshot, name: string): Mention | undefined {
    return this.mentions.get(name)?.findLast(({ holder: { number, archive, place } }) => {
      if (!has[number]) return false;
      if (!archive) return true;
      return (
        place === (master?.place ?? 0) &&
        master?.folded?.get(path.posix.basename(archive.name)) !== archive.listing.digest
      );
    });
  }

  /** No disk holds both `a` and `a/b`, so the later of the two hides the other. */
  private rivalsOf(name: string): string[] {
    return [...parentsOf(name).filter((folder) => this.mentions.has(folder)), ...(this.namesBelow.get(name) ?? [])];
  }

  private async add(file: string, oid: string, commit: string): Promise<Holder | undefined> {
    const { config } = this.archives.project;
    const place = this.places.findIndex(({ master, deltas }) => file === master || below(deltas, file) !== undefined);
    const { master, deltas = "" } = this.places[place] ?? {};
    const holder: Holder = { number: this.numbered, names: [] };
    if (place === -1) {
      const name = this.looseName(file);
      if (name === undefined || !this.wanted(name)) return undefined;
      holder.loose = new LooseCassette(name, path.join(this.archives.repository.root, file), oid, this.looseBlobs);
      this.mention(name, { holder });
    } else {
      const name = file === master ? config.masterTarFile : `${config.deltaDirectory}/${below(deltas, file)}`;
      const isLarge = file === master || isMasterPart(config, name);
      if (!isLarge && !(config.enableDeltas && isDeltaName(config, name))) return undefined;
      const label = `${commit.slice(0, 12)}:${file}`;
      const listing = await this.list(name, oid, label, isLarge);
      holder.place = place;
      if (file === master) {
        holder.folded = new Map(listing?.folded?.map((delta, at) => [delta, listing.foldedDigests?.[at]]));
        this.masters.push(holder);
      }
      if (!listing) this.unreadable.push(holder);
      else {
        const copy = (): string => {
          if (holder.copy === undefined) {
            holder.copy = this.archives.temporaryFile();
            copyBlob(this.archives.repository, oid, holder.copy);
          }
          return holder.copy;
        };
        holder.archive = { name, id: oid, label, file: copy, listing: { ...listing, entries: [], changes: [] } };
        for (const change of listing.changes ?? []) if (change.removed) this.mention(change.name, { holder });
        for (const entry of listing.entries) this.mention(entry.name, { holder, entry });
      }
    }
    this.numbered++;
    this.holders.set(`${oid} ${file}`, holder);
    return holder;
  }

  private mention(name: string, mention: Mention): void {
    mention.holder.names.push(name);
    const known = this.mentions.get(name);
    if (known)
      known.splice(known.findLastIndex(({ holder }) => compareHolders(holder, mention.holder) <= 0) + 1, 0, mention);
    else {
      this.mentions.set(name, [mention]);
      for (const folder of parentsOf(name))
        if (!this.namesBelow.get(folder)?.push(name)) this.namesBelow.set(folder, [name]);
    }
  }

  private async list(name: string, id: string, label: string, isLarge: boolean): Promise<Listing | undefined> {
    const { project } = this.archives;
    try {
      // With a reader of its own, neither a master's copy nor its listing stays in use after this call.
      const catalog = await (isLarge
        ? looking(project, (own) => own.load([own.fromBlob(name, id, label)]))
        : this.archives.load([{ name, id, label, file: () => this.deltaBlobs.file(id) }]));
      return catalog.archives[0]?.listing;
    } catch (error) {
      if (!isArchiveError(error)) throw error;
      project.reporter.warn(`The log leaves out the commits with this archive: ${error.message}`);
      return undefined;
    }
  }
}
