import fs, { type Stats } from "node:fs";
import path from "node:path";
import { BlockbusterError, errorCode } from "../errors.js";
import { listDirectory, lstat, removeFile, renameFile, syncFile, uniqueToken } from "../system/files.js";
import { displayPath, shellQuote } from "../system/paths.js";
import { isRunning, sleep } from "../system/processes.js";
import type { Repository } from "./repository.js";

const ATTEMPTS = 40;
const RETRY_MS = 50;

function draftDirectory(repository: Repository): string {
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

/** Clears up after a process that was killed while staging. A lock is provably ours if it is a link to our draft. */
export function removeDeadIndexLocks(repository: Repository): void {
  const directory = draftDirectory(repository);
  for (const name of listDirectory(directory)) {
    if (isRunning(Number.parseInt(name, 10))) continue;
    const draft = path.join(directory, name);
    const stats = lstat(draft);
    if (stats && stats.nlink > 1 && name.endsWith(".ready")) {
      const locks = listDirectory(repository.gitDir).filter((file) => file.endsWith(".lock"));
      for (const lock of locks.map((file) => path.join(repository.gitDir, file))) {
        if (isSameFile(stats, lstat(lock))) removeFile(lock);
      }
    }
    removeFile(draft);
  }
}

/** Takes git's lock with the finished draft as its content, and renames it over the index as git would. */
function publish(draft: string, indexFile: string, before: Stats | undefined): "done" | "locked" | "changed" {
  const lock = `${indexFile}.lock`;
  try {
    linkOrCopy(draft, lock);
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
  edit: (draft: string) => Promise<void> | void,
  { lockedByParent = false }: { lockedByParent?: boolean } = {},
): Promise<void> {
  fs.mkdirSync(draftDirectory(repository), { recursive: true });
  const draft = path.join(draftDirectory(repository), uniqueToken());
  const ready = `${draft}.ready`;
  try {
    for (let attempt = 0; attempt < ATTEMPTS; ) {
      for (const file of [draft, ready]) removeFile(file);
      const before = lstat(indexFile);
      if (before) linkOrCopy(indexFile, draft);
      await edit(draft);
      if (isSameFile(before, lstat(draft))) return;
      syncFile(draft);
      renameFile(draft, lockedByParent ? indexFile : ready);
      if (lockedByParent) return;
      let outcome = publish(ready, indexFile, before);
      for (attempt++; outcome === "locked" && attempt < ATTEMPTS; attempt++) {
        await sleep(RETRY_MS);
        outcome = publish(ready, indexFile, before);
      }
      if (outcome === "done") return;
    }
  } finally {
    for (const file of [draft, ready]) removeFile(file);
  }
  const lock = displayPath(`${indexFile}.lock`);
  const message =
    `${lock} is held by another git process, so nothing was staged. Try again when it has finished. ` +
    `If none is running: rm ${shellQuote(lock)}`;
  throw new BlockbusterError("LOCKED", message, { file: `${indexFile}.lock` });
}
