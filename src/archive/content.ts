import fs from "node:fs";
import zlib from "node:zlib";
import { CHUNK_BYTES, readAt, withFile, writeAll } from "../system/files.js";
import { contentHasher } from "../system/hash.js";
import { release } from "../system/memory.js";
import { unstoreInPlace } from "./blocks.js";
import { inflateStream } from "./inflate.js";
import type { Archive, Block, Entry } from "./listing.js";
import { corrupt, nameArchive } from "./problems.js";

function blockIndexAt(blocks: readonly Block[], offset: number): number {
  let low = 0;
  for (let high = blocks.length - 1; low < high; ) {
    const middle = (low + high + 1) >>> 1;
    if ((blocks[middle]?.offset ?? 0) <= offset) low = middle;
    else high = middle - 1;
  }
  return low;
}

/** Frees `piece`. Gives an empty buffer if it is damaged, which `chunks` then reports as a wrong hash. */
function inflateBlock(piece: Buffer, { size }: Block): Buffer {
  try {
    return zlib.inflateRawSync(piece, {
      finishFlush: zlib.constants.Z_SYNC_FLUSH,
      chunkSize: size + 64,
      maxOutputLength: size,
    });
  } catch {
    return Buffer.alloc(0);
  } finally {
    release([piece]);
  }
}

/** Reads single cassettes out of archives that have been listed, inflating only the blocks that hold them. */
export class ContentReader {
  private readonly temporaryFile: () => string;
  private readonly inflated = new Map<string, string>();
  private last: { block: Block; data: Buffer } | undefined;

  /** `temporaryFile` gives a new path each time. The caller removes those files. */
  constructor(temporaryFile: () => string) {
    this.temporaryFile = temporaryFile;
  }

  /** Call before `chunks`. An archive from another tool has no blocks, so it is inflated once, whole. */
  async prepare(archives: Iterable<Archive>): Promise<void> {
    for (const archive of [...new Set(archives)].flatMap((whole) => [whole, ...(whole.parts ?? [])])) {
      if (archive.listing.blocks || this.inflated.has(archive.id)) continue;
      const tar = this.temporaryFile();
      const descriptor = fs.openSync(tar, "w");
      try {
        await inflateStream(archive.file(), (data) => writeAll(descriptor, data));
      } catch (error) {
        throw nameArchive(error, archive.label);
      } finally {
        fs.closeSync(descriptor);
      }
      this.inflated.set(archive.id, tar);
    }
  }

  /** Throws after the last chunk if the content is not what the listing says. */
  *chunks(whole: Archive, entry: Entry): Generator<Buffer> {
    const archive = whole.parts?.[entry.part ?? -1] ?? whole;
    const hasher = contentHasher();
    const end = entry.offset + entry.size;
    for (let offset = entry.offset; offset < end; ) {
      const chunk = this.readFrom(archive, offset, end);
      if (chunk.length === 0) break;
      offset += chunk.length;
      hasher.update(chunk);
      yield chunk;
    }
    if (hasher.digest("hex") !== entry.hash) throw nameArchive(corrupt(`${entry.name} is damaged`), archive.label);
  }

  /** Some bytes from `offset` on. None if they cannot be read. */
  private readFrom(archive: Archive, offset: number, end: number): Buffer {
    const { blocks } = archive.listing;
    const block = blocks?.[blockIndexAt(blocks, offset)];
    if (!block) {
      const tar = this.inflated.get(archive.id);
      if (!tar) throw new Error(`${archive.label} was not prepared`);
      return withFile(tar, "r", (descriptor) => readAt(descriptor, offset, Math.min(CHUNK_BYTES, end - offset)));
    }
    if (this.last?.block !== block) {
      const piece = withFile(archive.file(), "r", (descriptor) => readAt(descriptor, block.start, block.length));
      this.last = { block, data: unstoreInPlace(piece) ?? inflateBlock(piece, block) };
    }
    return this.last.data.subarray(offset - block.offset, end - block.offset);
  }
}
