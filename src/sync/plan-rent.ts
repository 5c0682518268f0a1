import type { Version } from "../archive/listing.js";
import { type Cassette, versionOf } from "../catalog/catalog.js";
import { parentsOf } from "../system/paths.js";
import { someOf } from "../system/terminal.js";
import type { Written } from "../workdir/pending.js";
import type { ShelfItem, ShelfLabel, ShelfReason } from "../workdir/shelf.js";
import { rentedVersion, withoutUncommitted, withRented, withUncommitted } from "../workdir/state.js";
import { comparisons, type Move, movesFor, type RentPolicy } from "./compare.js";
import { diskVersion, type Observation, type Plan, type PutStep, type Step, shelfLabel, trackedTest } from "./model.js";
import { type Listed, wasDiscarded } from "./pending.js";
import { shelfAdvice } from "./summaries.js";

export interface RentRequest extends Pick<RentPolicy, "edits"> {
  wipe?: boolean | undefined;
  /** Leave all other cassettes as they are. This also overrides local mode. */
  only?: ReadonlySet<string> | undefined;
  /** Git has written the pending file. The edits are to become those that it lists. */
  written?: (Written & { listed: readonly Listed[] }) | undefined;
  /** The edits that a merge or a pick calls for, or their undoing. */
  wanted?: ReadonlyMap<string, Cassette | undefined> | undefined;
  /** Edits that stay, and now count as made over what the archives have. */
  kept?: readonly string[] | undefined;
  /** The branch and the commit on which an edit that has to make way comes back. */
  home?: readonly string[] | undefined;
  /** The branch and the commit that are checked out, if such edits are to come back now. */
  here?: readonly string[] | undefined;
  /** How a stash has this recording: as a line of the pending file, or in an archive. */
  isStashed?: ((name: string, version: Version) => "listed" | "archived" | undefined) | undefined;
}

/** Whether git can give the file on disk back: an archive has it, or a commit that was merged or picked. */
function isInGit(seen: Observation, name: string): boolean {
  const { catalog, state, index } = seen;
  const version = diskVersion(seen, name);
  if (state.replayed.some((edit) => edit.name === name && edit.version === version)) return true;
  const holders = catalog.mentions(name).filter((mention) => versionOf(mention) === version);
  return state.uncommitted.get(name) !== version && holders.some(({ archive }) => index?.has(archive.name));
}

/** Whether the file on disk is a recording that neither the archives nor git can give back. */
export function isOnlyOnDisk(seen: Observation, name: string): boolean {
  const { catalog, state } = seen;
  const version = diskVersion(seen, name);
  if (version === null || version === catalog.version(name) || isInGit(seen, name)) return false;
  return version !== rentedVersion(state, name) || version === state.uncommitted.get(name);
}

function labelFor(
  seen: Observation,
  { name, shelve }: Pick<Move, "name" | "shelve">,
  request: RentRequest,
): ShelfLabel | undefined {
  const { home = [], isStashed, written } = request;
  const version = diskVersion(seen, name);
  const stashed = version !== null && (shelve || written) && isStashed?.(name, version);
  // A stash's line is restored from the shelf, so its recording goes there even if some commit has it.
  if (stashed === "listed" || (stashed && shelve)) return shelfLabel(seen, name, "stashed");
  if (!shelve) return undefined;
  const label = shelfLabel(seen, name, shelve);
  if (shelve === "conflict" && home.length > 0) return { ...label, branch: home[0] || null, returnsOn: [...home] };
  return isInGit(seen, name) ? undefined : label;
}

/** The steps that give cassettes the recordings that the pending file lists. */
function planListed(
  seen: Observation,
  listed: readonly Listed[],
  request: RentRequest,
): Pick<Plan, "steps" | "warnings"> {
  const steps = listed.flatMap(({ line: { name }, outcome }): Step[] => {
    const shelve = labelFor(seen, { name, shelve: isOnlyOnDisk(seen, name) ? "edited" : undefined }, request);
    if (outcome === "delete") return [{ kind: "put", name, source: undefined, shelve }];
    if (typeof outcome === "string") return [];
    return "archived" in outcome
      ? [{ kind: "put", name, source: outcome.archived, shelve }]
      : [{ kind: "unshelve", item: outcome.shelved, keeps: true, shelve }];
  });
  const named = (wanted: Listed["outcome"], ...kinds: string[]): string[] =>
    listed.flatMap(({ line: { name, kind }, outcome }) => (outcome === wanted && kinds.includes(kind) ? [name] : []));
  const [clashing, kept] = [named("clash", "new", "changed"), named("clash", "removed")];
  const lost = named("lost", "new", "changed");
  const warnings = [
    clashing.length > 0 &&
      `The stash holds another recording of ${clashing.join(", ")}, which stays on the shelf. ${shelfAdvice(clashing)}`,
    kept.length > 0 &&
      `The uncommitted removal of ${kept.join(", ")} was undone, as the archives changed. Repeat it with: blockbuster rm CASSETTE`,
    lost.length > 0 &&
      `A recording of ${someOf(lost)} is listed as pending, but is not in this clone. Whoever made it has to commit it with the hooks on.`,
  ];
  return { steps, warnings: warnings.filter((warning) => warning !== false) };
}

