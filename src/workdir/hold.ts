import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import type { Version } from "../archive/listing.js";
import type { Options } from "../config/options.js";
import type { Repository } from "../git/repository.js";
import { readCheckedJson, writeCheckedJson } from "../system/checked-json.js";
import { ifExists, listDirectory, lstat, removeFile } from "../system/files.js";
import { isRunning, ownStartTime, processSpace } from "../system/processes.js";
import type { Disk } from "./scan.js";
import type { State } from "./state.js";
import { gitStoreRoot, type Store, storeAt } from "./store.js";

/** A cassette as it was when the hold began. */
export interface Held {
  hash: string;
  /** For a recording that git may be unable to give back: its copy on the shelf, and what the state said of it. */
  copy?: { id: string; rented: Version; isUncommitted: boolean };
}

/** The same in a project without archives. The hold has a copy of an edit, and git's index has any other. */
export interface HeldLoose {
  hash: string;
  isEdit: boolean;
}

/**
 * `unused` and `rerecord` have the cassette folders to themselves while the tests run. The lock would not do, as the
 * tests may rent, drop off or run git. So other processes go ahead, but take every cassette to be as it was rented:
 * they read none, pack none, and miss none.
 */
export interface Hold {
  command: "unused" | "rerecord";
  pid: number;
  started: string;
  /** The kernel and container in which that process id counts. */
  space: string;
  /** Every cassette that was on disk, if they are to be put back unless the tests pass. */
  before?: [name: string, held: Held][];
  loose?: [name: string, held: HeldLoose][];
  /** Where the loose ones belong. No configuration says so, and a search cannot find what was taken away. */
  folders?: Options;
}

const BEAT_MS = 1000;
/** As with the lock, a process in another container cannot be asked whether it lives. It touches its file. */
const SILENCE_MS = 10_000;

const holdFile = (store: Store): string => path.join(store.directory, "hold");
const ownSpace = (): string => processSpace() || os.hostname();

export function hasHold(store: Store): boolean {
  return lstat(holdFile(store)) !== undefined;
}

/** `undefined` if there is none, or it is damaged. */
export function readHold(store: Store): Hold | undefined {
  return readCheckedJson<Hold>(holdFile(store));
}

/** The folders of a `rerecord` of loose cassettes that is running in this worktree, or was killed. */
export function heldFolders(repository: Repository): Options | undefined {
  const root = gitStoreRoot(repository);
  return listDirectory(root)
    .map((key) => readHold(storeAt(root, root, key))?.folders)
    .find(Boolean);
}

export function isOwnHold({ pid, started, space }: Hold): boolean {
  return pid === process.pid && started === ownStartTime() && space === ownSpace();
}

export function isHolderAlive(store: Store, { pid, started, space }: Hold): boolean {
  const silence = Date.now() - (lstat(holdFile(store))?.mtimeMs ?? 0);
  if (space !== ownSpace()) return Math.abs(silence) < SILENCE_MS;
  // Where a process's start is not known, its id may have gone to another since a reboot.
  return isRunning(pid, started) && (started !== "" || silence < os.uptime() * 1000);
}

/** Whether a process has died, and left a hold for the next session to clear up. */
export function hasDeadHold(store: Store): boolean {
  if (!hasHold(store)) return false;
  const hold = readHold(store);
  return !hold || !isHolderAlive(store, hold);
}

const beats = new Map<string, NodeJS.Timeout>();

export function writeHold(store: Store, hold: Omit<Hold, "pid" | "started" | "space">): void {
  const file = holdFile(store);
  writeCheckedJson(file, { ...hold, pid: process.pid, started: ownStartTime(), space: ownSpace() }, { sync: true });
  const beat = (): void => ifExists(() => fs.utimesSync(file, new Date(), new Date()));
  beats.set(file, setInterval(beat, BEAT_MS).unref());
}

export function clearHold(store: Store): void {
  clearInterval(beats.get(holdFile(store)));
  removeFile(holdFile(store));
}

const undoing = new Set<string>();

/**
 * Lets `work` see the real files under the hold of a process that has died. `heldDisk` does not check for that itself:
 * the holder could die in the middle of a session, whose observations would then disagree.
 */
export async function whileUndoing<T>(store: Store, work: () => Promise<T>): Promise<T> {
  undoing.add(store.directory);
  return await work().finally(() => undoing.delete(store.directory));
}

/**
 * What stands in for a scan while another process has the hold. The signatures are the state's, so a file that has
 * changed since is still shelved before anything takes its place.
 */
export function heldDisk(store: Store, { files, uncommitted }: State): Disk | undefined {
  const hold = hasHold(store) ? readHold(store) : undefined;
  if (!hold || isOwnHold(hold) || undoing.has(store.directory)) return undefined;
  const disk: Disk = { files: new Map(), folders: new Map(), unpackable: new Map() };
  for (const [name, { hash, signature }] of files) {
    if (uncommitted.get(name) === null) continue;
    const known = signature ?? [0, 0, Number.MAX_SAFE_INTEGER, 0];
    disk.files.set(name, { hash, size: known[0], signature: known });
  }
  return disk;
}
