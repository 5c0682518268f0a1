import fs from "node:fs";
import zlib from "node:zlib";
import { errorCode, errorMessage } from "../errors.js";
import { readAt } from "../system/files.js";
import { release } from "../system/memory.js";
import {
  FLUSH_MARK,
  GZIP_HEADER,
  gzipTail,
  LAST_BLOCK,
  MAX_BLOCK_BYTES,
  STORED_HEADER_BYTES,
  storedLength,
  TAIL_BYTES,
} from "./blocks.js";
import type { Block } from "./listing.js";
import { corrupt, truncated } from "./problems.js";

/** Takes inflated bytes, and how much of the file has been read. The buffer may be reused or freed after the call. */
export type Consumer = (data: Buffer, filePosition: number) => void;

/** Inflates any gzip file from its start, with every member. */
export async function inflateStream(file: string, consume: Consumer): Promise<void> {
  const source = fs.createReadStream(file, { highWaterMark: 1 << 18 });
  const gunzip = zlib.createGunzip({ chunkSize: 1 << 18 });
  source.on("error", (error) => gunzip.destroy(error)).pipe(gunzip);
  try {
    for await (const data of gunzip) consume(data, source.bytesRead);
  } catch (error) {
    const code = errorCode(error);
    if (code === "Z_BUF_ERROR") throw truncated();
    throw code?.startsWith("Z_") ? corrupt(errorMessage(error)) : error;
  } finally {
    source.destroy();
  }
}

/** Up to this size, a file is inflated in less time than the trips to the thread pool take. Most deltas are so small. */
const SMALL_FILE_BYTES = 1 << 17;
const HAS_NAME = 8;

/** As `inflateBlocks`, for any small gzip file of one member. The whole of it counts as one block. */
export function inflateSmall(descriptor: number, size: number, consume: Consumer): Block[] | undefined {
  if (size > SMALL_FILE_BYTES || size < GZIP_HEADER.length + TAIL_BYTES) return undefined;
  const file = readAt(descriptor, 0, size);
  if (file.length < size || file[2] !== GZIP_HEADER[2] || (file[3] !== 0 && file[3] !== HAS_NAME)) return undefined;
  const start = file[3] === HAS_NAME ? file.indexOf(0, GZIP_HEADER.length) + 1 : GZIP_HEADER.length;
  const [crc, expanded] = [file.readUInt32LE(size - 8), file.readUInt32LE(size - 4)];
  if (expanded > MAX_BLOCK_BYTES) return undefined;
  const input = file.subarray(start, -8);
  let result: { buffer: Buffer; engine: zlib.InflateRaw };
  try {
    const options = { info: true, maxOutputLength: expanded, chunkSize: expanded + 64 };
    result = zlib.inflateRawSync(input, options) as unknown as typeof result;
  } catch {
    return undefined;
  }
  const { buffer, engine } = result;
  if (engine.bytesWritten !== input.length || buffer.length !== expanded || zlib.crc32(buffer) !== crc)
    return undefined;
  consume(buffer, size);
  return [{ start, length: input.length, offset: 0, size: expanded, crc }];
}

/** Work goes to the thread pool in bursts: waking it for each block takes longer than handing the block over. */
const BLOCKS_IN_FLIGHT = { low: 2, high: 12 };
const MAX_PIECE_BYTES = 2 * MAX_BLOCK_BYTES;
const READ_BYTES = 1 << 18;

/**
 * Cuts a range of the file after every flush mark, and appends `LAST_BLOCK` so that each piece is a complete deflate
 * stream. Stops if `MAX_PIECE_BYTES` pass without a mark.
 */
function* piecesOf(descriptor: number, start: number, end: number): Generator<Buffer> {
  const window = Buffer.allocUnsafeSlow(Math.min(MAX_PIECE_BYTES, end - start));
  let held = window.subarray(0, 0);
  for (let position = start; position < end && held.length < window.length; ) {
    const kept = held.copy(window);
    const wanted = Math.min(READ_BYTES, window.length - kept, end - position);
    const count = fs.readSync(descriptor, window, kept, wanted, position);
    if (count === 0) return;
    position += count;
    held = window.subarray(0, kept + count);
    for (let at = held.indexOf(FLUSH_MARK); at !== -1; at = held.indexOf(FLUSH_MARK)) {
      yield Buffer.concat([held.subarray(0, at + FLUSH_MARK.length), LAST_BLOCK]);
      held = held.subarray(at + FLUSH_MARK.length);
    }
  }
}

