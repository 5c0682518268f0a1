import type { Version } from "../archive/listing.js";
import { type Cassette, type Catalog, differences } from "../catalog/catalog.js";
import { parentsOf } from "../system/paths.js";
import { someOf } from "../system/terminal.js";
import { rentedVersion } from "../workdir/state.js";
import { diskVersion, type Observation, type Plan } from "./model.js";
import { isOnlyOnDisk, planEdits, trackedTest } from "./plan-rent.js";

/** The change from `base` to `theirs`, which git has just applied to the archives of `head`. */
export interface Replay {
  base: Catalog;
  theirs: Catalog;
  head: Catalog;
  /** The commit that it was applied to. */
  onto: string;
}

/**
 * A commit means a change of cassettes. Its files do not carry that if its delta has been compacted, or loses by its
 * stamp, and they carry too much if it repacked an archive. The cassettes to expect are then put on disk as edits.
 * This comes before the rent, while the disk still shows what the change is applied to.
 */
export function planReplay(seen: Observation, { base, theirs, head, onto }: Replay): Plan {
  const { catalog, state } = seen;
  const isTracked = trackedTest(seen);
  const overlapping = new Set(catalog.overlaps().map(({ cassette }) => cassette));
  // A file and a folder of one name are an overlap, of which the disk can hold only the winner.
  const hasNamesake = (name: string): boolean =>
    parentsOf(name).some((parent) => catalog.cassettes.has(parent)) ||
    [...catalog.cassettes.keys()].some((other) => other.startsWith(`${name}/`));
  const oursOf = (name: string): Version =>
    diskVersion(seen, name) ?? (state.uncommitted.get(name) === null ? null : rentedVersion(state, name));
  const wanted = new Map<string, Cassette | undefined>();
  const clashing: string[] = [];
  for (const name of new Set([...differences(base, theirs), ...differences(head, catalog)])) {
    const [before, after, rented] = [base.version(name), theirs.version(name), rentedVersion(state, name)];
    const ours = oursOf(name);
    if (isTracked(name)) continue;
    if (before === after) {
      // After a hook that was skipped, the disk is stale and shows nothing.
      if (rented === head.version(name) && ours === rented) wanted.set(name, head.cassettes.get(name));
    } else if (overlapping.has(name) && catalog.version(name) === null && hasNamesake(name)) continue;
    else if (ours === before || ours === after) wanted.set(name, theirs.cassettes.get(name));
    else if (!overlapping.has(name) && !isOnlyOnDisk(seen, name) && catalog.version(name) !== after)
      clashing.push(name);
  }
  const isCarried = (name: string): boolean => (wanted.get(name)?.entry.hash ?? null) === catalog.version(name);
  const edits = [...wanted.keys()].filter((name) => !isCarried(name));
  // The rent brings what the archives did carry, unless an edit is in its way, such as one from an earlier step.
  for (const name of wanted.keys())
    if (isCarried(name) && oursOf(name) === rentedVersion(state, name)) wanted.delete(name);

  const warnings = [
    edits.length > 0 &&
      `The archives did not carry this change right for ${someOf(edits)}. ` +
        "The expected version is on disk as an edit: commit it.",
    clashing.length > 0 &&
      `The change to ${someOf(clashing)} was not applied, as there is another recording here. See: blockbuster log CASSETTE`,
  ];
  const plan = planEdits(seen, wanted, "replaced");
  const made = edits
    .map((name) => ({ name, version: wanted.get(name)?.entry.hash ?? null, onto }))
    .filter(({ name, version }) => version !== oursOf(name));
  return {
    steps: plan.steps,
    state: { ...plan.state, replayed: [...state.replayed, ...made] },
    warnings: warnings.filter((warning) => warning !== false),
  };
}

/** Takes back the edits that stand for changes on top of these commits. A commit holds each, so none is shelved. */
export function planAbort(seen: Observation, commits: readonly string[]): Plan {
  const { catalog, state } = seen;
  const names = state.replayed
    .filter(({ name, version, onto }) => commits.includes(onto) && version === diskVersion(seen, name))
    .map(({ name }) => name);
  const plan = planEdits(seen, new Map(names.map((name) => [name, catalog.cassettes.get(name)])), "replaced");
  return { ...plan, steps: plan.steps.map((step) => (step.kind === "put" ? { ...step, shelve: undefined } : step)) };
}
