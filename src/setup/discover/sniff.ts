import fs from "node:fs";
import { constants, unzipSync } from "node:zlib";
import { errorCode } from "../../errors.js";
import { isGzip, isZlib } from "../../formats/compression.js";
import type { Recorder } from "../../formats/model.js";
import { HEAD_LENGTH, recorderOf } from "../../formats/recorders/index.js";
import { sniffUtf16 } from "../../formats/text.js";
import { readAt, withFile } from "../../system/files.js";

/** As much as can be inflated of the start of a compressed file. Any other comes back as it is. */
function inflatedStart(stored: Buffer): Buffer {
  if (!isGzip(stored) && !isZlib(stored)) return stored;
  try {
    return unzipSync(stored, { finishFlush: constants.Z_SYNC_FLUSH }).subarray(0, HEAD_LENGTH);
  } catch {
    return stored;
  }
}

function recorderAt(descriptor: number): Recorder | undefined {
  const bytes = inflatedStart(readAt(descriptor, 0, HEAD_LENGTH));
  const utf16 = sniffUtf16(bytes);
  const head = utf16 ? new TextDecoder(utf16).decode(bytes) : bytes.toString();
  const tailStart = (): number => Math.max(0, fs.fstatSync(descriptor).size - HEAD_LENGTH);
  return recorderOf(head, () => readAt(descriptor, tailStart(), HEAD_LENGTH).toString());
}

/**
 * The recorder that wrote a file, judged by its first and last bytes. `undefined` if none did, or if the file cannot be
 * read, as with a submodule or a path outside a sparse checkout.
 */
export function sniff(file: string): Recorder | undefined {
  try {
    return withFile(file, "r", recorderAt);
  } catch (error) {
    if (["ENOENT", "ENOTDIR", "EISDIR", "EACCES", "EPERM", "ELOOP"].includes(errorCode(error) ?? "")) return undefined;
    throw error;
  }
}
