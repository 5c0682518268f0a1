import { ContentReader } from "../archive/content.js";
import type { Archives } from "../catalog/archives.js";
import { formerPlaces } from "../catalog/places.js";
import { type Commit, historyPages, shallowCommits } from "../git/log.js";
import { isFileMode, listTree } from "../git/objects.js";
import { compareBytes } from "../system/paths.js";
import { EMPTY, type Snapshot, Snapshots } from "./snapshots.js";
import { changesAmong, type StoredCassette, withNeighbours } from "./source.js";

export interface CassetteChange {
  name: string;
  /** `present`: the commit has the cassette, but what came before it cannot be read. */
  status: "added" | "modified" | "removed" | "present";
  /** In the first parent that has it. */
  before: StoredCassette | undefined;
  after: StoredCassette | undefined;
}

/** Its cassettes can be read until the next one is asked for. */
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
 * The commits that changed the content of a wanted cassette, packed or loose, newest first, and the last ones of a
 * shallow clone. Moving a cassette into an archive, or to another one, is no change.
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
        // What changed differs from every parent, so the shortest list has it all.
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
