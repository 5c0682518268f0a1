import fs from "node:fs";
import { isStored, type Part } from "../archive/listing.js";
import { nameArchive } from "../archive/problems.js";
import { writeArchive } from "../archive/write.js";
import { findMergeCommits, type MergeCommits, rawBlobIds } from "../git/merging.js";
import { makeLfsPointer, resolveLfsPointer } from "../git/objects.js";
import type { Archives } from "./archives.js";
import { Catalog, foldedInto, type NamedArchive } from "./catalog.js";
import { isOfMaster } from "./layout.js";
import type { FoundArchive } from "./load.js";
import { type MergedArchive, mergeViews, type Side, type View, viewOf, viewOfCatalog } from "./merge.js";
import { mergeFaults, versionsIn } from "./three-way.js";

/** The three versions of one archive. Each id is git's for that blob. */
export interface Versions {
  base: FoundArchive | undefined;
  ours: FoundArchive;
  theirs: FoundArchive;
}

async function read(archives: Archives, found: FoundArchive): Promise<NamedArchive> {
  const listing = await archives.cache.get(found.id, found.file, {}).catch((error: unknown) => {
    throw nameArchive(error, found.label);
  });
  return { ...found, listing };
}

/** The parts that git's own merge leaves: those that both sides have, or that one has added. */
function mergeParts(base: Part[] = [], ours: Part[] = [], theirs: Part[] = []): Part[] {
  const has = (parts: Part[], { file }: Part): boolean => parts.some((part) => part.file === file);
  const kept = ours.filter((part) => has(theirs, part) || !has(base, part));
  return [...kept, ...theirs.filter((part) => !has(ours, part) && !has(base, part))];
}

/** Git merges each file of a split master by itself, so a part is viewed as a master is. */
function viewOfArchive(archives: Archives, archive: NamedArchive): View {
  return isOfMaster(archives.project.config, archive.name) ? viewOfCatalog(new Catalog(archive, [])) : viewOf(archive);
}

/** Two compactions both fold the deltas that the branches shared. What those deltas say is not a change by either. */
async function baseView(archives: Archives, archive?: NamedArchive, commits?: MergeCommits): Promise<View> {
  if (!archive) return viewOf(undefined);
  if (!commits) return viewOfArchive(archives, archive);
  const sides = [archives.inTree("HEAD"), archives.inTree(commits.theirs)];
  const { deltas } = await archives.catalogAt(commits.base);
  const folded = deltas.filter(({ name }) => sides.every((side) => !side.has(name)));
  return viewOfCatalog(new Catalog(archive, folded));
}

/**
 * Two masters can disagree on a cassette that the commits agree on, since deltas hide a master's version. Gives the
 * side to take for each of these cassettes in which loose files would not conflict.
 */
async function sidesByHistory(archives: Archives, commits: MergeCommits, names: string[]): Promise<[string, Side][]> {
  const at = async (commit: string): Promise<Map<string, string>> => versionsIn(await archives.catalogAt(commit));
  const sides = { base: await at(commits.base), ours: await at("HEAD"), theirs: await at(commits.theirs) };
  const faults = new Map(mergeFaults(sides, sides.ours).map(({ cassette, kind }) => [cassette, kind]));
  return names
    .filter((name) => faults.get(name) !== "conflict")
    .map((name) => [name, faults.has(name) ? "theirs" : "ours"]);
}

export interface Merge {
  /** Can be asked again as decisions are made. */
  result(decisions?: ReadonlyMap<string, Side>): MergedArchive;
  /** Gives a temporary file. */
  write(merged: MergedArchive): Promise<string>;
}

export async function prepareMerge(archives: Archives, versions: Versions): Promise<Merge> {
  const before = versions.base && (await read(archives, versions.base));
  const commits =
    before && isOfMaster(archives.project.config, before.name)
      ? findMergeCommits(archives.repository, archives.paths.of(before.name), before.id, versions.theirs.id)
      : undefined;
  const base = await baseView(archives, before, commits);
  const ours = await read(archives, versions.ours);
  const theirs = await read(archives, versions.theirs);
  const folded = ours.name === archives.project.config.masterTarFile ? foldedInto([ours, theirs], []) : undefined;
  const parts = mergeParts(before?.listing.parts, ours.listing.parts, theirs.listing.parts);
  const { compression } = archives.project.config;
  const stored =
    isOfMaster(archives.project.config, ours.name) &&
    (compression === "auto" ? isStored(ours) : compression === "stored");
  const views = [base, viewOfArchive(archives, ours), viewOfArchive(archives, theirs)] as const;
  const { conflicts } = mergeViews(...views);
  const settled = commits && conflicts.length > 0 ? await sidesByHistory(archives, commits, conflicts) : [];
  return {
    result: (decisions = new Map()) => mergeViews(...views, new Map([...settled, ...decisions])),
    async write({ cassettes, changes }) {
      const file = archives.temporaryFile();
      const sources = await archives.sourcesOf(cassettes);
      await writeArchive(file, sources, archives.project.config, {
        changes,
        ...folded,
        parts,
        stored,
        previous: ours,
      }).catch((error: unknown) => {
        throw nameArchive(error, `${ours.label}, if it were merged,`);
      });
      return file;
    },
  };
}

/** Does what git asks of a merge driver: leaves the result in `files.ours`. Gives the cassettes that conflict. */
export async function mergeFiles(
  archives: Archives,
  name: string,
  files: Record<keyof Versions, string>,
): Promise<string[]> {
  const { repository } = archives;
  let usesLfs = false;
  const version = (side: keyof Versions): FoundArchive => {
    const copy = archives.temporaryFile();
    fs.copyFileSync(files[side], copy);
    const [id = ""] = rawBlobIds(repository, [copy]);
    // A driver is handed blobs as git stores them.
    if (resolveLfsPointer(repository, copy)) usesLfs = true;
    return { name, id, label: `${archives.paths.of(name)} (${side})`, file: () => copy };
  };
  const base = fs.statSync(files.base).size > 0 ? version("base") : undefined;
  const merge = await prepareMerge(archives, { base, ours: version("ours"), theirs: version("theirs") });
  const merged = merge.result();
  const file = await merge.write(merged);
  if (usesLfs) fs.writeFileSync(files.ours, makeLfsPointer(repository, file));
  else fs.copyFileSync(file, files.ours);
  return merged.conflicts;
}
