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

export function temporaryBeside(file: string): string {
  return path.join(path.dirname(file), `${TEMPORARY_MARK}-${uniqueToken()}`);
}

/** Removes what `temporaryBeside` named here for processes that have died. */
export function removeDeadTemporaries(directory: string): void {
  for (const name of listDirectory(directory)) {
    if (name.startsWith(TEMPORARY_MARK) && !isRunning(Number.parseInt(name.slice(TEMPORARY_MARK.length + 1), 10)))
      removeFile(path.join(directory, name));
  }
}

/** Readers see the old content or the new, never a part. `sync: false` is for files that can be made again. */
export function writeAtomically(
  file: string,
  data: string | Uint8Array | Uint8Array[],
  { sync = true, mode }: { sync?: boolean; mode?: number } = {},
): void {
  const temporary = temporaryBeside(file);
  try {
    withFile(temporary, "w", (descriptor) => {
      for (const piece of [data].flat()) writeAll(descriptor, typeof piece === "string" ? Buffer.from(piece) : piece);
      if (mode !== undefined) fs.fchmodSync(descriptor, mode);
      if (sync) fs.fsyncSync(descriptor);
    });
    renameFile(temporary, file);
  } catch (error) {
    removeFile(temporary);
    throw error;
  }
}

/** A rename that also works across file systems, and still never shows half a file. */
export function moveFile(from: string, to: string): void {
  try {
    renameFile(from, to);
  } catch (error) {
    if (errorCode(error) !== "EXDEV") throw error;
    const temporary = temporaryBeside(to);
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
