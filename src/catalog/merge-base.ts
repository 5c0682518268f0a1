import { mergeBases } from "../git/ancestry.js";
import type { Archives } from "./archives.js";
import type { Catalog, NamedArchive } from "./catalog.js";
import { CONFLICT_MARK, type Versions, versionsIn } from "./three-way.js";

/** One side of a merge, or its base: a commit, or the merge of several that git makes up on the way. */
export interface Snapshot {
  archives: readonly NamedArchive[];
  versions: Versions;
}

export function snapshotOf(catalog: Catalog): Snapshot {
  return { archives: catalog.archives, versions: versionsIn(catalog) };
}

/** Goes by content, since a file on disk and its blob have different ids under Git LFS or SHA-256. */
function keyOf({ name, listing }: NamedArchive): string {
  return `${listing.digest}${name}`;
}

/** The archives that none of the other lists holds. */
export function onlyIn(archives: readonly NamedArchive[], ...others: (readonly NamedArchive[])[]): NamedArchive[] {
  const known = new Set(others.flat().map(keyOf));
  return archives.filter((archive) => !known.has(keyOf(archive)));
}

/** What git makes of the archives where no merge driver runs. `undefined` if it stops, as both sides changed one. */
export function mergeArchives(base: Snapshot, ours: Snapshot, theirs: Snapshot): NamedArchive[] | undefined {
  const byName = ({ archives }: Snapshot) => new Map(archives.map((archive) => [archive.name, archive]));
  const sides = [base, ours, theirs].map(byName);
  const merged: NamedArchive[] = [];
  for (const name of new Set(sides.flatMap((side) => [...side.keys()]))) {
    const [before, our, their] = sides.map((side) => side.get(name));
    const [baseDigest, ourDigest, theirDigest] = [before, our, their].map((archive) => archive?.listing.digest);
    if (new Set([baseDigest, ourDigest, theirDigest]).size === 3) return undefined;
    const kept = theirDigest === baseDigest ? our : their;
    if (kept) merged.push(kept);
  }
  return merged;
}

/**
 * A conflict gets a version that no cassette has. Git does likewise, and leaves markers, when it merges several bases.
 */
function mergeVersions(base: Versions, ours: Versions, theirs: Versions): Versions {
  const merged = new Map<string, string>();
  for (const name of new Set([...ours.keys(), ...theirs.keys()])) {
    const [before, our, their] = [base.get(name), ours.get(name), theirs.get(name)];
    const version = their === before || their === our ? our : our === before ? their : `${our}${CONFLICT_MARK}${their}`;
    if (version !== undefined) merged.set(name, version);
  }
  return merged;
}

/** These commits merged one after the other. None give an empty snapshot, which is the base of unrelated histories. */
export async function snapshotAt(archives: Archives, commits: readonly string[]): Promise<Snapshot> {
  const [others, last] = [commits.slice(0, -1), commits.at(-1)];
  if (last === undefined) return { archives: [], versions: new Map() };
  const theirs = snapshotOf(await archives.catalogAt(last));
  if (others.length === 0) return theirs;
  const ours = await snapshotAt(archives, others);
  const base = await snapshotAt(archives, mergeBases(archives.repository, last, others));
  return {
    archives: mergeArchives(base, ours, theirs) ?? base.archives,
    versions: mergeVersions(base.versions, ours.versions, theirs.versions),
  };
}
