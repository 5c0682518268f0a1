import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { BlockbusterError, errorCode } from "../errors.js";
import { ifExists, listDirectory, lstat, removeFile, removeTree, uniqueToken } from "../system/files.js";
import { displayPath, shellQuote } from "../system/paths.js";
import { isRunning, ownStartTime, processSpace, sleep } from "../system/processes.js";
import { onPulse } from "../system/pulse.js";

const PATIENCE_MS = 120_000;
/** A process on another host, or in another container, cannot be asked whether it lives. It touches its file. */
const SILENCE_MS = 10_000;
const CANDIDATE = "lock-";

export interface Lock {
  /** The time that the file system would give a file changed now. */
  fileClock(): number;
  release(): void;
}

function hostName(): string {
  return os
    .hostname()
    .replace(/[^\w.-]/g, "_")
    .slice(0, 64);
}

/** Gives the file system's own time, which on a shared disk need not be this machine's. */
function touch(file: string): number {
  fs.writeFileSync(file, "\n", { flag: "r+" });
  return fs.statSync(file).mtimeMs;
}

/** `owner` is the name of `file`. A process on this kernel and in this container can be asked whether it runs. */
function isAbandoned(owner: string, file: string, now: number): boolean {
  const [token = "", started, host, space] = owner.split("@");
  const ownSpace = processSpace();
  const isNear = space && ownSpace ? space === ownSpace : host === hostName();
  if (isNear) return !isRunning(Number.parseInt(token, 10), started);
  return Math.abs(now - (lstat(file)?.mtimeMs ?? 0)) > SILENCE_MS;
}

function removeIfEmpty(directory: string): void {
  try {
    fs.rmdirSync(directory);
  } catch {
    // Somebody else has taken the lock, or cleared it away.
  }
}

function tryRename(from: string, to: string): boolean {
  try {
    fs.renameSync(from, to);
    return true;
  } catch (error) {
    // Windows says EPERM for a directory that is in the way.
    if (["ENOTEMPTY", "EEXIST"].includes(errorCode(error) ?? "") || (errorCode(error) === "EPERM" && lstat(to)))
      return false;
    throw error;
  }
}

/**
 * The lock is a directory with one file in it, named for its owner. It is taken by a rename, which fails unless the
 * directory is absent or empty. A dead owner's file is removed by name, so two rescuers cannot break a live lock.
 */
export async function acquireLock(
  directory: string,
  onWait: () => void,
  patience: number = PATIENCE_MS,
): Promise<Lock> {
  const owner = `${uniqueToken()}@${ownStartTime()}@${hostName()}@${processSpace()}`;
  const lock = path.join(directory, "lock");
  const candidate = path.join(directory, CANDIDATE + owner);
  fs.mkdirSync(candidate, { recursive: true });
  try {
    fs.writeFileSync(path.join(candidate, owner), "");
    for (let waited = 0; !tryRename(candidate, lock); ) {
      const [holder] = listDirectory(lock);
      if (waited > patience) {
        const message =
          `${displayPath(lock)} is held by process ${Number.parseInt(holder ?? "", 10)}. Try again when it has finished. ` +
          `If it is not running: rm -r ${shellQuote(displayPath(lock))}`;
        throw new BlockbusterError("LOCKED", message, { file: lock });
      }
      const now = touch(path.join(candidate, owner));
      if (holder && isAbandoned(holder, path.join(lock, holder), now)) removeFile(path.join(lock, holder));
      else {
        const pause = 5 + Math.random() * 25;
        await sleep(pause);
        waited += pause;
        if (waited > 2000) onWait();
      }
      removeIfEmpty(lock);
    }
  } catch (error) {
    removeTree(candidate);
    throw error;
  }
  const ownFile = path.join(lock, owner);
  const stopPulse = onPulse(() => {
    if (ifExists(() => touch(ownFile)) !== undefined) return;
    // To stop here is no worse than a crash, which the journal provides for.
    stopPulse();
    const message = `Another process took ${displayPath(lock)} while this one stood still. No recording was lost. Try again.`;
    throw new BlockbusterError("LOCKED", message, { file: lock });
  });
  return {
    fileClock() {
      fs.utimesSync(ownFile, new Date(), new Date());
      return fs.statSync(ownFile).ctimeMs;
    },
    release() {
      stopPulse();
      removeFile(ownFile);
      removeIfEmpty(lock);
    },
  };
}

/** Whether a name in the store is what a process left when it died while waiting for the lock. */
export function isDeadCandidate(directory: string, name: string): boolean {
  if (!name.startsWith(CANDIDATE)) return false;
  const owner = name.slice(CANDIDATE.length);
  const file = path.join(directory, name, owner);
  return isAbandoned(owner, lstat(file) ? file : path.dirname(file), Date.now());
}
