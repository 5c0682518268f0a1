import type { Archive, Change, Entry, Version } from "../archive/listing.js";
import { compareBytes, parentsOf } from "../util/paths.js";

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
 * Whether a change that replaces these versions knew of an earlier one. "There is no such cassette" is also true
 * before its first recording, so a removal is known only by what it took away.
 */
function knows(replaces: readonly Version[], earlier: Mention): boolean {
  const { removes = [] } = earlier;
  return replaces.includes(versionOf(earlier)) && (removes.length === 0 || removes.some((v) => replaces.includes(v)));
}

/** Removals of different contents are different changes, since a later recording may know of only one. */
function isSameChange(earlier: Mention, later: Mention): boolean {
  const { removes = [] } = earlier;
  if (versionOf(earlier) !== versionOf(later)) return false;
  return removes.length === 0 || removes.some((version) => later.removes?.includes(version));
}

function removalIn(archive: NamedArchive, { replaces }: Change): Mention {
  return { archive, entry: undefined, removes: replaces.filter((version) => version !== null) };
}

/** A master and its deltas as one set of cassettes. */
export class Catalog {
  readonly master: NamedArchive | undefined;
  /** In name order, so that the last one wins. */
  readonly deltas: readonly NamedArchive[];
  readonly cassettes: Map<string, Cassette> = new Map();
  /** For each cassette that a delta mentions: the versions that nothing later replaces, with the winner last. */
  private readonly heads = new Map<string, Mention[]>();
  private readonly history = new Map<string, Mention[]>();

  constructor(master: NamedArchive | undefined, deltas: readonly NamedArchive[]) {
    this.master = master;
    this.deltas = deltas.toSorted((a, b) => compareBytes(a.name, b.name));
    if (master) for (const entry of master.listing.entries) this.cassettes.set(entry.name, { archive: master, entry });
    // A master remembers removals, because a squash merge lets another branch bring a folded delta back.
    for (const change of master?.listing.changes ?? [])
      if (master && change.removed) this.history.set(change.name, [removalIn(master, change)]);
    for (const archive of this.deltas) {
      const { entries, changes = [] } = archive.listing;
      const known = new Map(changes.map((change) => [change.name, change.replaces]));
      for (const change of changes)
        if (change.removed) this.add(change.name, removalIn(archive, change), change.replaces);
      for (const entry of entries) this.add(entry.name, { archive, entry }, known.get(entry.name));
    }
    this.separateFilesFromFolders();
  }

  get archives(): NamedArchive[] {
    return this.master ? [this.master, ...this.deltas] : [...this.deltas];
  }

  version(name: string): Version {
    return versionOf(this.cassettes.get(name));
  }

  /** Every archive's word on a cassette, in order. */
  mentions(name: string): Mention[] {
    const archive = this.master;
    return this.history.get(name) ?? (archive ? [{ archive, entry: this.cassettes.get(name)?.entry }] : []);
  }

  /** The versions that a change made now would knowingly replace. More than one is an overlap. */
  openVersions(name: string): Version[] {
    return [...new Set(this.heads.get(name)?.map(versionOf) ?? [this.version(name)])];
  }

  /** The contents that the open removals of a cassette took away. A change must list them to undo those removals. */
  removedVersions(name: string): Version[] {
    return (this.heads.get(name) ?? this.mentions(name)).flatMap(({ removes = [] }) => removes);
  }

  /** Every removal that stands, and whether it is from a delta. */
  removals(): { change: Change; isRecent: boolean }[] {
    return [...this.history].flatMap(([name, mentions]) => {
      const last = mentions.at(-1);
      if (!last?.removes?.length) return [];
      return [{ change: { name, replaces: [...last.removes], removed: true }, isRecent: last.archive !== this.master }];
    });
  }

  overlaps(): Overlap[] {
    const overlaps: Overlap[] = [];
    for (const [cassette, heads] of this.heads) {
      const winner = heads.at(-1);
      const hidden = heads.filter((head) => versionOf(head) !== versionOf(winner));
      if (winner && hidden.length > 0) overlaps.push({ cassette, winner, hidden });
    }
    return overlaps.sort((a, b) => compareBytes(a.cassette, b.cassette));
  }

  without(delta: NamedArchive | undefined): Catalog {
    if (!delta) return this;
    return new Catalog(
      this.master,
      this.deltas.filter((other) => other !== delta),
    );
  }

  /** A delta without metadata, such as the gem's, cannot say what it knew. It is taken to have known everything. */
  private add(name: string, mention: Mention, replaces: readonly Version[] | undefined): void {
    const earlier = this.mentions(name);
    const isUnknown = (head: Mention): boolean =>
      replaces !== undefined && !isSameChange(head, mention) && !knows(replaces, head);
    this.heads.set(name, [...(this.heads.get(name) ?? earlier).filter(isUnknown), mention]);
    this.history.set(name, [...earlier, mention]);
    if (mention.entry) this.cassettes.set(name, { archive: mention.archive, entry: mention.entry });
    else this.cassettes.delete(name);
  }

  /** Two branches may have made `a` and `a/b`. No disk holds both, so the later one hides the other as an overlap. */
  private separateFilesFromFolders(): void {
    for (const [name, inner] of this.cassettes) {
      for (const parent of parentsOf(name)) {
        const outer = this.cassettes.get(parent);
        if (!outer) continue;
        const innerWins = this.deltas.indexOf(inner.archive) >= this.deltas.indexOf(outer.archive);
        this.add(innerWins ? parent : name, { archive: (innerWins ? inner : outer).archive, entry: undefined }, []);
        if (!innerWins) break;
      }
    }
  }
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
