import fs from "node:fs";
import zlib from "node:zlib";
import { isSameNaming, joinName, type Naming } from "../config/moves.js";
import { readAt, withFile } from "../system/files.js";
import { blobId, hashContent } from "../system/hash.js";
import { release } from "../system/memory.js";
import { compareBytes } from "../system/paths.js";
import { BlockWriter } from "./block-writer.js";
import { startListing } from "./lister.js";
import {
  type Archive,
  type ArchiveSettings,
  type Block,
  type Change,
  type Entry,
  isStored,
  type Listing,
  type Relatives,
} from "./listing.js";
import { encodeMetadata } from "./metadata.js";
import { isMacLitter } from "./names.js";
import { ArchiveProblem, unsafe } from "./problems.js";
import { commentHeader, directoryHeader, fileHeader, isCutAtSlash, UNUSED_BYTES } from "./tar-headers.js";
import { paddingAfter, RECORD } from "./tar-parser.js";

export interface Source {
  name: string;
  size: number;
  hash: string;
  /** Must throw if the bytes are not the ones that `size` and `hash` describe. */
  chunks(): Iterable<Buffer>;
  /** Nothing else refers to a chunk's memory, so whoever has used it may free it. */
  givesChunksAway?: boolean;
}

export interface WriteOptions extends Relatives {
  changes?: readonly Change[];
  /** Writes the blocks uncompressed. */
  stored?: boolean;
  /**
   * Makes the compressed bytes unlike those of an archive with another salt, even one of the same content. Git then
   * takes neither for a rename of the other.
   */
  salt?: string | undefined;
  /** An earlier version of the archive, whose unchanged blocks are copied and not compressed again. */
  previous?: Archive | undefined;
  onProgress?: (share: number) => void;
}

/** Smaller blocks make an edit cheaper in git's history. Larger ones compress better. */
const MEAN_BLOCK_BYTES = 256 * 1024;

const ZEROS = Buffer.alloc(2 * RECORD);

/**
 * Whether a block ends after this cassette. That depends on its own name and size alone, so an edit elsewhere moves no
 * boundary. The chance grows with the size, which gives blocks of about the same size for small and large cassettes.
 */
function endsBlock({ name, size }: Source): boolean {
  // A CRC is linear, so names that differ by a counter would fall into a pattern without the multiplication.
  const draw = (Math.imul(zlib.crc32(name), 0x9e3779b1) >>> 0) / 2 ** 32;
  return draw < (RECORD + size) / MEAN_BLOCK_BYTES;
}

function* runsOf(sources: readonly Source[]): Generator<Source[]> {
  let start = 0;
  for (const [index, source] of sources.entries()) {
    if (!endsBlock(source) && index < sources.length - 1) continue;
    yield sources.slice(start, index + 1);
    start = index + 1;
  }
}

/** Given a run of entries and the span that it takes up in a new tar, finds old blocks with the same bytes. */
type BlockFinder = (entries: readonly Entry[], start: number, end: number) => Block[] | undefined;

function blockFinder(previous: Archive | undefined, naming: Naming): BlockFinder {
  const blocks = previous?.listing.blocks;
  if (!blocks || !isSameNaming(previous.listing.naming, naming) || isStored({ listing: previous.listing }))
    return () => undefined;
  // Copied blocks are never inflated, so only this check keeps damage in the old file out of the new one.
  if (!previous.listing.changes || blobId(previous.file()) !== previous.id) return () => undefined;
  const own = previous.listing.entries.filter(({ part }) => part === undefined);
  const oldEntries = new Map(own.map((entry) => [entry.name, entry]));
  const startingAt = new Map(blocks.map((block, index) => [block.offset, index]));

  return (entries, start, end) => {
    const shifts = entries.map(({ name, hash, offset }) => {
      const old = oldEntries.get(name);
      return old?.hash === hash ? old.offset - offset : undefined;
    });
    const [shift] = shifts;
    if (shift === undefined || shifts.some((other) => other !== shift)) return undefined;
    const first = startingAt.get(start + shift);
    const after = startingAt.get(end + shift);
    return first === undefined || after === undefined ? undefined : blocks.slice(first, after);
  };
}

/**
 * A few bytes to put in the headers. Their values change deflate's first code table, and their number moves the
 * places where the later tables start, so the compressed bytes differ throughout.
 */
