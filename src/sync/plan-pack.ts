import type { Version } from "../archive/listing.js";
import { Catalog, type NamedArchive, namesIn } from "../catalog/catalog.js";
import { planDelta } from "../catalog/delta-content.js";
import { BlockbusterError } from "../errors.js";
import { compareBytes } from "../system/paths.js";
import { someOf } from "../system/terminal.js";
import { diskSource } from "../workdir/recording.js";
import { type Draft, rentedVersion } from "../workdir/state.js";
import { type Unpacked, unpackedAmong } from "./compare.js";
import type { Destination, OpenDelta } from "./destination.js";
import {
  archiveFile,
  archiveLabel,
  type Edit,
  type Observation,
  type PackStep,
  type Plan,
  type Step,
  shelfLabel,
} from "./model.js";
import { liveDrafts } from "./plan-drafts.js";
import { comparisons } from "./plan-rent.js";

/** What a drop-off would pack. `status` and `rewind` show this too. */
export function findUnpacked(seen: Observation, open: OpenDelta | undefined, prune: boolean = false): Unpacked {
  const { config, state, catalog, disk } = seen;
  let base: Catalog | undefined;
  return unpackedAmong(comparisons(seen), (name) => {
    if (state.uncommitted.get(name) === null) return true;
    if (disk.files.size === 0 || disk.strays.has(name)) return false;
    base ??= catalog.without(open?.archive);
    return prune || !config.enableDeltas || base.version(name) === null;
  });
}

/**
 * An edit was made over the version that was rented. If the archives have another by now, saying so makes the two an
 * overlap. `origins` is for cassettes whose past the caller knows better than the state does.
 */
export function editsFor(
  seen: Observation,
  { added, changed, removed }: Unpacked,
  origins?: ReadonlyMap<string, Version>,
): { edits: Edit[]; warnings: string[] } {
  const { config, state, catalog } = seen;
  const recordings = [...added, ...changed].flatMap((name): Edit[] => {
    const file = seen.disk.files.get(name);
    const isGiven = origins?.has(name) === true;
    const rented = isGiven ? (origins?.get(name) ?? null) : rentedVersion(state, name);
    const isKnown = isGiven || (!state.isNew && !seen.tracked.has(name));
    const isBlind = seen.master === "present" && isKnown && rented !== catalog.version(name);
    return file
      ? [{ name, source: diskSource(config.cassettePath, name, file), madeOver: isBlind ? rented : undefined }]
      : [];
  });
  const blind = recordings.filter(({ madeOver }) => madeOver !== undefined).map(({ name }) => name);
  const see = config.enableDeltas ? "blockbuster status" : "blockbuster log CASSETTE";
  return {
    edits: [...recordings, ...removed.map((name) => ({ name, source: undefined }))],
    warnings:
      blind.length > 0
        ? [`The archives changed ${someOf(blind)} after it was rented. Your recording hides theirs. See: ${see}`]
        : [],
  };
}

/** An archive that is not on disk cannot be replaced or removed. */
export function refuseHidden(seen: Observation): void {
  const [outside] = seen.hidden;
  if (outside === undefined) return;
  const message = `${archiveLabel(seen, outside)} is outside the sparse checkout. Nothing was packed. Run: git sparse-checkout disable`;
  throw new BlockbusterError("GIT_FAILED", message, { file: archiveFile(seen, outside) });
}

/** A master of `catalog` and the edits, or of the edits alone if there is no master. That catalog's deltas go. */
export function masterStep(seen: Observation, catalog: Catalog, edits: readonly Edit[]): PackStep {
  if (catalog.deltas.length > 0) refuseHidden(seen);
  const edited = new Set(edits.map(({ name }) => name));
  return {
    kind: "pack",
    name: seen.config.masterTarFile,
    superseded: catalog.archives.filter((archive) => archive !== catalog.master),
    kept:
      seen.master === "present" ? [...catalog.cassettes.values()].filter(({ entry }) => !edited.has(entry.name)) : [],
    edits,
    changes: [],
    draft: { replaced: undefined, changes: [] },
  };
}