/** The shelved recordings that come back on this branch. None does if its cassette has changed since it was shelved. */
function dueItems(seen: Observation, here: readonly string[], versionAfter: (name: string) => Version): ShelfItem[] {
  const { catalog, disk } = seen;
  const isTracked = trackedTest(seen);
  const isBlocked = (name: string): boolean =>
    disk.unpackable.has(name) ||
    parentsOf(name).some((parent) => versionAfter(parent) !== null) ||
    [...catalog.cassettes.keys(), ...disk.files.keys()].some((it) => it.startsWith(`${name}/`) && versionAfter(it));
  const due = seen.shelved.filter(({ cassette, returnsOn, base }) => {
    const isHome = returnsOn.some((place) => here.includes(place));
    const fits = isHome && versionAfter(cassette) === base && catalog.version(cassette) === base;
    return fits && !isBlocked(cassette) && !isTracked(cassette);
  });
  return due.filter((item) => item === due.find(({ cassette }) => cassette === item.cassette));
}

/** The gem's way to delete a cassette: remove the file, then rent in local mode and drop off. */
function planLocalMode(seen: Observation, { edits }: RentRequest): Plan {
  const { state, catalog, disk } = seen;
  const takesOver = state.isNew && edits === "restore" && disk.files.size > 0;
  const missing = takesOver ? [...catalog.cassettes.keys()].filter((name) => !disk.files.has(name)) : [];
  return {
    steps: [],
    state: withRented(
      state,
      missing.map((name) => [name, catalog.version(name)]),
    ),
  };
}

/** Brings the cassette folders into line with the archives, and with what git has asked for. */
export function planRent(seen: Observation, request: RentRequest): Plan {
  const { config, catalog, master } = seen;
  const { edits, only, written, wanted = new Map(), here } = request;
  if (master === "deleted") return { steps: [], state: seen.state };
  if (config.localMode && !only && !written) return planLocalMode(seen, request);

  const listed = written?.listed.filter(({ outcome }) => outcome !== "clash" && outcome !== "lost") ?? [];
  const kept = [...(request.kept ?? []), ...listed.map(({ line }) => line.name)];
  const decided = new Set([...wanted.keys(), ...kept]);
  const rows = comparisons(seen).filter(({ name }) => !decided.has(name) && (!only || only.has(name)));
  const moves = movesFor(rows, {
    edits,
    wipe: request.wipe === true && master === "present",
    uncommitted: seen.state.uncommitted,
    isDiscarded: ({ name }) => written !== undefined && wasDiscarded(seen, written, name),
  });
  const isTracked = trackedTest(seen);
  const own = moves.filter(({ name }) => !isTracked(name));
  const stale = moves.filter(({ name, archived }) => archived !== null && isTracked(name)).map(({ name }) => name);
  // A removal has no content to shelve, so the user is only told that it was undone.
  const undone = own.filter(({ name, disk }) => disk === null && seen.state.uncommitted.get(name) === null);

  const fromList = planListed(seen, written?.listed ?? [], request);
  const edited = planEdits(seen, wanted, "replaced");
  const steps: Step[] = [
    ...own.map((move): PutStep => {
      const source = catalog.cassettes.get(move.name);
      return { kind: "put", name: move.name, source, shelve: labelFor(seen, move, request) };
    }),
    ...fromList.steps,
    ...edited.steps,
  ];
  const moved = new Map(own.map(({ name, archived }) => [name, archived]));
  const versionAfter = (name: string): Version =>
    moved.has(name) ? (moved.get(name) ?? null) : diskVersion(seen, name);
  const returns = here && master === "present" ? dueItems(seen, here, versionAfter) : [];
  steps.push(...returns.flatMap((item): Step[] => (decided.has(item.cassette) ? [] : [{ kind: "unshelve", item }])));
  // Git brings a staged draft back by itself, as from a stash. The shelf then need not keep its recordings.
  const back = seen.shelved.filter(({ cassette, hash, reason }) => {
    return (reason === "stashed" || reason === "uncommitted") && !!hash && moved.get(cassette) === hash;
  });
  steps.push(...back.map((item): Step => ({ kind: "drop", item })));

  let state = withRented(edited.state, [
    ...moves.flatMap(({ name, archived }) =>
      archived === null || !isTracked(name) ? [[name, archived] as const] : [],
    ),
    ...kept.map((name) => [name, catalog.version(name)] as const),
  ]);
  state = withoutUncommitted(state, (name, version) => version === null && !!moved.get(name));
  state = withUncommitted(state, [
    ...back.map(({ cassette, hash = null }) => [cassette, hash] as const),
    ...listed.flatMap(({ line: { kind, name } }) => (kind === "removed" ? [[name, null] as const] : [])),
  ]);
  if (written) state = { ...state, replayed: state.replayed.filter(({ name }) => kept.includes(name)) };
  const warnings = [
    stale.length > 0 &&
      `Git tracks ${someOf(stale)}, so the archived version was not rented. Untrack with: blockbuster migrate`,
    undone.length > 0 &&
      !written &&
      !only &&
      undone.some(({ name }) => !request.isStashed?.(name, null)) &&
      `The uncommitted removal of ${someOf(undone.map(({ name }) => name))} was undone, as the archives changed. Repeat it with: blockbuster rm CASSETTE`,
  ];
  return {
    steps,
    state,
    home: request.home,
    warnings: [...(fromList.warnings ?? []), ...warnings.filter((warning) => warning !== false)],
  };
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
