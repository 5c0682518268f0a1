import type { Archive, Change, Entry, Listing, Version } from "../archive/listing.js";
import { compareBytes, parentsOf } from "../system/paths.js";

export interface NamedArchive extends Archive {
  /** The path below the test directory. */
  name: string;
}

export interface Cassette {
  archive: NamedArchive;
  entry: Entry;
}

/** What one archive says a cassette is. */
export interface Mention {
  archive: NamedArchive;
  /** `undefined` for a removal, and for a master that lacks the cassette. */
  entry: Entry | undefined;
  /** For a removal: the contents that it took away. */
  removes?: readonly Version[] | undefined;
  /** For a recording: the contents that it took the place of. */
  supersedes?: readonly Version[] | undefined;
}

export interface Overlap {
  cassette: string;
  winner: Mention;
  /** The versions that the winner hides without having known of them. */
  hidden: Mention[];
}

export function versionOf(mention: { entry: Entry | undefined } | undefined): Version {
  return mention?.entry?.hash ?? null;
}

/**
 * Whether a change to `version`, which lists what it `replaces`, was made over an earlier change. To list the earlier
 * version is enough, but for two cases:
 * - After a removal there is no cassette, as there was none before its first recording. So the change must also list
 *   the removed content. A first recording need not: as in git, another that came and went meanwhile is no conflict.
 * - "B replaces A" may be older than "A replaces B". So a change that goes back to a replaced content lists that too.
 */
function knows(version: Version, replaces: readonly Version[], earlier: Mention): boolean {
  const { removes = [], supersedes = [] } = earlier;
  if (supersedes.includes(version) && !replaces.includes(version)) return false;
  const isFirst = replaces.every((other) => other === null) && !removes.includes(version);
  const knowsRemoved = removes.length === 0 || isFirst || removes.some((other) => replaces.includes(other));
  return replaces.includes(versionOf(earlier)) && knowsRemoved;
}

/** Removals of different contents are different changes, since a later recording may know of only one. */
function isSameChange(earlier: Mention, later: Mention): boolean {
  const { removes = [] } = earlier;
  if (versionOf(earlier) !== versionOf(later)) return false;
  return removes.length === 0 || removes.some((version) => later.removes?.includes(version));
}

function contentsAmong(versions: readonly Version[]): Version[] {
  return (versions.length > 1 ? [...new Set(versions)] : versions).filter((version) => version !== null);
}

function removalIn(archive: NamedArchive, { replaces }: Change): Mention {
  return { archive, entry: undefined, removes: contentsAmong(replaces) };
}

interface View {
  cassettes: Map<string, Cassette>;
  /** For each cassette that a delta mentions: the versions that nothing later replaces, with the winner last. */
  heads: Map<string, Mention[]>;
  history: Map<string, Mention[]>;
}

/** A master and its deltas as one set of cassettes. */
export class Catalog {
  readonly master: NamedArchive | undefined;
  /** In name order, so that the last one wins. */
  readonly deltas: readonly NamedArchive[];
  /** Those of the deltas that the master holds already. A squash merge lets a branch bring one back. It adds nothing. */
  readonly alreadyFolded: readonly NamedArchive[];
  private view: View | undefined;
  /**
   * The deltas that have the name of one that went into the master. They are older than it, so they overlap with its
   * changes.
   */
  private readonly returned: Set<NamedArchive>;

  constructor(master: NamedArchive | undefined, deltas: readonly NamedArchive[]) {
    this.master = master;
    this.deltas = deltas.toSorted((a, b) => compareBytes(a.name, b.name));
    const folded = foldedBy(master);
    this.returned = new Set(folded.size > 0 ? deltas.filter((delta) => folded.has(fileNameOf(delta))) : []);
    this.alreadyFolded = [...this.returned].filter((delta) => folded.get(fileNameOf(delta)) === delta.listing.digest);
  }

  get cassettes(): Map<string, Cassette> {
    return (this.view ?? this.work()).cassettes;
  }

  get archives(): NamedArchive[] {
    return this.master ? [this.master, ...(this.master.parts ?? []), ...this.deltas] : [...this.deltas];
  }

  version(name: string): Version {
    return versionOf(this.cassettes.get(name));
  }

  /** What each archive says a cassette is, in order. */
  mentions(name: string): Mention[] {
    const archive = this.master;
    return this.history.get(name) ?? (archive ? [{ archive, entry: this.cassettes.get(name)?.entry }] : []);
  }

  /** The versions that a change made now would knowingly replace. More than one is an overlap. */
  openVersions(name: string): Version[] {
    return [...new Set(this.heads.get(name)?.map(versionOf) ?? [this.version(name)])];
  }

  /**
   * What a change to `version` must list beside `openVersions`, to show that it undoes a removal or a recording on
   * purpose.
   */
  undoneVersions(name: string, version: Version): Version[] {
    const mentions = this.mentions(name);
    return (this.heads.get(name) ?? mentions).flatMap(({ archive, removes = [], supersedes = [] }) => {
      // The gem may repack its delta without this cassette. Every version that the delta hides would then count again.
      if (archive !== this.master && !archive.listing.changes)
        return mentions.flatMap((earlier) => [versionOf(earlier), ...(earlier.removes ?? [])]);
      return supersedes.includes(version) ? [version] : removes;
    });
  }

  /**
   * The last change to each cassette, and whether it is from a delta. A master remembers these, so that it can
   * tell which later changes knew of them.
   */
  lastChanges(): { change: Change; isRecent: boolean }[] {
    return [...this.history].flatMap(([name, mentions]) => {
      const last = mentions.at(-1);
      if (!last) return [];
      const hidden = (this.heads.get(name) ?? []).map(versionOf).filter((version) => version !== versionOf(last));
      const replaces = contentsAmong(last.entry ? [...(last.supersedes ?? []), ...hidden] : (last.removes ?? []));
      const change: Change = last.entry ? { name, replaces } : { name, replaces, removed: true };
      return replaces.length > 0 ? [{ change, isRecent: last.archive !== this.master }] : [];
    });
  }

