// What git is told through the pending file, and what it asks for by writing that file.
import { type Cassette, type Catalog, type NamedArchive, versionOf } from "../catalog/catalog.js";
import { compareBytes } from "../system/paths.js";
import { type PendingLine, shortHash, type Written } from "../workdir/pending.js";
import type { ShelfItem } from "../workdir/shelf.js";
import { changedAt } from "../workdir/signature.js";
import { compare } from "./compare.js";
import { diskVersion, type Observation, trackedTest } from "./model.js";

/** The deltas that the index lacks: a drop-off leaves such, and so does a mixed reset. */
export function untrackedDeltas({ catalog, index }: Observation): NamedArchive[] {
  return catalog.deltas.filter(({ name }) => index && !index.has(name));
}

/** The cassettes that a merge left with the right version but an overlap, which only packing them again closes. */
export function unsettledByMerge({ state, catalog }: Observation): string[] {
  return state.replayed.flatMap(({ name, version }) => {
    return version === catalog.version(name) && catalog.openVersions(name).length > 1 ? [name] : [];
  });
}

/** A line for each recording that git does not have. A file that is only behind the archives is none. */
export function pendingLines(seen: Observation): PendingLine[] {
  const { state, catalog, disk, master, pending } = seen;
  if (master !== "present") return [];
  const inGit = catalog.without(...untrackedDeltas(seen));
  const isTracked = trackedTest(seen);
  const unsettled = new Set(unsettledByMerge(seen));
  const rows = [catalog, ...(inGit === catalog ? [] : [inGit])].flatMap(({ cassettes }) =>
    compare(state.files, disk.files, cassettes),
  );
  const lines = new Map(pending?.isCommitted ? pending.staged.map((line) => [line.name, line]) : []);
  for (const name of new Set([...rows.map((row) => row.name), ...unsettled])) {
    const isEdit = diskVersion(seen, name) !== (state.files.get(name)?.hash ?? null);
    const [from, to] = [inGit.version(name), isEdit ? diskVersion(seen, name) : catalog.version(name)];
    if ((from === to && !unsettled.has(name)) || isTracked(name)) continue;
    const isRemoval = catalog.version(name) === null || state.uncommitted.get(name) === null;
    const kind = to === null ? (isRemoval ? "removed" : "missing") : from === null ? "new" : "changed";
    lines.set(name, { kind, name, from: shortHash(from), to: shortHash(to) });
  }
  return [...lines.values()].sort((a, b) => compareBytes(a.name, b.name));
}

function findIn(catalog: Catalog | undefined, { name, to }: PendingLine): Cassette | undefined {
  const { archive, entry } = catalog?.mentions(name).find((mention) => shortHash(versionOf(mention)) === to) ?? {};
  return archive && entry && { archive, entry };
}

/** What is to become of a cassette that the file lists. */
export interface Listed {
  line: PendingLine;
  /**
   * `stay`: the disk has that already. `delete`: its file goes.
   * `clash`: it was recorded over another version than the archives have. `lost`: this clone does not have it.
   */
  outcome: "stay" | "delete" | "clash" | "lost" | { archived: Cassette } | { shelved: ShelfItem };
}

/** Finds each listed recording. `head` is the last commit's catalog. */
export function findListed(seen: Observation, { lines }: Written, head: Catalog | undefined): Listed[] {
  const { catalog } = seen;
  const byHash = new Map([...seen.returned, ...seen.shelved].map((item) => [shortHash(item.hash ?? null), item]));
  const outcomeOf = (line: PendingLine): Listed["outcome"] => {
    const { name, from, to } = line;
    if (![from, to].includes(shortHash(catalog.version(name)))) return "clash";
    if (shortHash(diskVersion(seen, name)) === to) return "stay";
    if (to === shortHash(null)) return "delete";
    const own = seen.shelved.find(({ cassette, hash }) => cassette === name && hash?.startsWith(to));
    const shelved = own ?? byHash.get(to);
    if (shelved) return { shelved: { ...shelved, cassette: name } };
    const archived = findIn(catalog, line) ?? findIn(head, line);
    return archived ? { archived } : "lost";
  };
  const isTracked = trackedTest(seen);
  return lines.filter(({ name }) => !isTracked(name)).map((line) => ({ line, outcome: outcomeOf(line) }));
}

/** Whether git's writing the file has discarded this cassette's edit. One that was made since then is left alone. */
export function wasDiscarded({ disk }: Observation, { at }: Written, name: string): boolean {
  const signature = disk.files.get(name)?.signature;
  return !signature || changedAt(signature) <= at;
}
