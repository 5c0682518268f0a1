// A draft is a delta that HEAD lacks. Git handles one badly: it follows every switch, and while it is untracked it
// survives a hard reset and a stash. To take it back makes its recordings unpacked edits again, for which rent and
// drop-off know what to do. No recording is changed by that.
import type { Version } from "../archive/listing.js";
import { type Catalog, differences, type NamedArchive, namesIn, versionOf } from "../catalog/catalog.js";
import { catalogFrom } from "../catalog/load.js";
import { type Replacement, rentedVersion, withRented, withUncommitted } from "../workdir/state.js";
import { diskVersion, type Observation, type Session, type Step, shelfLabel } from "./model.js";
import { untrackedDeltas } from "./pending.js";

/** The name of a cleaned copy that `redact` has put in the place of a committed delta. It is never taken back. */
const REDACTED = /\.redacted-[0-9a-f]{8}\.tar\.gz$/;

export interface TakeBack {
  drop: NamedArchive[];
  /** The committed archives that come back. */
  restore: NamedArchive[];
  /** The cassettes that the drafts were recorded over, if not those that are left. */
  base?: Catalog;
}

export interface DraftRequest {
  /** Git has just left this commit. */
  cameFrom?: string | undefined;
  /** Git is in the middle of a command, and HEAD may be about to move. */
  isMidway?: boolean | undefined;
  /** Git has not changed the worktree, so a draft that is gone was removed by `git clean` or by hand. */
  isWorktreeUntouched?: boolean | undefined;
  /** Only these cassettes are about to be staged. */
  isChosen?: ((name: string) => boolean) | undefined;
  /** Whether a draft may still take the place of this committed delta. */
  mayReplace?: ((name: string) => boolean) | undefined;
}

/** Whether a delta holds recordings of this worktree's that no commit has. Any other came from a commit. */
export function isOwnDraft({ state, index }: Observation, delta: NamedArchive): boolean {
  const { entries, changes = [] } = delta.listing;
  const isOwn =
    !index?.has(delta.name) ||
    entries.some(({ name, hash }) => state.uncommitted.get(name) === hash) ||
    changes.some(({ name, removed }) => removed && state.uncommitted.get(name) === null);
  return isOwn && !REDACTED.test(delta.name);
}

/** After a switch from `commit`: the drafts that do not fit the new commit, and any compaction that is not committed. */
async function leftBehind(session: Session, seen: Observation, commit: string): Promise<TakeBack | undefined> {
  const { catalog, hidden, state } = seen;
  const inHead = session.archives.inTree("HEAD");
  const mayDiffer = ({ name, id }: NamedArchive): boolean =>
    ![id, state.archives.get(name)?.staged].includes(inHead.get(name)?.oid ?? "");
  const candidates = catalog.archives.filter((archive) => !hidden.has(archive.name) && mayDiffer(archive));
  if (candidates.length === 0 || candidates.some(({ name }) => REDACTED.test(name))) return undefined;
  const [head, base] = [await session.archives.readableAt("HEAD"), await session.archives.readableAt(commit)];
  if (!head?.master || !base?.master) return undefined;

  // Under Git LFS, a file and its blob have different ids.
  const lackedBy = (other: Catalog, archives: readonly NamedArchive[]): NamedArchive[] => {
    const digests = new Map(other.archives.map(({ name, listing }) => [name, listing.digest]));
    return archives.filter(({ name, listing }) => digests.get(name) !== listing.digest);
  };
  const [drop, restore] = [lackedBy(head, candidates), lackedBy(catalog, head.archives)];
  const hasMoved = lackedBy(base, head.archives).length + lackedBy(head, base.archives).length > 0;
  const fits = (name: string): boolean =>
    head.version(name) === base.version(name) && drop.includes(catalog.mentions(name).at(-1)?.archive as NamedArchive);
  const isFitting = restore.length === 0 && drop.every((draft) => [...namesIn(draft)].every(fits));
  return hasMoved && drop.length > 0 && !isFitting ? { drop, restore, base } : undefined;
}

