// A merge, a pick, a revert, a patch, a stash or a step of a rebase stands for a change of cassettes, but git applies
// only its change of archives. That does too little if the delta has been compacted, is here already or loses by its
// stamp, and too much if an archive was repacked. The cassettes that loose files would give are then put on disk as
// edits.
import path from "node:path";
import type { Version } from "../archive/listing.js";
import { type Cassette, Catalog, type NamedArchive, namesIn } from "../catalog/catalog.js";
import { onlyIn, type Snapshot, snapshotAt, snapshotOf } from "../catalog/merge-base.js";
import { mergeFaults, needlessOverlaps, versionsIn } from "../catalog/three-way.js";
import { isArchiveError } from "../errors.js";
import { mergeBases } from "../git/ancestry.js";
import { readIndex } from "../git/index-file.js";
import type { GitChange } from "../git/replaying.js";
import { rentedVersion, type State } from "../workdir/state.js";
import { diskVersion, type Observation, type Session, trackedTest } from "./model.js";
import { untoldOverlaps } from "./overlaps.js";

export interface Replay {
  change: GitChange;
  base: Snapshot;
  ours: Catalog;
  theirs: Snapshot;
  /** Have the bytes of their versions. Only an octopus merge has more than one. */
  sources: Catalog[];
}

/** For a patch whose commit is not here: each delta that it adds says what it replaces. */
function fromDeltas(seen: Observation, ours: Catalog, change: GitChange): Pick<Replay, "base" | "theirs" | "sources"> {
  const { deltas } = seen.catalog;
  const files = new Set(onlyIn(deltas, ours.deltas).map(({ name }) => seen.index?.get(name)?.path));
  const added = deltas.filter(({ name }) => {
    const file = seen.index?.get(name)?.path;
    return file !== undefined && (files.has(file) || change.added?.includes(file));
  });
  const source = new Catalog(undefined, added);
  const [base, theirs] = [versionsIn(ours), versionsIn(ours)];
  const set = (versions: Map<string, string>, name: string, version: Version): unknown =>
    version === null ? versions.delete(name) : versions.set(name, version);
  for (const name of new Set(added.flatMap((delta) => [...namesIn(delta)]))) {
    const replaces = added.flatMap(({ listing }) => listing.changes?.find((it) => it.name === name)?.replaces ?? []);
    if (replaces.length > 0 && !replaces.includes(ours.version(name))) set(base, name, replaces[0] ?? null);
    set(theirs, name, source.version(name));
  }
  return { base: { archives: [], versions: base }, theirs: { archives: added, versions: theirs }, sources: [source] };
}

/** One side is from before the migration, and `packed` is the other. */
async function withLooseSide({ archives }: Session, change: GitChange, packed: Catalog, tip?: string): Promise<Replay> {
  const { looseSide } = await import("../review/loose-side.js");
  const base = change.heads ? mergeBases(archives.repository, change.onto, change.heads)[0] : change.base;
  const versions = looseSide(archives, packed, { base, tip });
  const theirs = { archives: [], versions: versions.tip };
  return { change, base: { archives: [], versions: versions.base }, ours: packed, theirs, sources: [] };
}

/** `undefined` if an archive of one of the commits cannot be read. */
export async function observeReplay(
  session: Session,
  seen: Observation,
  change: GitChange,
): Promise<Replay | undefined> {
  const { archives } = session;
  const at = async (commit: string | undefined): Promise<Catalog> =>
    commit ? archives.catalogAt(commit) : new Catalog(undefined, []);
  try {
    const ours = await at(change.onto);
    const { heads } = change;
    if (!change.base && !change.theirs) return ours.master && { change, ours, ...fromDeltas(seen, ours, change) };
    const source = await at(change.theirs);
    const sources = [source];
    for (const head of heads?.slice(1) ?? []) sources.push(await at(head));
    const theirs = heads && heads.length > 1 ? await snapshotAt(archives, heads) : snapshotOf(source);
    const base = heads
      ? await snapshotAt(archives, mergeBases(archives.repository, change.onto, heads))
      : snapshotOf(await at(change.base));
    // Git has not brought the change: it has given up, or the user has taken it out. Its folder may have moved.
    const isMissing = ({ name }: NamedArchive): boolean =>
      !seen.index?.has(name) && readIndex(archives.repository).named(path.posix.basename(name)).length === 0;
    if (onlyIn(source.deltas, base.archives).some(isMissing)) return undefined;
    if (base.archives.length > 0) return ours.master && source.master && { change, base, ours, theirs, sources };
    if (!ours.master === !source.master) return undefined;
    return await withLooseSide(session, change, ours.master ? ours : source, ours.master ? change.theirs : change.onto);
  } catch (error) {
    if (isArchiveError(error)) return undefined;
    throw error;
  }
}

