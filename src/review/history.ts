// The history of cassettes. Building a catalog for each commit would take time in commits × deltas. So each version of
// an archive is read once, into an index by cassette name, and a commit only records which of those versions it has.

import path from "node:path";
import { ContentReader } from "../archive/content.js";
import type { Entry, Listing } from "../archive/listing.js";
import type { Archives } from "../catalog/archives.js";
import type { NamedArchive } from "../catalog/catalog.js";
import { isDeltaName, isMasterPart } from "../catalog/layout.js";
import { formerPlaces, type Place } from "../catalog/places.js";
import { below } from "../config/moves.js";
import { isArchiveError } from "../errors.js";
import { Blobs } from "../git/blobs.js";
import { type Commit, type FileChange, historyPages, shallowCommits } from "../git/log.js";
import { copyBlob, isFileMode, listTree } from "../git/objects.js";
import { removeFile } from "../system/files.js";
import { compareBytes, parentsOf } from "../system/paths.js";
import { readingArchives } from "./catalogs.js";
import {
  changesAmong,
  LooseCassette,
  loosePaths,
  packedCassette,
  type StoredCassette,
  withNeighbours,
} from "./source.js";

interface CassetteChange {
  name: string;
  /** `present`: the commit has the cassette, but what came before it cannot be read. */
  status: "added" | "modified" | "removed" | "present";
  /** In the first parent that has it. */
  before: StoredCassette | undefined;
  after: StoredCassette | undefined;
}

/** One commit. The contents in `changes` can be read only until the next step is asked for. */
export interface HistoryStep extends Commit {
  changes: CassetteChange[];
  /** A shallow clone lacks its parents. */
  isShallow: boolean;
}

type Lookup = (name: string) => StoredCassette | undefined;

/** As in git, a merge is no change if it takes the version of one of its parents. An unknown parent is `undefined`. */
function changesOf(names: readonly string[], now: Lookup, parents: readonly (Lookup | undefined)[]): CassetteChange[] {
  const known = parents.filter((parent) => parent !== undefined);
  let open = names.toSorted(compareBytes).map((name) => ({ name, after: withNeighbours(now(name), now) }));
  for (const parent of known) open = changesAmong(open.map((change) => ({ ...change, before: parent(change.name) })));
  return open.flatMap(({ name, after }): CassetteChange[] => {
    const before = known.map((parent) => withNeighbours(parent(name), parent)).find(Boolean);
    if (!after) return before ? [{ name, status: "removed", before, after }] : [];
    if (known.length < parents.length) return [{ name, status: "present", before, after }];
    return [{ name, status: before ? "modified" : "added", before, after }];
  });
}

/**
 * The commits that changed the content of a wanted cassette, packed or loose, newest first. The commits at which a
 * shallow clone is cut off are always included. Moving a cassette into an archive, or to another one, is no change.
 */
export async function* cassetteHistory(
  archives: Archives,
  start: string,
  wanted: (name: string) => boolean,
): AsyncGenerator<HistoryStep> {
  const { repository, paths } = archives;
  const shallow = shallowCommits(repository);
  const snapshots = new Snapshots(archives, [paths, ...formerPlaces(repository, paths, start)], wanted);
  const newReader = (): ContentReader => new ContentReader(() => archives.temporaryFile());
  const [reader, parentReader] = [newReader(), newReader()];

  // The walk goes back in time, so a parent's files are its child's with the child's changes undone.
  const files = listTree(repository, start, snapshots.pathspecs).filter(({ mode }) => isFileMode(mode));
  const everything = files.map(({ path, oid }) => ({ path, before: oid, after: undefined }));
  snapshots.expect(everything);
  const [first] = await snapshots.undo(EMPTY, everything, start);
  const waiting = new Map<string, Snapshot>([[start, first]]);

  for (const page of historyPages(repository, start, snapshots.pathspecs, archives.temporaryFile())) {
    snapshots.expect(page.flatMap(({ changes }) => changes.flat()));
    for (const { changes: byParent, ...commit } of page) {
      const now = waiting.get(commit.id) ?? EMPTY;
      waiting.delete(commit.id);
      const isShallow = shallow.has(commit.id);
      const parents: (Lookup | undefined)[] = [];
      let names: string[] | undefined;
      let hasOtherMaster = false;
      for (const [at, fileChanges] of byParent.entries()) {
        const id = commit.parents[at];
        const [parent, touched] = await snapshots.undo(now, fileChanges, id ?? commit.id);
        if (id) waiting.set(id, parent);
        // A changed cassette differs from every parent, so it is in each parent's list. The shortest is cheapest.
        if (!names || touched.length < names.length) names = touched;
        hasOtherMaster ||= parent.master !== now.master;
        parents.push(
          isShallow || !parent.isReadable ? undefined : (it) => snapshots.cassette(parent, it, parentReader),
        );
      }
      const changes = now.isReadable
        ? changesOf(names ?? [], (it) => snapshots.cassette(now, it, reader), parents)
        : [];
      if (changes.length > 0 || isShallow) yield { ...commit, changes, isShallow };
      if (hasOtherMaster) snapshots.keepOnly([...waiting.values()]);
    }
  }
}