/** `undefined` unless the piece is a whole block. The sign of one is that its deflate stream ends at its last byte. */
function inflatePiece(input: Buffer): Promise<Buffer[] | undefined> {
  const chunkSize = Math.min(MAX_BLOCK_BYTES + 1, 4096 + input.length * 16);
  // A single `write` without `end` makes one trip to the thread pool, where `zlib.inflateRaw` makes two.
  const engine = zlib.createInflateRaw({ chunkSize, flush: zlib.constants.Z_FINISH });
  const parts: Buffer[] = [];
  let size = 0;
  return new Promise<Buffer[] | undefined>((resolve) => {
    engine.on("error", () => resolve(undefined));
    engine.on("data", (part: Buffer) => {
      parts.push(part);
      size += part.length;
      if (size > MAX_BLOCK_BYTES) resolve(undefined);
    });
    engine.write(input, (error) => {
      const isWhole = !error && engine.bytesWritten === input.length && engine.readableLength === 0;
      resolve(isWhole ? parts : undefined);
    });
  }).finally(() => engine.destroy());
}

/**
 * Inflates an archive of independent blocks on zlib's thread pool, and gives their table.
 * Gives `undefined`, perhaps after consuming a part, if the file is of another kind or is damaged.
 */
export async function inflateBlocks(descriptor: number, size: number, consume: Consumer): Promise<Block[] | undefined> {
  const end = size - TAIL_BYTES;
  if (end <= GZIP_HEADER.length || !readAt(descriptor, 0, GZIP_HEADER.length).equals(GZIP_HEADER)) return undefined;
  if (!readAt(descriptor, end - FLUSH_MARK.length, FLUSH_MARK.length).equals(FLUSH_MARK)) return undefined;

  const pieces = piecesOf(descriptor, GZIP_HEADER.length, end);
  const queue: { piece: Buffer; data: Promise<Buffer[] | undefined> }[] = [];
  const take = (): (typeof queue)[number] | undefined => {
    const wanted = queue.length <= BLOCKS_IN_FLIGHT.low ? BLOCKS_IN_FLIGHT.high : 0;
    while (queue.length < wanted) {
      const next = pieces.next();
      if (next.done) break;
      queue.push({ piece: next.value, data: inflatePiece(next.value) });
    }
    return queue.shift();
  };

  const blocks: Block[] = [];
  let start = GZIP_HEADER.length;
  let offset = 0;
  for (let job = take(); job; job = take()) {
    let { piece } = job;
    let data = await job.data;
    // The mark can also occur by chance inside a block, so a piece that fails is joined to the next and tried again.
    for (let joins = 0; !data; joins++) {
      const next = take();
      if (!next || joins === 8) return undefined;
      piece = Buffer.concat([piece.subarray(0, -LAST_BLOCK.length), next.piece]);
      data = await inflatePiece(piece);
    }
    if (data.length === 0) return undefined;
    const length = piece.length - LAST_BLOCK.length;
    const block = { start, length, offset, size: 0, crc: 0 };
    start += length;
    for (const part of data) {
      block.size += part.length;
      block.crc = zlib.crc32(part, block.crc);
      consume(part, start);
    }
    blocks.push(block);
    offset += block.size;
    release([piece, ...data]);
  }
  return start === end && readAt(descriptor, end, TAIL_BYTES).equals(gzipTail(blocks)) ? blocks : undefined;
}

/** As `inflateBlocks`, for an archive of stored blocks only. It needs neither zlib's threads nor fresh memory. */
export function readStoredBlocks(descriptor: number, size: number, consume: Consumer): Block[] | undefined {
  const start = readAt(descriptor, 0, GZIP_HEADER.length + STORED_HEADER_BYTES);
  if (!start.subarray(0, GZIP_HEADER.length).equals(GZIP_HEADER)) return undefined;
  const end = size - TAIL_BYTES;
  const blocks: Block[] = [];
  let block: Block = { start: GZIP_HEADER.length, length: 0, offset: 0, size: 0, crc: 0 };
  let length: number | undefined = storedLength(start.subarray(GZIP_HEADER.length));
  if (length === undefined) return undefined;
  const buffer = Buffer.allocUnsafeSlow(0xffff + STORED_HEADER_BYTES);
  // Each read takes a piece and the header of the next.
  while (length !== undefined) {
    const position = block.start + block.length + STORED_HEADER_BYTES;
    if (position + length > end || block.size + length > MAX_BLOCK_BYTES) return undefined;
    if (fs.readSync(descriptor, buffer, 0, length + STORED_HEADER_BYTES, position) < length + STORED_HEADER_BYTES)
      return undefined;
    block.length += STORED_HEADER_BYTES + length;
    if (length > 0) {
      const data = buffer.subarray(0, length);
      block.size += length;
      block.crc = zlib.crc32(data, block.crc);
      consume(data, position + length);
    } else {
      if (block.size === 0) return undefined;
      blocks.push(block);
      if (position === end) return readAt(descriptor, end, TAIL_BYTES).equals(gzipTail(blocks)) ? blocks : undefined;
      block = { start: position, length: 0, offset: block.offset + block.size, size: 0, crc: 0 };
    }
    length = storedLength(buffer.subarray(length));
  }
  return undefined;
}
