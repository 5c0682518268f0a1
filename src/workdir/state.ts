import path from "node:path";
import type { Version } from "../archive/listing.js";
import { readCheckedJson, writeCheckedJson } from "../system/checked-json.js";
import type { Signature } from "./signature.js";
import type { Store } from "./store.js";

export interface Rented {
  hash: string;
  /** While the file has this signature, it has that hash. */
  signature?: Signature | undefined;
}

export interface SeenArchive {
  id: string;
  signature: Signature;
  /** Whether the signature vouches for the id. */
  settled: boolean;
  /** The blob that git made of it, where that differs from the id: an LFS pointer, or SHA-256. */
  staged?: string | undefined;
}

/** A drop-off that has not been seen in a commit. Names are paths below the test directory. */
export interface Draft {
  /** The archive that was written. `undefined` if the drop-off only removed a delta that had become empty. */
  name: string | undefined;
  id: string | undefined;
  branch: string | undefined;
  /** The committed delta that it took the place of. */
  replaced: string | undefined;
  /** What it changed, for a delta. */
  changes: [name: string, before: Version, after: Version][];
  /** Its file has gone. It may come back from a stash. */
  dormant?: boolean;
}

/** What was last rented. */
export interface State {
  /** True until something has been saved: nothing is known of the files on disk. */
  isNew: boolean;
  files: Map<string, Rented>;
  archives: Map<string, SeenArchive>;
  /** Tells a cassette directory from a new one of the same name. */
  directory: string | undefined;
  drafts: Draft[];
  /** Versions that were dropped off but are in no commit, so that git cannot give them back. */
  uncommitted: Map<string, Version>;
}

interface Stored {
  version: 1;
  files: [name: string, hash: string, signature?: Signature][];
  archives: [string, SeenArchive][];
  directory: string | undefined;
  drafts: Draft[];
  uncommitted: [string, Version][];
}

export function stateFile(store: Store): string {
  return path.join(store.directory, "state");
}

export function readState(store: Store): State {
  const found = readCheckedJson<Stored>(stateFile(store));
  const stored = found?.version === 1 ? found : undefined;
  const files = new Map<string, Rented>();
  for (const row of stored?.files ?? []) files.set(row[0], { hash: row[1], signature: row[2] });
  return {
    isNew: !stored,
    files,
    archives: new Map(stored?.archives),
    directory: stored?.directory,
    drafts: stored?.drafts ?? [],
    uncommitted: new Map(stored?.uncommitted),
  };
}

export function writeState(store: Store, state: State): void {
  const stored: Stored = {
    version: 1,
    files: [...state.files].map(([name, { hash, signature }]) => (signature ? [name, hash, signature] : [name, hash])),
    archives: [...state.archives],
    directory: state.directory,
    drafts: state.drafts,
    uncommitted: [...state.uncommitted],
  };
  writeCheckedJson(stateFile(store), stored, { sync: true });
}

export function setRented(state: State, name: string, version: Version): void {
  if (version === null) state.files.delete(name);
  else if (state.files.get(name)?.hash !== version) state.files.set(name, { hash: version });
}