/** The archives that must be taken back before anything else is done. */
export async function observeDrafts(
  session: Session,
  seen: Observation,
  { cameFrom, isMidway, isWorktreeUntouched, isChosen, mayReplace }: DraftRequest,
): Promise<TakeBack | undefined> {
  const { archives } = session;
  const { catalog, state, index, signatures, pending } = seen;
  if (!index || seen.master !== "present" || [...index.values()].some(({ stage }) => stage > 0)) return undefined;
  const draftOf = ({ draft }: Replacement): NamedArchive | undefined =>
    catalog.deltas.find(({ name }) => name === draft);
  const live = isMidway ? [] : state.replaced.filter(draftOf);
  const left = cameFrom ?? live.find(({ branch }) => branch && branch !== seen.branch)?.branch;
  const behind = left === undefined ? undefined : await leftBehind(session, seen, left);
  if (behind) return behind;

  // An untracked delta that the state does not know has just come from git, as with `restore --source`, and stays.
  // The gem's deltas, which list no changes, are drafts from the start.
  const untracked = untrackedDeltas(seen).filter(
    ({ name, id, listing }) => !REDACTED.test(name) && (state.archives.get(name)?.id === id || !listing.changes),
  );
  const isWanted = (delta: NamedArchive): boolean => !isChosen || [...namesIn(delta)].every(isChosen);
  const drop = new Set(pending?.written || !untracked.every(isWanted) ? untracked : []);
  if (isWorktreeUntouched)
    for (const delta of catalog.deltas) if (state.unstashed.includes(delta.name)) drop.add(delta);
  const isDeleted = (name: string): boolean => index.has(name) && !signatures.has(name) && !seen.hidden.has(name);
  const deleted = new Set(drop.size > 0 ? [...index.keys()].filter(isDeleted) : []);
  for (const replacement of state.replaced) {
    const [draft, { committed }] = [draftOf(replacement), replacement];
    // `git clean` takes a draft away but leaves the delta that it replaced deleted, and `git add -A` stages that.
    // `git stash pop` deletes it again.
    const wasCleaned =
      isWorktreeUntouched && state.archives.has(replacement.draft) && archives.inTree("HEAD").has(committed);
    const isOrphaned =
      !draft &&
      (isDeleted(committed) || wasCleaned) &&
      !state.replaced.some((it) => it.committed === committed && draftOf(it));
    const isInTheWay = (): boolean =>
      signatures.has(committed) || (archives.inTree("HEAD").has(committed) && mayReplace?.(committed) === false);
    if (draft && !isMidway && isInTheWay()) drop.add(draft);
    if ((isOrphaned || (draft && drop.has(draft))) && !signatures.has(committed)) deleted.add(committed);
  }
  if (drop.size + deleted.size === 0) return undefined;
  const blobs = [...deleted].flatMap((name) => {
    const blob = index.get(name) ?? archives.inTree("HEAD").get(name);
    return blob ? [archives.fromBlob(name, blob.oid, blob.path)] : [];
  });
  return { drop: [...drop], restore: (await archives.load(blobs)).archives };
}

/** The drafts that came with the stash which git is applying. A compaction or a redaction stays staged. */
export function draftsOfStash({ catalog, stored, index }: Observation): string[] {
  const brought = catalog.archives.filter(({ name, id }) => index?.has(name) && stored.archives.get(name)?.id !== id);
  const isPlain = (archive: NamedArchive): boolean => catalog.deltas.includes(archive) && !REDACTED.test(archive.name);
  return !stored.isNew && brought.every(isPlain) ? brought.map(({ name }) => name) : [];
}

/** Gives the steps, and what there will be to observe after them. */
export function planTakeBack(seen: Observation, takeBack: TakeBack): { steps: Step[]; after: Observation } {
  const { drop, restore } = takeBack;
  const { catalog: before, config } = seen;
  const dropped = new Set(drop.map(({ name }) => name));
  const catalog = catalogFrom(config, [...before.archives.filter(({ name }) => !dropped.has(name)), ...restore]);
  const base = takeBack.base ?? catalog;

  // What each cassette was while the drafts counted.
  const drafted = new Map(differences(before, catalog).map((name) => [name, before.version(name)]));
  const steps: Step[] = [];
  for (const name of new Set(drop.flatMap((draft) => [...namesIn(draft)]))) {
    const mention = before.mentions(name).findLast(({ archive }) => dropped.has(archive.name));
    if (!mention || (mention.archive === before.master && !drafted.has(name))) continue;
    const { archive, entry } = mention;
    drafted.set(name, versionOf(mention));
    // If the file was deleted or recorded again, the draft holds the only copy of this recording.
    if (entry && ![diskVersion(seen, name), base.version(name)].includes(entry.hash))
      steps.push({ kind: "copy", source: { archive, entry }, shelve: shelfLabel(seen, name, "uncommitted") });
  }
  const edits = [...drafted].filter(([name, version]) => {
    const [rented, onDisk] = [rentedVersion(seen.state, name), diskVersion(seen, name)];
    return (
      version !== base.version(name) &&
      (rented === version || onDisk === version) &&
      (drop.length > 0 || onDisk !== rented)
    );
  });
  const state = withUncommitted(
    withRented(
      seen.state,
      edits.map(([name]): [string, Version] => [name, base.version(name)]),
    ),
    edits.filter(([name, version]) => drop.length > 0 && diskVersion(seen, name) === version),
  );
  steps.push({ kind: "take-back", drop: [...dropped], restore });
  return { steps, after: { ...seen, catalog, state } };
}