function saltBytes(salt: string, digest: string): Buffer {
  const bytes = Buffer.from(hashContent([salt, digest]).hash, "hex");
  return bytes.subarray(1, 2 + (bytes.readUInt8() % UNUSED_BYTES));
}

/** The reader's advice is for a damaged archive. While writing, the cause is a limit or the name of a cassette. */
function withAdviceForWriting(error: unknown): unknown {
  if (!(error instanceof ArchiveProblem)) return error;
  error.advice = error.limit ? `Raise "${error.limit}" in the configuration.` : "Give that cassette another name.";
  return error;
}

/**
 * Writes and syncs a new file in format version 1. Every header goes through the reader on its way, and the listing
 * is the reader's. So this throws an `ArchiveProblem` for an archive that could not be read back.
 */
export async function writeArchive(
  file: string,
  unsorted: Iterable<Source>,
  settings: ArchiveSettings,
  {
    changes: unsortedChanges = [],
    folded,
    foldedDigests,
    parts,
    stored = false,
    salt: saltText,
    previous,
    onProgress,
  }: WriteOptions = {},
): Promise<Listing> {
  const sources = [...unsorted].sort((a, b) => compareBytes(a.name, b.name));
  const changes = unsortedChanges.toSorted((a, b) => compareBytes(a.name, b.name));
  const paddedBytes = sources.reduce((sum, { size }) => sum + RECORD + size + paddingAfter(size), 0);
  const naming = { cassetteDirectory: settings.cassetteDirectory, movedDirectories: settings.movedDirectories };
  const relatives = { folded, foldedDigests, parts: parts?.length ? [...parts] : undefined };
  const { comments, digest } = encodeMetadata(sources, changes, naming, relatives);
  // A stored block is no quicker to copy than to make.
  const findBlocks = blockFinder(stored || saltText ? undefined : previous, naming);
  const salt = saltText ? saltBytes(saltText, digest) : undefined;

  let hash = "";
  const { parser, finish } = startListing(settings, () => ({ write: () => undefined, close: () => hash }));
  const readBack = (header: Buffer, source: Source): void => {
    const path = joinName(settings.cassetteDirectory, source.name);
    if (isMacLitter(path)) throw unsafe(path, "is named like one of macOS's own files");
    hash = source.hash;
    parser.write(header);
    parser.skipContent();
  };

  const descriptor = fs.openSync(file, "w");
  try {
    const writer = new BlockWriter(descriptor, stored);
    const writeRecords = (records: Buffer): Promise<void> => {
      parser.write(records);
      return writer.write(records);
    };
    // The metadata comes first because Python's tarfile rejects a global header that no entry follows.
    // For the same reason, an archive without cassettes holds an entry for their directory.
    for (const comment of comments) await writeRecords(commentHeader(comment, salt));
    if (sources.length === 0) await writeRecords(directoryHeader(settings.folders?.[0] || settings.cassetteDirectory));
    await writer.endBlock();
    const start = writer.offset;

    for (const run of runsOf(sources)) {
      const members = run.map((source) => {
        const path = joinName(settings.cassetteDirectory, source.name);
        const header = fileHeader(path, source.size, salt);
        const offset = parser.position + header.length;
        readBack(header, source);
        const entry: Entry = { name: source.name, size: source.size, hash: source.hash, offset };
        return { source, path, header, entry };
      });
      const entries = members.map(({ entry }) => entry);
      const mayReuse = previous && !members.some(({ path }) => isCutAtSlash(path));
      const unchanged = mayReuse && findBlocks(entries, writer.offset, parser.position);
      if (previous && unchanged) {
        for (const block of unchanged) {
          await writer.copy(
            block,
            withFile(previous.file(), "r", (old) => readAt(old, block.start, block.length)),
          );
        }
        continue;
      }
      for (const { source, header } of members) {
        await writer.write(header);
        for (const chunk of source.chunks()) {
          await writer.write(chunk);
          if (source.givesChunksAway) release([chunk]);
          onProgress?.((writer.offset - start) / paddedBytes);
        }
        await writer.write(ZEROS.subarray(0, paddingAfter(source.size)));
      }
      await writer.endBlock();
    }
    await writeRecords(ZEROS);
    if (writer.offset !== parser.position) throw new Error(`The sizes in ${file} are not those of its content`);
    const listing = finish(await writer.finish());
    fs.fsyncSync(descriptor);
    return listing;
  } catch (error) {
    throw withAdviceForWriting(error);
  } finally {
    fs.closeSync(descriptor);
    onProgress?.(1);
  }
}
