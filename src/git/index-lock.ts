import fs, { type Stats } from "node:fs";
import path from "node:path";
import { BlockbusterError, errorCode } from "../errors.js";
import { listDirectory, lstat, removeFile, renameFile, syncFile, uniqueToken } from "../system/files.js";
import { displayPath, shellQuote } from "../system/paths.js";
import { isRunning, sleep } from "../system/processes.js";
import type { Repository } from "./repository.js";

const ATTEMPTS = 40;
const RETRY_MS = 50;

function copyDirectory(repository: Repository): string {
  return path.join(repository.gitDir, "blockbuster", ".staging");
}

function isSameFile(a: Stats | undefined, b: Stats | undefined): boolean {
  return a?.ino === b?.ino && a?.size === b?.size && a?.mtimeMs === b?.mtimeMs;
}

/** Fails with EEXIST if `to` is there. Keeps the time stamp, by which git judges which entries to trust. */
function linkOrCopy(from: string, to: string): void {
  try {
    fs.linkSync(from, to);
  } catch (error) {
    if (!["EPERM", "ENOTSUP", "EXDEV", "ENOSYS", "EISDIR"].includes(errorCode(error) ?? "")) throw error;
    const { atime, mtimeMs } = fs.statSync(from);
    fs.copyFileSync(from, to, fs.constants.COPYFILE_EXCL);
    fs.utimesSync(to, atime, Math.floor(mtimeMs / 1000));
  }
}

/**
 * Clears up after a process that was killed while staging. Git's lock is ours if it is a hard link to our copy of the
 * index.
 */
export function removeDeadIndexLocks(repository: Repository): void {
  const directory = copyDirectory(repository);
  for (const name of listDirectory(directory)) {
    if (isRunning(Number.parseInt(name, 10))) continue;
    const copy = path.join(directory, name);
    const stats = lstat(copy);
    if (stats && stats.nlink > 1 && name.endsWith(".ready")) {
      const locks = listDirectory(repository.gitDir).filter((file) => file.endsWith(".lock"));
      for (const lock of locks.map((file) => path.join(repository.gitDir, file))) {
        if (isSameFile(stats, lstat(lock))) removeFile(lock);
      }
    }
    removeFile(copy);
  }
}

/** Takes git's lock with the finished copy as its content, and renames it over the index as git would. */
function publish(copy: string, indexFile: string, before: Stats | undefined): "done" | "locked" | "changed" {
  const lock = `${indexFile}.lock`;
  try {
    linkOrCopy(copy, lock);
  } catch (error) {
    if (errorCode(error) === "EEXIST") return "locked";
    throw error;
  }
  let isDone = false;
  try {
    if (!isSameFile(before, lstat(indexFile))) return "changed";
    renameFile(lock, indexFile);
    isDone = true;
    return "done";
  } finally {
    if (!isDone) removeFile(lock);
  }
}

/**
 * Lets `edit` replace a private copy of an index, then swaps the copy in. Git's lock is held only for the swap, so a
 * crash during the work leaves nothing in git's way. `lockedByParent` says that the git which runs our hook holds it.
 */
export async function editIndex(
  repository: Repository,
  indexFile: string,
  edit: (copy: string) => Promise<void> | void,
  { lockedByParent = false }: { lockedByParent?: boolean } = {},
): Promise<void> {
  fs.mkdirSync(copyDirectory(repository), { recursive: true });
  const copy = path.join(copyDirectory(repository), uniqueToken());
  const ready = `${copy}.ready`;
  try {
    for (let attempt = 0; attempt < ATTEMPTS; ) {
      for (const file of [copy, ready]) removeFile(file);
      const before = lstat(indexFile);
      if (before) linkOrCopy(indexFile, copy);
      await edit(copy);
      if (isSameFile(before, lstat(copy))) return;
      syncFile(copy);
      renameFile(copy, lockedByParent ? indexFile : ready);
      if (lockedByParent) return;
      let outcome = publish(ready, indexFile, before);
      for (attempt++; outcome === "locked" && attempt < ATTEMPTS; attempt++) {
        await sleep(RETRY_MS);
        outcome = publish(ready, indexFile, before);
      }
      if (outcome === "done") return;
    }
  } finally {
    for (const file of [copy, ready]) removeFile(file);
  }
  const lock = displayPath(`${indexFile}.lock`);
  const message =
    `${lock} is held by another git process, so nothing was staged. Try again when it has finished. ` +
    `If none is running: rm ${shellQuote(lock)}`;
  throw new BlockbusterError("LOCKED", message, { file: `${indexFile}.lock` });
}
