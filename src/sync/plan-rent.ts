import type { Version } from "../archive/listing.js";
import type { Cassette } from "../catalog/catalog.js";
import { parentsOf } from "../system/paths.js";
import { someOf } from "../system/terminal.js";
import type { ShelfLabel, ShelfReason } from "../workdir/shelf.js";
import { rentedVersion, withRented, withUncommitted } from "../workdir/state.js";
import { type Comparison, compare, type Move, movesFor, type RentPolicy } from "./compare.js";
import { diskVersion, type Observation, type Plan, type PutStep, shelfLabel } from "./model.js";

export interface RentRequest extends Pick<RentPolicy, "edits"> {
  wipe?: boolean | undefined;
  /** Leave all other cassettes as they are. This also overrides local mode. */
  only?: ReadonlySet<string> | undefined;
  /** The branch and the commit on which an edit that has to make way comes back. */
  home?: readonly string[] | undefined;
  /** The key of the stash that such edits go with instead. */
  stash?: string | undefined;
}

export function comparisons({ state, catalog, disk, master }: Observation): Comparison[] {
  if (master === "deleted") return compare(new Map(), disk.files, new Map());
  return master === "elsewhere" ? [] : compare(state.files, disk.files, catalog.cassettes);
}

/** Whether git tracks a file at, above or below a cassette's name. Such files are git's to change, never ours. */
export function trackedTest({ tracked }: Observation): (name: string) => boolean {
  if (tracked.size === 0) return () => false;
  const folders = new Set([...tracked].flatMap(parentsOf));
  return (name) => folders.has(name) || ["", ...parentsOf(name), name].some((part) => tracked.has(part));
}

function labelFor(seen: Observation, move: Move, { stash, home = [] }: RentRequest): ShelfLabel | undefined {
  if (!move.shelve) return undefined;
  const label = shelfLabel(seen, move.name, move.shelve);
  if (stash) return { ...label, reason: "stashed", stash: { key: stash, left: move.archived, hash: move.disk ?? "" } };
  return move.shelve === "conflict" && home.length > 0
    ? { ...label, branch: home[0] || null, returnsOn: [...home] }
    : label;
}

/** Brings the cassette folders into line with the archives. */
export function planRent(seen: Observation, request: RentRequest): Plan {
  const { config, catalog, master, state } = seen;
  const { edits, only } = request;
  if (master === "deleted") return { steps: [], state };
  if (config.localMode && !only) {
    // The gem's way to delete a cassette: remove the file, then rent in local mode and drop off.
    const takesOver = state.isNew && edits === "restore" && seen.disk.files.size > 0;
    const missing = takesOver ? [...catalog.cassettes].filter(([name]) => !seen.disk.files.has(name)) : [];
    return {
      steps: [],
      state: withRented(
        state,
        missing.map(([name, { entry }]) => [name, entry.hash]),
      ),
    };
  }
  const rows = comparisons(seen).filter(({ name }) => !only || only.has(name));
  const wipe = request.wipe === true && master === "present";
  const moves = movesFor(rows, { edits, wipe, uncommitted: state.uncommitted });
  const isTracked = trackedTest(seen);
  const own = moves.filter(({ name }) => !isTracked(name));
  const stale = moves.filter(({ name, archived }) => archived !== null && isTracked(name)).map(({ name }) => name);
  // A removal has no content for the shelf, so a word is all that is left of it.
  const undone = own
    .filter(({ name, disk }) => disk === null && state.uncommitted.get(name) === null)
    .map(({ name }) => name);
  const warnings = [
    stale.length > 0 &&
      `Git tracks ${someOf(stale)}, so the archived version was not rented. Untrack with: blockbuster migrate`,
    undone.length > 0 &&
      edits !== "discard" &&
      !only &&
      `The uncommitted removal of ${someOf(undone)} was undone, as the archives changed. Repeat it with: blockbuster rm CASSETTE`,
  ];
  return {
    steps: own.map((move) => {
      return {
        kind: "put",
        name: move.name,
        source: catalog.cassettes.get(move.name),
        shelve: labelFor(seen, move, request),
      };
    }),
    state: withRented(
      state,
      moves.flatMap(({ name, archived }) => (archived === null || !isTracked(name) ? [[name, archived]] : [])),
    ),
    home: request.home,
    warnings: warnings.filter((warning) => warning !== false),
  };
}

/** Whether the file on disk is a recording that neither the archives nor git can give back. */
export function isOnlyOnDisk(seen: Observation, name: string): boolean {
  const { catalog, state } = seen;
  const version = diskVersion(seen, name);
  if (version === null || version === catalog.version(name)) return false;
  return version !== rentedVersion(state, name) || version === state.uncommitted.get(name);
}

/**
 * Gives cassettes the content that they have in any catalog, or removes them, as edits of what the archives hold now.
 * A recording that is in the way is shelved for `reason`.
 */
export function planEdits(
  seen: Observation,
  wanted: ReadonlyMap<string, Cassette | undefined>,
  reason: ShelfReason,
): Plan {
  const { catalog } = seen;
  const steps = [...wanted].flatMap(([name, source]): PutStep[] => {
    if (diskVersion(seen, name) === (source?.entry.hash ?? null)) return [];
    return [
      { kind: "put", name, source, shelve: isOnlyOnDisk(seen, name) ? shelfLabel(seen, name, reason) : undefined },
    ];
  });
  const archived = [...wanted.keys()].map((name): [string, Version] => [name, catalog.version(name)]);
  const removals = archived.filter(([name, version]) => version !== null && !wanted.get(name));
  return {
    steps,
    state: withUncommitted(
      withRented(seen.state, archived),
      removals.map(([name]) => [name, null]),
    ),
  };
}
