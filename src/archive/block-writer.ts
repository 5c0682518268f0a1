import { promisify } from "node:util";
import zlib from "node:zlib";
import { writeAll } from "../system/files.js";
import { release } from "../system/memory.js";
import { GZIP_HEADER, gzipTail, MAX_BLOCK_BYTES, storedBlock } from "./blocks.js";
import type { Block } from "./listing.js";

const BLOCKS_IN_FLIGHT = 8;
/** This compression level takes two thirds of the default level's time, and writes 3% more bytes. */
const LEVEL = 5;
const deflateRaw = promisify(zlib.deflateRaw);

/** Writes one gzip member whose blocks are compressed side by side on zlib's thread pool. */
export class BlockWriter {
  /** How many uncompressed bytes have been taken. */
  offset = 0;
  private readonly descriptor: number;
  private readonly isStored: boolean;
  private readonly blocks: Block[] = [];
  private readonly queue: { offset: number; size: number; crc: number; bytes: Promise<Buffer> | Buffer }[] = [];
  private held: Buffer | undefined;
  private readonly spare: Buffer[] = [];
  private heldBytes = 0;
  private filePosition = GZIP_HEADER.length;

  constructor(descriptor: number, isStored: boolean) {
    this.isStored = isStored;
    this.descriptor = descriptor;
    writeAll(descriptor, GZIP_HEADER);
  }

  /** Copies the data, so the caller may free it afterwards. */
  async write(data: Buffer): Promise<void> {
    for (let at = 0; at < data.length; ) {
      this.held ??= this.spare.pop() ?? Buffer.allocUnsafeSlow(MAX_BLOCK_BYTES);
      const copied = data.copy(this.held, this.heldBytes, at);
      at += copied;
      this.heldBytes += copied;
      this.offset += copied;
      if (this.heldBytes === MAX_BLOCK_BYTES) await this.endBlock();
    }
  }

  async endBlock(): Promise<void> {
    const size = this.heldBytes;
    const { held } = this;
    if (!held) return;
    const data = held.subarray(0, size);
    this.held = undefined;
    this.heldBytes = 0;
    // An output buffer that seldom fills lets the pool finish a block without coming back to this thread.
    const bytes = this.isStored
      ? Promise.resolve(storedBlock(data))
      : deflateRaw(data, {
          level: LEVEL,
          finishFlush: zlib.constants.Z_FULL_FLUSH,
          chunkSize: 1024 + (size >> 1),
        });
    this.queue.push({
      offset: this.offset - size,
      size,
      crc: zlib.crc32(data),
      bytes: bytes.finally(() => this.spare.push(held)),
    });
    await this.drain(this.isStored ? 0 : BLOCKS_IN_FLIGHT);
  }

  /** Appends a block of another archive without inflating it, and frees `bytes`. Call `endBlock` first. */
  async copy({ size, crc }: Block, bytes: Buffer): Promise<void> {
    this.queue.push({ offset: this.offset, size, crc, bytes });
    this.offset += size;
    await this.drain(BLOCKS_IN_FLIGHT);
  }

  async finish(): Promise<Block[]> {
    await this.endBlock();
    await this.drain(0);
    writeAll(this.descriptor, gzipTail(this.blocks));
    return this.blocks;
  }

  private async drain(keep: number): Promise<void> {
    for (const { bytes: pending, ...block } of this.queue.splice(0, Math.max(0, this.queue.length - keep))) {
      const bytes = await pending;
      writeAll(this.descriptor, bytes);
      this.blocks.push({ start: this.filePosition, length: bytes.length, ...block });
      this.filePosition += bytes.length;
      release([bytes]);
    }
  }
}
