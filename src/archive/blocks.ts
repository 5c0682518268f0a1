// An archive is one gzip stream of blocks. Each ends in a full flush, so it can be inflated, or copied into a new
// archive, without those before it. A "stored" block holds its data uncompressed.
import type { Block } from "./listing.js";

/** The method is deflate. There is no file name, time or operating system, so every machine writes the same bytes. */
export const GZIP_HEADER: Buffer = Buffer.from([0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 0xff]);

/** The last four bytes of a full flush, and so of every block. */
export const FLUSH_MARK: Buffer = Buffer.from([0, 0, 0xff, 0xff]);

/** An empty deflate block that is marked as the last. */
export const LAST_BLOCK: Buffer = Buffer.from([3, 0]);

/** The most that a block holds before compression. It bounds memory when reading and when writing. */
export const MAX_BLOCK_BYTES: number = 1 << 20;

const CRC_POLYNOMIAL = 0xedb88320;

/** Multiplies two polynomials modulo the CRC's. Bit 31 is x^0. */
function multiply(a: number, b: number): number {
  let product = 0;
  let factor = b;
  for (let bits = a | 0; bits !== 0; bits <<= 1) {
    if (bits < 0) product ^= factor;
    factor = (factor >>> 1) ^ (factor & 1 ? CRC_POLYNOMIAL : 0);
  }
  return product;
}

/** Appending n bytes multiplies a CRC by x^(8n), so blocks need not be inflated to get the CRC of the whole. */
function combinedCrc(blocks: readonly Block[]): number {
  const powers = [1 << 23];
  for (let bit = 0; 1 << bit < MAX_BLOCK_BYTES; bit++) powers.push(multiply(powers[bit] ?? 0, powers[bit] ?? 0));
  let crc = 0;
  for (const block of blocks) {
    powers.forEach((power, bit) => {
      if (block.size & (1 << bit)) crc = multiply(power, crc);
    });
    crc ^= block.crc;
  }
  return crc >>> 0;
}

export const TAIL_BYTES: number = LAST_BLOCK.length + 8;

/** What follows the blocks: the end of the deflate stream, then gzip's CRC and length. */
export function gzipTail(blocks: readonly Block[]): Buffer {
  const last = blocks.at(-1);
  const tail = Buffer.concat([LAST_BLOCK], TAIL_BYTES);
  tail.writeUInt32LE(combinedCrc(blocks), LAST_BLOCK.length);
  tail.writeUInt32LE((last ? last.offset + last.size : 0) % 2 ** 32, LAST_BLOCK.length + 4);
  return tail;
}

/**
 * Deflate holds uncompressed data in pieces of under 64 kB. Ours are whole tar records long, so that no length field,
 * with the bytes around it, looks like a flush mark.
 */
const PIECE_BYTES = 127 * 512;
/** A piece starts with its type, its length, and the length's complement. */
export const STORED_HEADER_BYTES = 5;

/**
 * Makes an uncompressed block: the data in pieces, then an empty piece, which is a full flush. zlib could do this, but
 * where it cuts the pieces depends on its version.
 */
export function storedBlock(data: Buffer): Buffer {
  const pieces = Math.ceil(data.length / PIECE_BYTES) + 1;
  const block = Buffer.allocUnsafeSlow(data.length + pieces * STORED_HEADER_BYTES);
  for (let from = 0, to = 0; to < block.length; from += PIECE_BYTES) {
    const piece = data.subarray(from, from + PIECE_BYTES);
    block[to] = 0;
    block.writeUInt16LE(piece.length, to + 1);
    block.writeUInt16LE(piece.length ^ 0xffff, to + 3);
    to += STORED_HEADER_BYTES + piece.copy(block, to + STORED_HEADER_BYTES);
  }
  return block;
}

/** The length of the uncompressed piece that starts with this header. `undefined` if it is no such header. */
export function storedLength(header: Buffer): number | undefined {
  if (header.length < STORED_HEADER_BYTES || header[0] !== 0) return undefined;
  const length = header.readUInt16LE(1);
  return (length ^ 0xffff) === header.readUInt16LE(3) ? length : undefined;
}

/** The data of a block that `storedBlock` made. The block is overwritten. `undefined` for any other kind of block. */
export function unstoreInPlace(block: Buffer): Buffer | undefined {
  const pieces: [start: number, end: number][] = [];
  for (let at = 0; at < block.length; ) {
    const length = storedLength(block.subarray(at));
    if (length === undefined || at + STORED_HEADER_BYTES + length > block.length) return undefined;
    at += STORED_HEADER_BYTES + length;
    pieces.push([at - length, at]);
  }
  let size = 0;
  for (const [start, end] of pieces) size += block.copy(block, size, start, end);
  return block.subarray(0, size);
}