  overlaps(): Overlap[] {
    const overlaps: Overlap[] = [];
    for (const [cassette, heads] of this.heads) {
      if (heads.length === 1) continue;
      const winner = heads.at(-1);
      const hidden = heads.filter((head) => versionOf(head) !== versionOf(winner));
      if (winner && hidden.length > 0) overlaps.push({ cassette, winner, hidden });
    }
    return overlaps.sort((a, b) => compareBytes(a.cassette, b.cassette));
  }

  without(...deltas: (NamedArchive | undefined)[]): Catalog {
    const left = this.deltas.filter((delta) => !deltas.includes(delta));
    return left.length === this.deltas.length ? this : new Catalog(this.master, left);
  }

  private get heads(): View["heads"] {
    return (this.view ?? this.work()).heads;
  }

  private get history(): View["history"] {
    return (this.view ?? this.work()).history;
  }

  /** Applies the deltas, at the first need. The scan for secrets asks a commit's parent only for its list of archives. */
  private work(): View {
    const { master } = this;
    const view: View = { cassettes: new Map(), heads: new Map(), history: new Map() };
    this.view = view;
    if (master) for (const entry of master.listing.entries) view.cassettes.set(entry.name, { archive: master, entry });
    if (master) for (const change of master.listing.changes ?? []) this.recall(master, change);
    for (const archive of this.deltas) {
      if (this.alreadyFolded.includes(archive)) continue;
      const { entries, changes = [] } = archive.listing;
      const known = new Map<string, Version[]>();
      for (const change of changes) {
        known.set(change.name, change.replaces);
        if (change.removed) this.add(change.name, removalIn(archive, change), change.replaces);
      }
      for (const entry of entries) this.add(entry.name, { archive, entry }, known.get(entry.name));
    }
    this.separateFilesFromFolders();
    return view;
  }

  private recall(master: NamedArchive, change: Change): void {
    const entry = this.cassettes.get(change.name)?.entry;
    const kept = { archive: master, entry, supersedes: contentsAmong(change.replaces) };
    this.history.set(change.name, [change.removed ? removalIn(master, change) : kept]);
  }

  /** A delta without metadata, such as the gem's, cannot say what it knew. It is taken to have known everything. */
  private add(name: string, mention: Mention, replaces: readonly Version[] | undefined): void {
    const earlier = this.mentions(name);
    const isUnknown = (head: Mention): boolean =>
      (head.archive === this.master && this.returned.has(mention.archive)) ||
      (replaces !== undefined && !isSameChange(head, mention) && !knows(versionOf(mention), replaces, head));
    const heads = this.heads.get(name) ?? earlier;
    if (mention.entry) {
      let supersedes = replaces ?? [];
      for (const head of heads) if (isSameChange(head, mention)) supersedes = supersedes.concat(head.supersedes ?? []);
      mention.supersedes = contentsAmong(supersedes);
    }
    this.heads.set(name, heads.filter(isUnknown).concat(mention));
    this.history.set(name, earlier.concat(mention));
    if (mention.entry) this.cassettes.set(name, { archive: mention.archive, entry: mention.entry });
    else this.cassettes.delete(name);
  }

  /** Two branches may have made `a` and `a/b`. No disk holds both, so the later one hides the other as an overlap. */
  private separateFilesFromFolders(): void {
    const { cassettes } = this;
    for (const name of cassettes.keys()) {
      for (const parent of parentsOf(name)) {
        const outer = cassettes.get(parent);
        const inner = outer && cassettes.get(name);
        if (!outer || !inner) continue;
        const innerWins = this.deltas.indexOf(inner.archive) >= this.deltas.indexOf(outer.archive);
        this.add(innerWins ? parent : name, { archive: (innerWins ? inner : outer).archive, entry: undefined }, []);
        if (!innerWins) break;
      }
    }
  }
}

/** At 255 bytes for a file name, this many fit in one header. */
const MOST_FOLDED = 2000;

function fileNameOf({ name }: NamedArchive): string {
  return name.slice(name.lastIndexOf("/") + 1);
}

/** The file name and digest of each delta that went into a master. */
function foldedBy(master: Archive | undefined): Map<string, string> {
  return new Map(master?.listing.folded?.map((name, at) => [name, master.listing.foldedDigests?.[at] ?? ""]));
}

/** The deltas that a master made of these archives holds. */
export function foldedInto(
  masters: readonly (Archive | undefined)[],
  deltas: readonly NamedArchive[],
): Pick<Listing, "folded" | "foldedDigests"> {
  const own = deltas.map((delta): [string, string] => [fileNameOf(delta), delta.listing.digest]);
  const all = [...new Map([...masters.flatMap((master) => [...foldedBy(master)]), ...own])].slice(-MOST_FOLDED);
  return all.length > 0 ? { folded: all.map(([name]) => name), foldedDigests: all.map(([, digest]) => digest) } : {};
}

/** The cassettes that an archive holds or removes. */
export function namesIn({ listing }: Archive): Set<string> {
  return new Set([...listing.entries, ...(listing.changes ?? [])].map(({ name }) => name));
}

/** The names whose content differs between two catalogs, in order. */
export function differences(a: Catalog, b: Catalog): string[] {
  const names = new Set([...a.cassettes.keys(), ...b.cassettes.keys()]);
  return [...names].filter((name) => a.version(name) !== b.version(name)).sort(compareBytes);
}