export interface ReplayPlan {
  /** What these cassettes are to be on disk. */
  wanted: Map<string, Cassette | undefined>;
  /** The edits of earlier steps that still hold. */
  kept: string[];
  replayed: State["replayed"];
  warnings: string[];
}

/** Compares what git has made of the archives with the three-way merge of the cassettes. */
export function planReplay(seen: Observation, { change, base, ours, theirs, sources }: Replay): ReplayPlan {
  const { catalog, state } = seen;
  const plan: ReplayPlan = { wanted: new Map(), kept: [], replayed: state.replayed, warnings: [] };

  // In a series, the edits of the earlier steps are part of our side.
  const earlier = new Map(state.replayed.map(({ name, version }) => [name, version]));
  const versions = versionsIn(ours);
  for (const [name, version] of earlier) version === null ? versions.delete(name) : versions.set(name, version);
  // Deltas that neither side has are drafts, or come from an uncommitted pick. Their cassettes are left alone.
  const others = onlyIn(catalog.deltas, ours.deltas, theirs.archives).flatMap((delta) => [...namesIn(delta)]);
  const changed = [...onlyIn(theirs.archives, base.archives), ...onlyIn(base.archives, theirs.archives)];
  const touched = new Set([...changed.flatMap((archive) => [...namesIn(archive)]), ...earlier.keys()]);
  // What a stash lists in the pending file is newer than what its delta holds.
  const listed = new Set(seen.pending?.written?.lines.map(({ name }) => name));
  const isTracked = trackedTest(seen);
  const isConcerned = (name: string): boolean =>
    (touched.has(name) || base.versions.get(name) !== theirs.versions.get(name)) &&
    (earlier.has(name) ||
      [null, rentedVersion(state, name), catalog.version(name)].includes(diskVersion(seen, name))) &&
    !others.includes(name) &&
    !listed.has(name) &&
    !isTracked(name);

  const all = mergeFaults({ base: base.versions, ours: versions, theirs: theirs.versions }, versionsIn(catalog));
  const faults = all.filter(({ cassette }) => isConcerned(cassette));
  const made = new Map<string, Version>();
  for (const name of earlier.keys())
    if (!all.some(({ cassette }) => cassette === name) && earlier.get(name) !== catalog.version(name))
      plan.wanted.set(name, catalog.cassettes.get(name));
  for (const fault of faults) {
    if (earlier.has(fault.cassette) && (fault.kind === "conflict" || fault.from === "ours"))
      plan.kept.push(fault.cassette);
    if (fault.kind === "conflict" || plan.kept.includes(fault.cassette)) continue;
    const holder = [ours, ...sources].find((side) => side.version(fault.cassette) === fault.expected);
    plan.wanted.set(fault.cassette, holder?.cassettes.get(fault.cassette));
    made.set(fault.cassette, fault.expected);
  }
  const edits = [...made.keys()];
  const needless = state.unstashed.length > 0 ? [] : needlessOverlaps(catalog, [ours, ...sources], all);
  const again = needless.filter((name) => isConcerned(name) && !earlier.has(name));
  for (const name of again) made.set(name, catalog.version(name));
  const untold = new Set(untoldOverlaps(seen));
  const clashing = faults.flatMap(({ kind, cassette }) => {
    const isToldAsOverlap = untold.has(cassette) && !earlier.has(cassette);
    return kind === "conflict" && !isToldAsOverlap ? [cassette] : [];
  });

  const skipped = [...new Set([...base.versions.keys(), ...theirs.versions.keys()])].filter((name) => {
    const [before, after] = [base, theirs].map((side) => side.versions.get(name) ?? null);
    const isMissed = before !== after && ![catalog.version(name), diskVersion(seen, name)].includes(after ?? null);
    const isElsewhere = isTracked(name) || listed.has(name) || untold.has(name);
    return isMissed && !isConcerned(name) && !isElsewhere;
  });

  plan.replayed = [
    ...state.replayed.filter(({ name }) => !made.has(name)),
    ...[...made].map(([name, version]) => ({ name, version, onto: change.onto })),
  ];
  plan.warnings = [
    edits.length > 0 &&
      `The archives did not carry this change right for ${edits.join(", ")}. The expected version is on disk as an edit: commit it.`,
    again.length > 0 && `The right version of ${again.join(", ")} is in use, but as an overlap. Commit to settle that.`,
    skipped.length > 0 &&
      `The change to ${skipped.join(", ")} was not applied, as there is another recording here. See: blockbuster log CASSETTE`,
    clashing.length > 0 &&
      `Both sides changed ${clashing.join(", ")}, and one version is in use. See both with: blockbuster log CASSETTE`,
  ].filter((warning) => warning !== false);
  return plan;
}
