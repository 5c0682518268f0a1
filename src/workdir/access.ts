// Tells by access times which files a program read, whatever language it is in.
import fs, { type Stats } from "node:fs";
import path from "node:path";
import { BlockbusterError, errorCode } from "../errors.js";
import { lstat, readAt, withFile } from "../system/files.js";
import { displayPath } from "../system/paths.js";
import { isSameSignature, signatureOf } from "./signature.js";

/** Each watched file as it was left. */
export type Marks = ReadonlyMap<string, Stats>;

/** Linux and macOS note a read only if the last one was before the last write. FAT counts in days. */
const SET_BACK_SECONDS = 3 * 86_400;

function setBack(file: string, mtimeMs: number): Stats {
  fs.utimesSync(file, Math.max(0, Math.min(mtimeMs, Date.now()) / 1000 - SET_BACK_SECONDS), mtimeMs / 1000);
  return fs.lstatSync(file);
}

function refusal(file: string, problem: string, advice: string): BlockbusterError {
  const message = `Cannot tell which cassettes are used: ${problem}. The tests were not run. ${advice}`;
  return new BlockbusterError("NO_ACCESS_TIMES", message, { file });
}

/** Every file is tried, as mounts, and flags such as `chattr +A`, may differ from one to the next. */
function mark(file: string): Stats {
  const { mtimeMs } = fs.lstatSync(file);
  const { atimeMs } = setBack(file, mtimeMs);
  withFile(file, "r", (descriptor) => readAt(descriptor, 0, 1));
  const afterRead = fs.lstatSync(file).atimeMs;
  const marked = setBack(file, mtimeMs);
  if (afterRead > atimeMs && marked.atimeMs === atimeMs) return marked;
  const advice = "Use a clone on a file system that is mounted without noatime, such as /dev/shm on Linux.";
  throw refusal(file, `the file system keeps no access time for ${displayPath(file)}`, advice);
}

/** Sets the access times back, so that the next read shows. Throws where it would not. */
export function markUnread(directory: string, names: readonly string[]): Marks {
  return new Map(
    names.map((name) => {
      const file = path.join(directory, name);
      try {
        return [name, mark(file)];
      } catch (error) {
        const code = errorCode(error) ?? "";
        if (!["EPERM", "EACCES", "EROFS", "ENOSYS", "ENOTSUP"].includes(code)) throw error;
        const problem = `the access time of ${displayPath(file)} cannot be set (${code})`;
        throw refusal(file, problem, "Run this as the file's owner, in a clone that can be written to.");
      }
    }),
  );
}

/** The marked files that nothing has read, written, replaced or removed since. */
export function untouched(directory: string, marks: Marks): string[] {
  return [...marks].flatMap(([name, marked]) => {
    const now = lstat(path.join(directory, name));
    return now?.atimeMs === marked.atimeMs && isSameSignature(signatureOf(now), signatureOf(marked)) ? [name] : [];
  });
}
