import fs from "node:fs";
import { readAt } from "../system/files.js";
import { contentHasher } from "../system/hash.js";
import { type Consumer, inflateBlocks, inflateStream } from "./inflate.js";
import type { ArchiveSettings, Block, Entry, Limits, Listing } from "./listing.js";
import { MetadataParser } from "./metadata.js";
import { cleanEntryPath, isMacLitter } from "./names.js";
import { translateListing } from "./naming.js";
import { ArchiveProblem, tooLarge, truncated, unsafe } from "./problems.js";
import { readStoredBlocks } from "./stored.js";
import type { TarHeader } from "./tar-headers.js";
import { type Sink, TarParser } from "./tar-parser.js";

export interface ReadOptions {
  /** Takes a copy of each cassette, so that a first rent needs only this one pass. */
  spool?: { open(): { write(chunk: Buffer): void; close(hash: string): void } } | undefined;
  onProgress?: (share: number) => void;
}

const REFUSED_TYPES: Record<string, string> = {
  "2": "is a symlink",
  "3": "is a device",
  "4": "is a device",
  "6": "is a named pipe",
  S: "is a sparse file",
};

function startListing(
  settings: Limits,
  fileSize: number,
  { spool, onProgress }: ReadOptions,
): { consume: Consumer; finish(blocks?: Block[]): Listing } {
  // A name that occurs twice was appended to the tar, and the later one counts.
  const entries = new Map<string, Entry>();
  const metadata = new MetadataParser();
  let linkedBytes = 0;
  let directory: string | undefined;

  const entry = ({ type, path, linkPath, size }: TarHeader, offset: number): Sink | undefined => {
    if (type === "5") {
      const clean = cleanEntryPath(path);
      directory ??= clean;
      return undefined;
    }
    if (!"017".includes(type)) throw unsafe(path, REFUSED_TYPES[type] ?? "is not a regular file");
    const name = cleanEntryPath(path);
    if (isMacLitter(name)) return undefined;
    if (name === "") throw unsafe(path, "names no file");
    if (type === "1") {
      // tar stores the second name of a hard-linked file this way. It becomes a copy, never a link.
      const target = entries.get(linkPath.replace(/^(\.\/)+/, ""));
      if (!target) throw unsafe(path, "is a hard link to something outside the archive");
      linkedBytes += target.size;
      if (offset + linkedBytes > settings.maxExpandedBytes) throw tooLarge("maxExpandedBytes");
      return void entries.set(name, { ...target, name });
    }
    const hasher = contentHasher();
    const copy = spool?.open();
    return {
      write(chunk) {
        hasher.update(chunk);
        copy?.write(chunk);
      },
      close() {
        const hash = hasher.digest("hex");
        entries.set(name, { name, size, hash, offset });
        copy?.close(hash);
      },
    };
  };

  const parser = new TarParser({ entry, comment: (text) => metadata.add(text) }, settings);
  return {
    consume(data, filePosition) {
      parser.write(data);
      onProgress?.(filePosition / fileSize);
    },
    finish(blocks) {
      parser.end();
      const { position, metadataBytes } = parser;
      return {
        ...metadata.finish([...entries.values()], directory),
        ...metadata.relatives,
        blocks,
        expandedBytes: position + linkedBytes,
        metadataBytes,
      };
    },
  };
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

/** Reads a whole archive and checks all of it. The names are the archive's own. Throws an `ArchiveProblem`. */
export async function readOwnListing(file: string, settings: Limits, options: ReadOptions = {}): Promise<Listing> {
  const descriptor = fs.openSync(file, "r");
  try {
    const { size } = fs.fstatSync(descriptor);
    checkSignature(readAt(descriptor, 0, 64));
    for (const readBlocks of [readStoredBlocks, inflateBlocks]) {
      const quick = startListing(settings, size, options);
      const blocks = await readBlocks(descriptor, size, quick.consume);
      if (blocks) return quick.finish(blocks);
    }
    const plain = startListing(settings, size, options);
    await inflateStream(file, plain.consume);
    return plain.finish();
  } finally {
    fs.closeSync(descriptor);
    options.onProgress?.(1);
  }
}

/** As `readOwnListing`, with the names that these settings give the cassettes. */
export async function readListing(file: string, settings: ArchiveSettings, options?: ReadOptions): Promise<Listing> {
  return translateListing(await readOwnListing(file, settings, options), settings);
}
