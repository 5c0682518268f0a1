import path from "node:path";
import type { Source } from "../archive/write.js";
import { BlockbusterError, errorCode } from "../errors.js";
import { lstat, readChunks } from "../system/files.js";
import { contentHasher } from "../system/hash.js";
import { displayPath } from "../system/paths.js";
import { openForWriting, sleep } from "../system/processes.js";
import type { Disk, DiskFile } from "./scan.js";
import { changedAt, isSameSignature, signatureOf } from "./signature.js";

/** A file must have been still for this long before it is taken to be whole. */
const QUIET_MS = 40;

export function busyError(file: string): BlockbusterError {
  const message = `${displayPath(file)} is still being written. Nothing was packed. Try again when the tests have finished.`;
  return new BlockbusterError("CASSETTE_BUSY", message, { file });
}

/** A loose cassette as something to pack. Reading it throws CASSETTE_BUSY if it is no longer what was scanned. */
export function diskSource(directory: string, name: string, { hash, size, path: elsewhere }: DiskFile): Source {
  const file = elsewhere ?? path.join(directory, name);
  return {
    name,
    size,
    hash,
    givesChunksAway: true,
    *chunks() {
      const hasher = contentHasher();
      try {
        for (const chunk of readChunks(file)) {
          hasher.update(chunk);
          yield chunk;
        }
      } catch (error) {
        throw errorCode(error) === "ENOENT" ? busyError(file) : error;
      }
      if (hasher.digest("hex") !== hash) throw busyError(file);
    },
  };
}

/** Those of the cassettes that a recorder has open, or has written to since the scan. */
export async function stillBeingWritten(
  directory: string,
  disk: Disk,
  names: readonly string[],
  fileClock: number,
): Promise<string[]> {
  const ageOf = (name: string): number => fileClock - changedAt(disk.files.get(name)?.signature ?? [0, 0, 0, 0]);
  const youngest = names.reduce((least, name) => Math.min(least, ageOf(name)), QUIET_MS);
  if (youngest < QUIET_MS) await sleep(QUIET_MS - Math.max(0, youngest));
  const open = openForWriting(new Set(names.map((name) => path.join(directory, name))));
  return names.filter((name) => {
    const file = path.join(directory, name);
    const stats = lstat(file);
    return open.has(file) || !stats || !isSameSignature(disk.files.get(name)?.signature, signatureOf(stats));
  });
}
