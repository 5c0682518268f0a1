import type { Block } from "./listing.js";

/** Deflate, no name, no time, unknown system. */
export const GZIP_HEADER: Buffer = Buffer.from([0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 0xff]);

/** How a full flush ends. */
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
