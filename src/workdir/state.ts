import path from "node:path";
import type { Version } from "../archive/listing.js";
import { readCheckedJson, writeCheckedJson } from "../system/checked-json.js";
import { lstat } from "../system/files.js";
import type { Signature } from "./signature.js";
import type { Store } from "./store.js";

export interface Rented {
  readonly hash: string;
  /** While the file has this signature, it has that hash. */
  readonly signature?: Signature | undefined;
}

export interface SeenArchive {
  readonly id: string;
  readonly signature: Signature;
  /** Whether any later change of the file would change its signature, so that the id can be trusted. */
  readonly settled: boolean;
  /** The blob that git made of it, where that differs from the id: an LFS pointer, or SHA-256. */
  readonly staged?: string | undefined;
}

/** A draft has taken the place of a committed delta, whose file is gone. Names are paths below the test directory. */
export interface Replacement {
  readonly draft: string;
  readonly committed: string;
  readonly branch: string | undefined;
}

export type Versions = Iterable<readonly [name: string, version: Version]>;

/** What was last rented. */
export interface State {
  /** True until something has been saved: nothing is known of the files on disk. */
  readonly isNew: boolean;
  /** There was a state, and it cannot be read. */
  readonly isDamaged?: boolean;
  readonly files: ReadonlyMap<string, Rented>;
  readonly archives: ReadonlyMap<string, SeenArchive>;
  /** Tells each cassette folder from a new one of the same name. */
  readonly folders: ReadonlyMap<string, string>;
  readonly replaced: readonly Replacement[];
  /** The draft that `add` made. While it is staged, a commit takes no other recording. */
  readonly selection: string | undefined;
  /** Versions that git may be unable to give back. `null` is a removal that is yet to be committed. */
  readonly uncommitted: ReadonlyMap<string, Version>;
  /** The edits that stand for a change which git applied on top of the commit `onto`. An abort takes them back. */
  readonly replayed: readonly { readonly name: string; readonly version: Version; readonly onto: string }[];
  /**
   * The key of the last merge, pick or revert that a hook has followed, so that the next hook does not follow it again.
   */
  readonly replayKey: string | undefined;
  /** The drafts that a stash has just brought. Git leaves a new file staged, so the next hook takes them back. */
  readonly unstashed: readonly string[];
  /** The stamp of the last delta made here. */
  readonly stamp: number;
  /** What a hook has named already, and does not name again. */
  readonly told: { readonly overlaps: readonly string[]; readonly missing: readonly string[] };
}

interface Stored
  extends Partial<Omit<State, "isNew" | "isDamaged" | "files" | "archives" | "folders" | "uncommitted">> {
  version: 1;
  files: [name: string, hash: string, signature?: Signature][];
  archives: [string, SeenArchive][];
  /** The identity of the folder "". */
  directory: string | undefined;
  folders?: [string, string][];
  uncommitted: [string, Version][];
  /** Earlier releases described each draft here. */
  drafts?: { name?: string; branch?: string; replaced?: string; isSelection?: boolean }[];
}

export function stateFile(store: Store): string {
  return path.join(store.directory, "state");
}

export function readState(store: Store): State {
  const found = readCheckedJson<Stored>(stateFile(store));
  const stored = found?.version === 1 ? found : undefined;
  const files = new Map<string, Rented>();
  for (const row of stored?.files ?? []) files.set(row[0], { hash: row[1], signature: row[2] });
  const drafts = stored?.drafts ?? [];
  return {
    isNew: !stored,
    isDamaged: !stored && lstat(stateFile(store)) !== undefined,
    files,
    archives: new Map(stored?.archives),
    folders: new Map(stored?.folders ?? (stored?.directory ? [["", stored.directory]] : [])),
    replaced:
      stored?.replaced ??
      drafts.flatMap(({ name = "", replaced, branch }) =>
        replaced ? [{ draft: name, committed: replaced, branch }] : [],
      ),
    selection: stored?.selection ?? drafts.findLast(({ isSelection }) => isSelection)?.name,
    replayKey: stored?.replayKey,
    uncommitted: new Map(stored?.uncommitted),
    replayed: stored?.replayed ?? [],
    unstashed: stored?.unstashed ?? [],
    stamp: stored?.stamp ?? 0,
    told: stored?.told ?? { overlaps: [], missing: [] },
  };
}

function smallParts({
  folders,
  uncommitted,
  replaced,
  selection,
  replayed,
  replayKey,
  unstashed,
  stamp,
  told,
}: State): Omit<Stored, "files" | "archives"> {
  const maps = { directory: folders.get(""), folders: [...folders], uncommitted: [...uncommitted] };
  return { version: 1, ...maps, replaced, selection, replayed, replayKey, unstashed, stamp, told };
}

export function writeState(store: Store, state: State): void {
  const stored: Stored = {
    ...smallParts(state),
    files: [...state.files].map(([name, { hash, signature }]) => (signature ? [name, hash, signature] : [name, hash])),
    archives: [...state.archives],
  };
  writeCheckedJson(stateFile(store), stored, { sync: true });
}

/** The two large parts are copied only when they change, so they are compared by identity. */
export function isSameState(a: State, b: State): boolean {
  const isSameRest = (): boolean => JSON.stringify(smallParts(a)) === JSON.stringify(smallParts(b));
  return a.isNew === b.isNew && a.files === b.files && a.archives === b.archives && isSameRest();
}

export function rentedVersion(state: State, name: string): Version {
  return state.files.get(name)?.hash ?? null;
}

export function withRented(state: State, versions: Versions): State {
  let files: Map<string, Rented> | undefined;
  for (const [name, version] of versions) {
    if (((files ?? state.files).get(name)?.hash ?? null) === version) continue;
    files ??= new Map(state.files);
    if (version === null) files.delete(name);
    else files.set(name, { hash: version });
  }
  return files ? { ...state, files } : state;
}

export function withUncommitted(state: State, versions: Versions): State {
  return { ...state, uncommitted: new Map([...state.uncommitted, ...versions]) };
}

export function withoutUncommitted(state: State, isGone: (name: string, version: Version) => boolean): State {
  return { ...state, uncommitted: new Map([...state.uncommitted].filter(([name, version]) => !isGone(name, version))) };
}