/** One version of a file in git that holds cassettes: an archive, or a loose cassette. */
interface Holder {
  /** Its position in a snapshot's `has`. */
  number: number;
  /** The cassettes that it holds or removes. */
  names: string[];
  loose?: LooseCassette;
  /** Undefined for a loose cassette or an unreadable archive. Its listing has no entries: `mentions` holds them. */
  archive?: NamedArchive;
  /** An index into `places`, the paths that the archives have had over time. */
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
interface Snapshot {
  has: Uint8Array;
  master: Holder | undefined;
  isReadable: boolean;
}

const EMPTY: Snapshot = { has: new Uint8Array(), master: undefined, isReadable: true };

/** Above 0 if `a` takes precedence over `b`. The order is the master, the deltas by name, then loose files. */
function compareHolders(a: Holder, b: Holder): number {
  const tier = ({ loose, folded }: Holder): number => (loose ? 2 : folded ? 0 : 1);
  return tier(a) - tier(b) || compareBytes(a.archive?.name ?? "", b.archive?.name ?? "");
}

class Snapshots {
  /** What to ask git about. */
  readonly pathspecs: string[];
  private readonly holders = new Map<string, Holder>();
  /** For each cassette, the files that hold or remove it, in rising precedence. */
  private readonly mentions = new Map<string, Mention[]>();
  private readonly namesBelow = new Map<string, string[]>();
  private masters: Holder[] = [];
  private readonly unreadable: Holder[] = [];
  private numbered = 0;
  private readonly looseName: (file: string) => string | undefined;
  private readonly looseBlobs: Blobs;
  private readonly deltaBlobs: Blobs;

  /**
   * `places` are the paths that the archives have had, the current one first. Only `wanted` loose files are indexed.
   */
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
    const mayAllDiffer = master !== now.master || isReadable !== now.isReadable;
    const touched = flips.flatMap(([{ names }]) => names.flatMap((name) => [name, ...this.clashesWith(name)]));
    return [
      { has, master, isReadable },
      [...new Set(mayAllDiffer ? this.mentions.keys() : touched)].filter(this.wanted),
    ];
  }

  /** A cassette as a catalog of that commit would give it. */
  cassette(snapshot: Snapshot, name: string, reader: ContentReader): StoredCassette | undefined {
    const { holder, entry } = this.winner(snapshot, name) ?? {};
    if (!holder?.archive || !entry) return holder?.loose;
    const isHidden = this.clashesWith(name).some((other) => {
      const rival = this.winner(snapshot, other);
      return rival?.entry && (compareHolders(rival.holder, holder) || other.length - name.length) > 0;
    });
    return isHidden ? undefined : packedCassette(this.archives, reader, { archive: holder.archive, entry });
  }

  /** Forgets the archives that none of these snapshots has. With deltas off, there may be a master for every commit. */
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

  /**
   * The names that clash with this one as file and folder, such as `a` and `a/b`. The later of two such hides the
   * other.
   */
  private clashesWith(name: string): string[] {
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
      // A master is opened through its own `Archives`, so that its temporary copy and cached listing are freed at once.
      const catalog = await (isLarge
        ? readingArchives(project, (own) => own.load([own.fromBlob(name, id, label)]))
        : this.archives.load([{ name, id, label, file: () => this.deltaBlobs.file(id) }]));
      return catalog.archives[0]?.listing;
    } catch (error) {
      if (!isArchiveError(error)) throw error;
      project.reporter.warn(`The log leaves out the commits with this archive: ${error.message}`);
      return undefined;
    }
  }
}
