import { createHash, type Hash } from "node:crypto";
import fs from "node:fs";
import { streamChunks } from "./files.js";
import { collectGarbageSooner } from "./memory.js";

/** The hash that identifies a cassette's content, in archives and in the state. */
export function contentHasher(): Hash {
  return createHash("sha256");
}

export function hashContent(chunks: Iterable<Buffer | string>): { hash: string; size: number } {
  const hasher = contentHasher();
  let size = 0;
  for (const chunk of chunks) {
    hasher.update(chunk);
    size += chunk.length;
  }
  return { hash: hasher.digest("hex"), size };
}

/** So many files mean long work, in which the garbage would come to three times the data that is in use. */
const MANY_FILES = 5000;
let hashedFiles = 0;

export function hashFile(file: string): { hash: string; size: number } {
  if (++hashedFiles === MANY_FILES) collectGarbageSooner();
  return hashContent(streamChunks(file));
}

/** The id that a SHA-1 repository gives this file, so that it can be compared with trees and the index unread. */
export function blobId(file: string): string {
  const hasher = createHash("sha1").update(`blob ${fs.statSync(file).size}\0`);
  for (const chunk of streamChunks(file)) hasher.update(chunk);
  return hasher.digest("hex");
}
