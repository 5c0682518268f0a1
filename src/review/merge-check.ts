import type { Archives } from "../catalog/archives.js";
import { type Catalog, type NamedArchive, namesIn, type Overlap, versionOf } from "../catalog/catalog.js";
import { isOfMaster } from "../catalog/layout.js";
import { catalogFrom } from "../catalog/load.js";
import { mergeArchives, onlyIn, type Snapshot, snapshotAt, snapshotOf } from "../catalog/merge-base.js";
import { type MergeFault, mergeFaults, versionsIn } from "../catalog/three-way.js";
import { BlockbusterError, isArchiveError } from "../errors.js";
import { commitsBetween, lastChange, mergeBases } from "../git/ancestry.js";
import { findCommit, requireCommit, shallowCommits } from "../git/log.js";
import { archivedContent } from "./cassettes.js";
import { isEquivalent } from "./equivalent.js";
import { looseSide } from "./loose-side.js";

/** A cassette that a merge gets wrong, or in which loose files would conflict. */
export interface MergeProblem {
  cassette: string;
  kind: MergeFault["kind"];
  /** The merge commit that has the problem. `null` for the merge that is still to be made. */
  merge: string | null;
  /** The commits that are merged. */
  sides: string[];
  /**
   * For each side, the last commit since the merge base that changed the cassette's archives. `null` if none was found.
   */
  changedBy: (string | null)[];
  /** The side that has the right version. `null` for a conflict. */
  rightIn: string | null;
  /** Whether that side has no such cassette. */
  isRemoval: boolean;
}

interface MergeCheck {
  problems: MergeProblem[];
  /** What the target would become. `undefined` where git stops at a conflict in an archive. */
  merged: Catalog | undefined;
  /** Whether the branch introduces this overlap. False for one that the target has without the merge. */
  isBrought(overlap: Overlap): boolean;
  /** Whether the target has commits that the branch lacks. */
  isBehind: boolean;
}

interface Side {
  commit: string;
  catalog: Catalog;
}

/** The last of `sides` merged into the others. There are more than two only in an octopus merge. */
interface Trial {
  sides: Side[];
  base: Snapshot;
  merged: Catalog | undefined;
  faults: MergeFault[];
}

async function tryMerge(archives: Archives, others: Side[], last: Side, bases: string[]): Promise<Trial> {
  const base = await snapshotAt(archives, bases);
  const ours = await snapshotAt(
    archives,
    others.map(({ commit }) => commit),
  );
  const theirs = snapshotOf(last.catalog);
  const files = mergeArchives(base, ours, theirs);
  const merged = files && catalogFrom(archives.project.config, files);
  let versions = { base: base.versions, ours: ours.versions, theirs: theirs.versions };
  const [packed, loose] = last.catalog.master ? [last, others[0]] : [others[0], last];
  if (base.archives.length === 0 && others.length === 1 && packed?.catalog.master && !loose?.catalog.master) {
    const side = looseSide(archives, packed.catalog, { base: bases[0], tip: loose?.commit });
    versions = { base: side.base, ours: versionsIn(packed.catalog), theirs: side.tip };
  }
  const faults = mergeFaults(versions, merged ? versionsIn(merged) : new Map());
  return {
    sides: [...others, last],
    base,
    merged,
    faults: faults.filter(({ kind }) => merged !== undefined || kind === "conflict"),
  };
}

/** Two recordings that differ only in volatile values are as good as each other. */
async function isHarmless(archives: Archives, { sides, merged }: Trial, name: string): Promise<boolean> {
  const [first, ...others] = [...sides.map(({ catalog }) => catalog), ...(merged ? [merged] : [])]
    .map(({ cassettes }) => cassettes.get(name))
    .map((cassette) => cassette && archivedContent(archives, cassette));
  for (const other of others) if (!(await isEquivalent(first, other, archives.project.config))) return false;
  return true;
}

/** Gives a test of whether any of these archives holds or removes a cassette. A master counts for every cassette. */
function mentionTest({ project: { config } }: Archives, archives: NamedArchive[]): (cassette: string) => boolean {
  if (archives.some(({ name }) => isOfMaster(config, name))) return () => true;
  const names = new Set(archives.flatMap((archive) => [...namesIn(archive)]));
  return (cassette) => names.has(cassette);
}

/** Finding the commit behind a problem takes a run of git, and a branch may have a problem in every cassette. */
const MOST_TRACED = 20;

async function describe(archives: Archives, trial: Trial, merge: string | null): Promise<MergeProblem[]> {
  const { sides, base } = trial;
  const commits = sides.map(({ commit }) => commit);
  const changedBy = ({ commit, catalog }: Side, cassette: string): string | null => {
    const changed = [...onlyIn(catalog.archives, base.archives), ...onlyIn(base.archives, catalog.archives)];
    const deltas = changed.filter((archive) => archive.name !== catalog.master?.name && namesIn(archive).has(cassette));
    const holders = deltas.length > 0 ? deltas : changed.filter((archive) => archive === catalog.master);
    const files = holders.slice(-MOST_TRACED).map(({ name }) => archives.paths.of(name));
    return lastChange(archives.repository, commit, commits.find((other) => other !== commit) ?? commit, files) ?? null;
  };
  const problems: MergeProblem[] = [];
  for (const fault of trial.faults) {
    const { cassette } = fault;
    const right = fault.kind === "wrong" && sides.find(({ catalog }) => catalog.version(cassette) === fault.expected);
    if (!right && (await isHarmless(archives, trial, cassette))) continue;
    problems.push({
      cassette,
      kind: right ? "wrong" : "conflict",
      merge,
      sides: commits,
      changedBy: sides.map((side) => (problems.length < MOST_TRACED ? changedBy(side, cassette) : null)),
      rightIn: right ? right.commit : null,
      isRemoval: !!right && !right.catalog.cassettes.has(cassette),
    });
  }
  return problems;
}

