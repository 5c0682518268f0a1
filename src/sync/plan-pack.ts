import type { Version } from "../archive/listing.js";
import { Catalog, type NamedArchive, namesIn } from "../catalog/catalog.js";
import { planDelta } from "../catalog/delta-content.js";
import { withContentHash } from "../catalog/delta-names.js";
import { BlockbusterError } from "../errors.js";
import { compareBytes } from "../system/paths.js";
import { someOf } from "../system/terminal.js";
import { diskSource } from "../workdir/recording.js";
import { rentedVersion } from "../workdir/state.js";
import { comparisons, type Unpacked, unpackedAmong } from "./compare.js";
import type { Destination } from "./destination.js";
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
import { unsettledByMerge } from "./pending.js";

/** What a drop-off would pack. `status` and `rewind` show this too. */
export function findUnpacked(seen: Observation, open: readonly NamedArchive[] = [], prune: boolean = false): Unpacked {
  const { config, state, catalog, disk } = seen;
  let base: Catalog | undefined;
  const unpacked = unpackedAmong(comparisons(seen), (name) => {
    if (state.uncommitted.get(name) === null) return true;
    if (disk.files.size === 0 || disk.unpackable.has(name)) return false;
    base ??= catalog.without(...open);
    return prune || !config.enableDeltas || base.version(name) === null;
  });
  for (const name of unsettledByMerge(seen))
    unpacked[catalog.version(name) === null ? "removed" : "changed"].push(name);
  return unpacked;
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
  };
}

/** A delta that sorts at or after `name`, and would hide one of these cassettes. */
function findLater(catalog: Catalog, name: string, cassettes: readonly string[]): NamedArchive | undefined {
  const later = catalog.deltas.filter(
    (delta) => compareBytes(delta.name, name) >= 0 && !catalog.alreadyFolded.includes(delta),
  );
  return later.find((delta) => cassettes.some(Set.prototype.has, namesIn(delta)));
}

/** The current delta with the edits in it. `force` writes even one that is empty. */
function deltaStep(seen: Observation, destination: Destination, edits: readonly Edit[], force: boolean): PackStep {
  const { catalog, config } = seen;
  const edited = new Set(edits.map(({ name }) => name));
  // An edit that was made over another version than an open delta's must overlap with that delta, so the delta stays.
  const own = new Set(destination.open.flatMap((delta) => [...namesIn(delta)]));
  const isBlind = edits.some(({ name, madeOver }) => madeOver !== undefined && own.has(name));
  // An amended commit keeps its stamp, so that the commits which were made on top of it still win over it.
  let amended = config.deltaPer === "commit" && !isBlind ? destination.committed[0] : undefined;
  let open = isBlind ? [] : destination.open;
  if (amended && findLater(catalog.without(...open), amended.name, [...own, ...edited])) {
    open = open.filter((delta) => delta !== amended);
    amended = undefined;
  }

  const versions = edits.map(({ name, source, madeOver }) => ({ name, version: source?.hash ?? null, madeOver }));
  const content = planDelta(catalog, open, versions);
  const obstacle = !amended && findLater(catalog, destination.fresh, [...content.keys()]);
  if (obstacle) {
    const message =
      `${obstacle.label} sorts after any new delta, and would hide this recording. Nothing was packed. ` +
      "Fold it into the master with: blockbuster compact";
    throw new BlockbusterError("DELTA_ORDER", message, { file: archiveFile(seen, obstacle.name) });
  }
  const place = amended?.name ?? destination.fresh;
  // The gem finds the delta that it shares with us by its exact name, and without git there are no clones.
  const isPlain = !seen.index || (config.currentDeltaName !== "" && config.deltaPer === "branch");
  const name = isPlain ? place : withContentHash(place, content.values());
  const held = new Catalog(undefined, open).cassettes;
  return {
    kind: "pack",
    name: content.size > 0 || force ? name : undefined,
    superseded: [...open, ...catalog.alreadyFolded.filter(({ name }) => !seen.hidden.has(name))],
    kept: [...content.keys()].flatMap((name) => (!edited.has(name) && held.get(name)) || []),
    edits: edits.filter(({ name }) => content.has(name)),
    changes: [...content.values()].map(({ change }) => change),
    committed: destination.committed.flatMap((delta) => (open.includes(delta) ? [delta.name] : [])),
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
  const pack = { ...step, isSelection };
  // A new master takes the deltas away, and with them whatever was dropped off but is neither on disk nor in git.
  const orphans = [...(seen.master === "deleted" ? catalog.cassettes : [])].flatMap(([name, source]): Step[] => {
    const isOrphan = state.uncommitted.get(name) === source.entry.hash && !disk.files.has(name);
    return isOrphan ? [{ kind: "copy", source, shelve: shelfLabel(seen, name, "uncommitted") }] : [];
  });
  return { steps: [...orphans, pack], state, pack };
}
