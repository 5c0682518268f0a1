import path from "node:path";
import type { Version } from "../archive/listing.js";
import { readCheckedJson, writeCheckedJson } from "../system/checked-json.js";
import { removeFile } from "../system/files.js";
import type { Store } from "./store.js";

/** Cassettes are about to be given these versions. */
export interface RentIntent {
  kind: "rent";
  versions: [name: string, version: Version][];
}

/** An archive is about to take the place of others. */
export interface PackIntent {
  kind: "pack";
  /** The new archive. It has no name if all that happens is that an emptied delta goes. */
  draft: {
    name: string | undefined;
    id: string | undefined;
    branch: string | undefined;
    isSelection?: boolean | undefined;
  };
  /** The committed deltas among those that it supersedes. */
  committed?: readonly string[] | undefined;
  /** For a master in parts, which is whole only when all of them are in place. */
  moves?: [temporary: string, name: string][];
  superseded: [name: string, id: string][];
  versions: [name: string, version: Version][];
}

export type Intent = RentIntent | PackIntent;

function journalFile(store: Store): string {
  return path.join(store.directory, "journal");
}

/** Written before work of several steps, so that the next command can finish it after a crash. */
export function writeJournal(store: Store, intent: Intent): void {
  writeCheckedJson(journalFile(store), intent, { sync: true });
}

export function readJournal(store: Store): Intent | undefined {
  return readCheckedJson<Intent>(journalFile(store));
}

export function clearJournal(store: Store): void {
  removeFile(journalFile(store));
}
