import fs from "node:fs";
import { readAt } from "../system/files.js";
import { contentHasher } from "../system/hash.js";
import { type Consumer, inflateBlocks, inflateSmall, inflateStream, readStoredBlocks } from "./inflate.js";
import { type ContentSink, startListing } from "./lister.js";
import type { Block, Limits, Listing } from "./listing.js";
import { ArchiveProblem, truncated } from "./problems.js";

export interface ReadOptions {
  /** May take a cassette's content as it is read, so that a first rent need not inflate the archive again. */
  copy?: ((name: string) => { write(chunk: Buffer): void; close(hash: string): void } | undefined) | undefined;
  onProgress?: (share: number) => void;
}

function startReading(
  limits: Limits,
  fileSize: number,
  { copy: openCopy, onProgress }: ReadOptions,
): { consume: Consumer; finish(blocks?: Block[]): Listing } {
  const { parser, finish } = startListing(limits, (name): ContentSink => {
    const hasher = contentHasher();
    const copy = openCopy?.(name);
    return {
      write(chunk) {
        hasher.update(chunk);
        copy?.write(chunk);
      },
      close() {
        const hash = hasher.digest("hex");
        copy?.close(hash);
        return hash;
      },
    };
  });
  const consume: Consumer = (data, filePosition) => {
    parser.write(data);
    onProgress?.(filePosition / fileSize);
  };
  return { consume, finish };
}

function checkSignature(start: Buffer): void {
  if (start.length === 0) throw new ArchiveProblem("ARCHIVE_CORRUPT", "is empty");
  if (start.toString("latin1").startsWith("version https://git-lfs.")) {
    const problem = "is a Git LFS pointer whose content was never fetched";
    throw new ArchiveProblem("ARCHIVE_LFS_POINTER", problem, "Install Git LFS, then run: git lfs pull");
  }
  if (start.length === 1 && start[0] === 0x1f) throw truncated();
  if (start[0] !== 0x1f || start[1] !== 0x8b) throw new ArchiveProblem("ARCHIVE_CORRUPT", "is not a gzip file");
}

/**
 * Reads a whole archive and checks all of it. Cassettes keep the names that they were packed under, until
 * `translateListing` renames them. Throws an `ArchiveProblem`.
 */
export async function readOwnListing(file: string, settings: Limits, options: ReadOptions = {}): Promise<Listing> {
  const descriptor = fs.openSync(file, "r");
  try {
    const { size } = fs.fstatSync(descriptor);
    checkSignature(readAt(descriptor, 0, 64));
    for (const readBlocks of [readStoredBlocks, inflateSmall, inflateBlocks]) {
      const quick = startReading(settings, size, options);
      const blocks = await readBlocks(descriptor, size, quick.consume);
      if (blocks) return quick.finish(blocks);
    }
    const plain = startReading(settings, size, options);
    await inflateStream(file, plain.consume);
    return plain.finish();
  } finally {
    fs.closeSync(descriptor);
    options.onProgress?.(1);
  }
}
