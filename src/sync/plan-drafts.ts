// A delta that is not committed is a change to the worktree that git handles badly: an untracked one survives a hard
// reset and a stash, and follows every switch. Taking it back makes its recordings unpacked edits again, for which
// rent and drop-off know what to do.
import type { Version } from "../archive/listing.js";
import { type NamedArchive, namesIn } from "../catalog/catalog.js";
import { parseDeltaFile } from "../catalog/delta-names.js";
import { type Draft, rentedVersion, withRented, withUncommitted } from "../workdir/state.js";
import { diskVersion, type Observation, type Plan, type Step, shelfLabel } from "./model.js";

export function liveDrafts({ state }: Observation): Draft[] {
  return state.drafts.filter(({ dormant }) => !dormant);
}

export function deltaOf({ catalog }: Observation, { name }: Draft): NamedArchive | undefined {
  return catalog.deltas.find((delta) => delta.name === name);
}

/** The tracked delta that a branch's delta may have taken the place of. */
function repackedBy({ config, index }: Observation, name: string): string | undefined {
  if (config.deltaPer !== "branch") return undefined;
  const isEarlier = (other: string): boolean =>
    other < name && parseDeltaFile(other)?.name === parseDeltaFile(name)?.name;
  return [...(index?.keys() ?? [])].findLast(isEarlier);
}

/** The deltas that git does not track, whoever made them: a mixed reset leaves such, and so does the gem. */
export function untrackedDrafts(seen: Observation): Draft[] {
  const { catalog, index, branch } = seen;
  const untracked = catalog.deltas.filter(({ name }) => index && !index.has(name));
  const base = catalog.without(...untracked);
  return untracked.map((delta): Draft => {
    const { name, id, listing } = delta;
    const replaces = new Map(listing.changes?.map((change) => [change.name, change.replaces[0]]));
    const versions = new Map(listing.entries.map((entry) => [entry.name, entry.hash]));
    const changes = [...namesIn(delta)].map((cassette): [string, Version, Version] => {
      const before = replaces.get(cassette);
      return [cassette, before === undefined ? base.version(cassette) : before, versions.get(cassette) ?? null];
    });
    return (
      liveDrafts(seen).find((draft) => draft.name === name) ?? {
        name,
        id,
        branch,
        replaced: repackedBy(seen, name),
        changes,
      }
    );
  });
}

/** Whether a delta of ours is untracked although no drop-off here has just made it, as after a mixed reset. */
export function hasStrayDelta(seen: Observation): boolean {
  if (!seen.index?.has(seen.config.masterTarFile)) return false;
  const live = liveDrafts(seen);
  return untrackedDrafts(seen).some((draft) => !live.includes(draft) && deltaOf(seen, draft)?.listing.changes);
}

/** Whether the archives under a draft are no longer those that it was packed over. */
export function isBaseGone(seen: Observation, draft: Draft, head: ReadonlyMap<string, unknown>): boolean {
  const { catalog } = seen;
  const { replaced, changes } = draft;
  if (changes.some(([name, , after]) => catalog.version(name) !== after)) return true;
  if (replaced !== undefined) return seen.signatures.has(replaced) || !head.has(replaced);
  const base = catalog.without(deltaOf(seen, draft));
  return changes.some(([name, before]) => base.version(name) !== before);
}

/** Each step can be repeated, and a draft's file goes last, so a crash only delays the work. Drafts are oldest first. */
export function planTakeBack(seen: Observation, drafts: readonly Draft[]): Plan {
  let { state } = seen;
  const steps: Step[] = [];
  for (const draft of drafts.toReversed()) {
    const { name, replaced, changes } = draft;
    const archive = deltaOf(seen, draft);
    const recorded = new Set(changes.map(([cassette]) => cassette));
    // Only the draft has a recording whose file was deleted or recorded again.
    for (const entry of archive?.listing.entries ?? []) {
      if (!archive || !recorded.has(entry.name) || diskVersion(seen, entry.name) === entry.hash) continue;
      steps.push({ kind: "copy", source: { archive, entry }, shelve: shelfLabel(seen, entry.name, "uncommitted") });
    }
    const rented = changes.filter(([cassette, , after]) => rentedVersion(state, cassette) === after);
    state = withRented(
      state,
      rented.map(([cassette, before]) => [cassette, before]),
    );
    state = withUncommitted(
      state,
      changes.flatMap(([cassette, , after]) => (diskVersion(seen, cassette) === after ? [[cassette, after]] : [])),
    );
    if (replaced !== undefined && !state.drafts.some((known) => known.name === name))
      state = { ...state, drafts: [...state.drafts, { ...draft, dormant: true }] };
    if (name !== undefined && seen.index?.has(name)) steps.push({ kind: "unstage", name });
    if (replaced !== undefined && (name === undefined || seen.index?.has(name)))
      steps.push({ kind: "unstage", name: replaced });
    if (replaced !== undefined) steps.push({ kind: "checkout", name: replaced });
    if (name !== undefined) steps.push({ kind: "remove", name });
  }
  return { steps, state };
}

/** `git clean` takes a draft away but leaves the delta that it replaced deleted, and `git stash pop` deletes it again. */
export function planBringBack(seen: Observation, isTracked: (name: string) => boolean): Plan {
  const { state, signatures } = seen;
  const stillReplaced = new Set(liveDrafts(seen).map(({ replaced }) => replaced));
  const orphaned = state.drafts.filter(({ replaced }) => {
    return replaced !== undefined && !stillReplaced.has(replaced) && !signatures.has(replaced) && isTracked(replaced);
  });
  return {
    steps: orphaned.map(({ replaced = "" }) => ({ kind: "checkout", name: replaced })),
    state: { ...state, drafts: state.drafts.filter((draft) => !orphaned.includes(draft)) },
  };
}
