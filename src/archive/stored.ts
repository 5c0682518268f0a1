import fs from "node:fs";
import zlib from "node:zlib";
import { readAt } from "../system/files.js";
import { GZIP_HEADER, gzipTail, MAX_BLOCK_BYTES, TAIL_BYTES } from "./gzip-frame.js";
import type { Consumer } from "./inflate.js";
import type { Block } from "./listing.js";

/** Whole tar records, so that no length field, with the bytes around it, looks like a flush mark. */
const PIECE_BYTES = 127 * 512;
/** The type, the length, and the length's complement. */
const HEADER_BYTES = 5;

/** The data in deflate's stored pieces, then the empty one that is a full flush. zlib would cut them by its version. */
export function storedBlock(data: Buffer): Buffer {
  const pieces = Math.ceil(data.length / PIECE_BYTES) + 1;
  const block = Buffer.allocUnsafeSlow(data.length + pieces * HEADER_BYTES);
  for (let from = 0, to = 0; to < block.length; from += PIECE_BYTES) {
    const piece = data.subarray(from, from + PIECE_BYTES);
    block[to] = 0;
    block.writeUInt16LE(piece.length, to + 1);
    block.writeUInt16LE(piece.length ^ 0xffff, to + 3);
    to += HEADER_BYTES + piece.copy(block, to + HEADER_BYTES);
  }
  return block;
}

/** `undefined` if this is not the header of a stored piece. */
function lengthIn(header: Buffer): number | undefined {
  if (header.length < HEADER_BYTES || header[0] !== 0) return undefined;
  const length = header.readUInt16LE(1);
  return (length ^ 0xffff) === header.readUInt16LE(3) ? length : undefined;
}

/** The data of a block that `storedBlock` made, moved together in the block's own memory. `undefined` for any other. */
export function unstoreInPlace(block: Buffer): Buffer | undefined {
  const pieces: [start: number, end: number][] = [];
  for (let at = 0; at < block.length; ) {
    const length = lengthIn(block.subarray(at));
    if (length === undefined || at + HEADER_BYTES + length > block.length) return undefined;
    at += HEADER_BYTES + length;
    pieces.push([at - length, at]);
  }
  let size = 0;
  for (const [start, end] of pieces) size += block.copy(block, size, start, end);
  return block.subarray(0, size);
}

/** As `inflateBlocks`, for an archive of stored blocks only. It needs neither zlib's threads nor fresh memory. */
export function readStoredBlocks(descriptor: number, size: number, consume: Consumer): Block[] | undefined {
  const start = readAt(descriptor, 0, GZIP_HEADER.length + HEADER_BYTES);
  if (!start.subarray(0, GZIP_HEADER.length).equals(GZIP_HEADER)) return undefined;
  const end = size - TAIL_BYTES;
  const blocks: Block[] = [];
  let block: Block = { start: GZIP_HEADER.length, length: 0, offset: 0, size: 0, crc: 0 };
  let length: number | undefined = lengthIn(start.subarray(GZIP_HEADER.length));
  if (length === undefined) return undefined;
  const buffer = Buffer.allocUnsafeSlow(0xffff + HEADER_BYTES);
  // Each read takes a piece and the header of the next.
  while (length !== undefined) {
    const position = block.start + block.length + HEADER_BYTES;
    if (position + length > end || block.size + length > MAX_BLOCK_BYTES) return undefined;
    if (fs.readSync(descriptor, buffer, 0, length + HEADER_BYTES, position) < length + HEADER_BYTES) return undefined;
    block.length += HEADER_BYTES + length;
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
    length = lengthIn(buffer.subarray(length));
  }
  return undefined;
}
