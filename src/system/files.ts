import fs, { type Stats } from "node:fs";
import path from "node:path";
import { errorCode } from "../errors.js";
import { whenFree } from "./busy.js";
import { isRunning } from "./processes.js";
import { pulse } from "./pulse.js";

/** Runs a file operation, and gives `undefined` if the path is not there. */
export function ifExists<T>(operation: () => T): T | undefined {
  try {
    return operation();
  } catch (error) {
    const code = errorCode(error);
    if (code === "ENOENT" || code === "ENOTDIR") return undefined;
    throw error;
  }
}

const NO_THROW = { throwIfNoEntry: false } as const;

export function lstat(file: string): Stats | undefined {
  return ifExists(() => fs.lstatSync(file, NO_THROW));
}

export function readText(file: string): string | undefined {
  return ifExists(() => fs.readFileSync(file, "utf8"));
}

export function listDirectory(directory: string): string[] {
  return ifExists(() => fs.readdirSync(directory)) ?? [];
}

export function removeFile(file: string): void {
  ifExists(() => whenFree(() => fs.unlinkSync(file)));
}

export function renameFile(from: string, to: string): void {
  pulse();
  whenFree(() => fs.renameSync(from, to));
}

export function removeTree(directory: string): void {
  whenFree(() => fs.rmSync(directory, { recursive: true, force: true }));
}

export function withFile<T>(file: string, flags: string, use: (descriptor: number) => T): T {
  const descriptor = whenFree(() => fs.openSync(file, flags));
  try {
    return use(descriptor);
  } finally {
    fs.closeSync(descriptor);
  }
}

/** A write may be short, most of all on a disk that is nearly full. */
export function writeAll(descriptor: number, data: Uint8Array): void {
  pulse();
  for (let done = 0; done < data.length; ) done += fs.writeSync(descriptor, data, done);
}

/** Reads `length` bytes at `position`, or as many as the file still has. */
export function readAt(descriptor: number, position: number, length: number): Buffer {
  pulse();
  const buffer = Buffer.allocUnsafe(length);
  let done = 0;
  while (done < length) {
    const count = fs.readSync(descriptor, buffer, done, length - done, position + done);
    if (count === 0) break;
    done += count;
  }
  return buffer.subarray(0, done);
}

export const CHUNK_BYTES: number = 1 << 20;

export function* readChunks(file: string): Generator<Buffer> {
  const descriptor = whenFree(() => fs.openSync(file, "r"));
  try {
    const { size } = fs.fstatSync(descriptor);
    for (let position = 0; position < size; position += CHUNK_BYTES) {
      yield readAt(descriptor, position, Math.min(CHUNK_BYTES, size - position));
    }
  } finally {
    fs.closeSync(descriptor);
  }
}

let sharedChunk: Buffer | undefined;

/** As `readChunks`, but each chunk overwrites the last. Fresh memory costs more than the reading does. */
export function* streamChunks(file: string): Generator<Buffer> {
  sharedChunk ??= Buffer.allocUnsafeSlow(1 << 17);
  const descriptor = whenFree(() => fs.openSync(file, "r"));
  try {
    const { size } = fs.fstatSync(descriptor);
    for (let left = size, count = 1; left > 0 && count > 0; left -= count) {
      pulse();
      count = fs.readSync(descriptor, sharedChunk, 0, Math.min(left, sharedChunk.length), null);
      yield sharedChunk.subarray(0, count);
    }
  } finally {
    fs.closeSync(descriptor);
  }
}

export function syncFile(file: string): void {
  withFile(file, "r+", fs.fsyncSync);
}

/** Makes a rename durable. Windows and some network file systems cannot sync a directory. */
export function syncDirectory(directory: string): void {
  if (process.platform === "win32") return;
  try {
    withFile(directory, "r", fs.fsyncSync);
  } catch (error) {
    if (!["EISDIR", "EPERM", "EINVAL", "ENOTSUP", "EACCES"].includes(errorCode(error) ?? "")) throw error;
  }
}

/** Every temporary name holds this, so that a leftover is recognised and never taken for a cassette. */
export const TEMPORARY_MARK = ".blockbuster-tmp";

export function uniqueToken(): string {
  return `${process.pid}-${Math.random().toString(36).slice(2, 10)}`;
}

function temporaryIn(directory: string): string {
  return path.join(directory, `${TEMPORARY_MARK}-${uniqueToken()}`);
}

/** Removes the temporary files and folders that killed processes have left in a directory. */
export function removeDeadTemporaries(directory: string): void {
  for (const name of listDirectory(directory)) {
    const pid = name.startsWith(TEMPORARY_MARK) && /^-(\d+)-[a-z\d]*$/.exec(name.slice(TEMPORARY_MARK.length))?.[1];
    if (!pid || isRunning(Number(pid))) continue;
    const file = path.join(directory, name);
    // In the system's temporary folder, it may be another user's.
    if ([undefined, lstat(file)?.uid].includes(process.getuid?.())) removeTree(file);
  }
}

/**
 * Makes a private folder in `parent`, or in the system's temporary folder if there is none that can be written to.
 * The caller removes it. If the caller is killed, the next one does.
 */
export function temporaryDirectory(parent?: string): string {
  const place = parent ?? process.getBuiltinModule("node:os").tmpdir();
  const directory = temporaryIn(place);
  try {
    fs.mkdirSync(place, { recursive: true });
    fs.mkdirSync(directory, { mode: 0o700 });
  } catch (error) {
    if (parent === undefined) throw error;
    return temporaryDirectory();
  }
  removeDeadTemporaries(place);
  return directory;
}

const UNSEEN_BY_GIT = /[/\\]\.(git|blockbuster)[/\\]/;

/** Readers see the old content or the new, never a part. `sync: false` is for files that can be made again. */
export function writeAtomically(
  file: string,
  data: string | Uint8Array | Uint8Array[],
  { sync = true, mode }: { sync?: boolean; mode?: number } = {},
): void {
  const beside = temporaryIn(path.dirname(file));
  // In a worktree, `git add -A` would take what a kill leaves behind. Git adds no empty folder, and no file named .git.
  const temporary = UNSEEN_BY_GIT.test(file) ? beside : path.join(beside, ".git");
  try {
    if (temporary !== beside) {
      removeDeadTemporaries(path.dirname(file));
      fs.mkdirSync(beside);
    }
    withFile(temporary, "w", (descriptor) => {
      for (const piece of [data].flat()) writeAll(descriptor, typeof piece === "string" ? Buffer.from(piece) : piece);
      if (mode !== undefined) fs.fchmodSync(descriptor, mode);
      if (sync) fs.fsyncSync(descriptor);
    });
    renameFile(temporary, file);
  } catch (error) {
    if (lstat(beside)) removeTree(beside);
    throw error;
  }
  if (temporary !== beside) removeTree(beside);
}

/** A rename that also works across file systems, and still never shows half a file. */
export function moveFile(from: string, to: string): void {
  try {
    renameFile(from, to);
  } catch (error) {
    if (errorCode(error) !== "EXDEV") throw error;
    const temporary = temporaryIn(path.dirname(to));
    try {
      fs.copyFileSync(from, temporary);
      syncFile(temporary);
      renameFile(temporary, to);
    } finally {
      removeFile(temporary);
    }
    removeFile(from);
  }
}