/**
 * Whether one of two parents left the archives as they are in the base. Such a merge cannot go wrong, unless the base
 * has none and the other parent brings the migration.
 */
function isOneSided(archives: Archives, parents: string[], bases: string[]): boolean {
  if (parents.length !== 2 || bases.length !== 1) return false;
  const [base, ...sides] = [...bases, ...parents].map((commit) => JSON.stringify([...archives.inTree(commit)]));
  return base === "[]" ? sides.every((side) => side === base) : sides.includes(base ?? "");
}

/**
 * The faults of a merge commit on the branch that no later change has corrected. A hosting service merges without
 * hooks: for a pull request's check, in a merge queue, and to update a branch. After that, a wrong version looks like
 * the branch's own change. `own` are the archives that only the branch has. `isBuiltOn` says that somebody has
 * committed on top of the merge, which counts as accepting the outcome of a conflict.
 */
async function problemsOfMerge(
  archives: Archives,
  { commit, parents, isBuiltOn }: { commit: string; parents: string[]; isBuiltOn: boolean },
  head: Catalog,
  own: NamedArchive[],
): Promise<MergeProblem[]> {
  const bases = mergeBases(archives.repository, parents.at(-1) ?? commit, parents.slice(0, -1));
  if (isOneSided(archives, parents, bases)) return [];
  const sides: Side[] = [];
  for (const parent of parents) sides.push({ commit: parent, catalog: await archives.catalogAt(parent) });
  const last = sides.pop();
  const trial = last && (await tryMerge(archives, sides, last, bases));
  if (!trial?.merged || trial.faults.length === 0) return [];
  const [plain, made] = [trial.merged, await archives.catalogAt(commit)];
  const isDecided = mentionTest(archives, [
    ...onlyIn(made.archives, plain.archives),
    ...onlyIn(plain.archives, made.archives),
    ...onlyIn(own, made.archives),
  ]);
  const faults = trial.faults.filter(
    ({ cassette, kind }) =>
      !isDecided(cassette) && head.version(cassette) === plain.version(cassette) && !(kind === "conflict" && isBuiltOn),
  );
  return describe(archives, { ...trial, faults }, commit);
}

function refuseShallow(archives: Archives, since: string, commits: Map<string, string[]>): void {
  const { repository } = archives;
  const cut = shallowCommits(repository);
  if (cut.size === 0) return;
  const lacksBase = ([first = "", ...others]: string[]): boolean =>
    others.length > 0 && mergeBases(repository, first, others).length === 0;
  if (![...commits].some(([commit, parents]) => cut.has(commit) || lacksBase(parents))) return;
  const message =
    `This clone is shallow, and lacks the commit where the branch left ${since}, so the merge cannot be tried. ` +
    'Get it with: git fetch --unshallow (or "fetch-depth: 0" in GitHub Actions)';
  throw new BlockbusterError("NOT_FOUND", message);
}

function broughtTest(before: Catalog[]): MergeCheck["isBrought"] {
  const keyOf = ({ cassette, winner, hidden }: Overlap): string =>
    `${[winner, ...hidden].map(versionOf).sort()} ${cassette}`;
  const known = new Set(before.flatMap((catalog) => catalog.overlaps().map(keyOf)));
  return (overlap) => !known.has(keyOf(overlap));
}

async function checkBranch(archives: Archives, since: string, head: Side): Promise<MergeCheck> {
  const target = requireCommit(archives.repository, since);
  const commits = commitsBetween(archives.repository, target, head.commit);
  refuseShallow(archives, since, commits);
  const ours = { commit: target, catalog: await archives.catalogAt(target, since) };
  const bases = mergeBases(archives.repository, head.commit, [target]);
  const trial = await tryMerge(archives, [ours], head, bases);
  const problems = await describe(archives, trial, null);

  const own = onlyIn(head.catalog.archives, trial.base.archives, ours.catalog.archives);
  const builtOn = new Set<string>();
  for (const [commit, parents] of commits) {
    const isBuiltOn = builtOn.has(commit);
    if (isBuiltOn || parents.length === 1) for (const parent of parents) builtOn.add(parent);
    if (parents.length < 2) continue;
    const named = new Set(problems.map(({ cassette }) => cassette));
    const found = await problemsOfMerge(archives, { commit, parents, isBuiltOn }, head.catalog, own);
    problems.push(...found.filter(({ cassette }) => !named.has(cassette)));
  }
  // Without a merged catalog the branch's own overlaps are reported, so those of the merge base must be left out too.
  const inherited = trial.merged ? [] : [catalogFrom(archives.project.config, trial.base.archives)];
  const isBrought = broughtTest([ours.catalog, ...inherited]);
  return { problems, merged: trial.merged, isBrought, isBehind: !bases.includes(target) };
}

/**
 * Tries to merge HEAD, with `catalog` for its archives, into `since`. It writes nothing but the cache.
 * `undefined` if an earlier commit has a damaged archive: that must not hold up the branch which mends it.
 */
export async function checkMerge(archives: Archives, since: string, catalog: Catalog): Promise<MergeCheck | undefined> {
  const commit = findCommit(archives.repository, "HEAD");
  try {
    return commit === undefined ? undefined : await checkBranch(archives, since, { commit, catalog });
  } catch (error) {
    if (!isArchiveError(error) || error.code === "ARCHIVE_LFS_POINTER") throw error;
    archives.project.reporter.warn(`The merge into ${since} was not tried. ${error.message}`);
    return undefined;
  }
}