/** What the new delta changes against the last commit: its own edits, and those of a draft that it replaces. */
function draftFor(seen: Observation, open: OpenDelta | undefined, after: Map<string, Version>): PackStep["draft"] {
  const { catalog } = seen;
  const earlier = liveDrafts(seen).find(({ name }) => open && name === open.archive.name);
  const before = new Map<string, Version>(earlier?.changes.map(([name, version]) => [name, version]));
  // Of a delta that is neither committed nor a known draft, nothing can be taken to be in git.
  const base = open && !open.isInHead && !earlier ? catalog.without(open.archive) : catalog;
  for (const name of after.keys()) if (!before.has(name)) before.set(name, base.version(name));
  const changes = [...before].flatMap(([name, version]): Draft["changes"] => {
    const now = after.has(name) ? (after.get(name) ?? null) : catalog.version(name);
    return now === version ? [] : [[name, version, now]];
  });
  return { replaced: open?.isInHead ? open.archive.name : earlier?.replaced, changes };
}

/** A delta that sorts at or after `name`, and would hide one of these cassettes. */
function findLater({ catalog }: Observation, name: string, cassettes: readonly string[]): NamedArchive | undefined {
  const later = catalog.deltas.filter((delta) => compareBytes(delta.name, name) >= 0 && !catalog.spent.includes(delta));
  return later.find((delta) => delta.name === name || cassettes.some(Set.prototype.has, namesIn(delta)));
}

/** The current delta with the edits in it. `force` writes even one that is empty. */
export function deltaStep(
  seen: Observation,
  destination: Destination,
  edits: readonly Edit[],
  force: boolean,
): PackStep {
  const { catalog } = seen;
  const own = destination.open ? namesIn(destination.open.archive) : new Set();
  const edited = new Set(edits.map(({ name }) => name));
  // An edit that did not know the open delta's version must overlap with it, and so cannot take its place.
  const isBlind = edits.some(({ name, madeOver }) => madeOver !== undefined && own.has(name));
  const { inPlace } = destination.open ?? {};
  const isBuried =
    inPlace !== undefined &&
    findLater({ ...seen, catalog: catalog.without(destination.open?.archive) }, inPlace, [...edited]);
  const open = isBlind || isBuried ? undefined : destination.open;

  const versions = edits.map(({ name, source, madeOver }) => ({ name, version: source?.hash ?? null, madeOver }));
  const content = planDelta(catalog, open?.archive, versions);
  const after = new Map([...content].map(([name, { version }]) => [name, version]));
  for (const { name, version } of versions) after.set(name, version);
  const obstacle = !open?.inPlace && findLater(seen, destination.fresh, [...content.keys()]);
  if (obstacle) {
    const message =
      `${obstacle.label} sorts after any new delta, and would hide this recording. Nothing was packed. ` +
      "Fold it into the master with: blockbuster compact";
    throw new BlockbusterError("DELTA_ORDER", message, { file: archiveFile(seen, obstacle.name) });
  }
  const held = new Catalog(undefined, open ? [open.archive] : []).cassettes;
  return {
    kind: "pack",
    name: content.size > 0 || force ? (open?.inPlace ?? destination.fresh) : undefined,
    superseded: [...(open ? [open.archive] : []), ...catalog.spent.filter(({ name }) => !seen.hidden.has(name))],
    kept: [...content.keys()].flatMap((name) => (!edited.has(name) && held.get(name)) || []),
    edits: edits.filter(({ name }) => content.has(name)),
    changes: [...content.values()].map(({ change }) => change),
    draft: draftFor(seen, open, after),
  };
}

/** Packs edits into the current delta, or into the master where there is no `destination`. */
export function planPack(
  seen: Observation,
  destination: Destination | undefined,
  edits: readonly Edit[],
  { force = false, isSelection = false }: { force?: boolean | undefined; isSelection?: boolean | undefined } = {},
): Plan & { pack: PackStep } {
  const { catalog, state, disk } = seen;
  const step = destination ? deltaStep(seen, destination, edits, force) : masterStep(seen, catalog, edits);
  const pack = isSelection ? { ...step, draft: { ...step.draft, isSelection } } : step;
  // A new master takes the deltas away, and with them whatever was dropped off but is neither on disk nor in git.
  const orphans = [...(seen.master === "deleted" ? catalog.cassettes : [])].flatMap(([name, source]): Step[] => {
    const isOrphan = state.uncommitted.get(name) === source.entry.hash && !disk.files.has(name);
    return isOrphan ? [{ kind: "copy", source, shelve: shelfLabel(seen, name, "uncommitted") }] : [];
  });
  return { steps: [...orphans, pack], state, pack };
}
