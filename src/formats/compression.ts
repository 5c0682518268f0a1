import { brotliDecompressSync, constants, gunzipSync, inflateRawSync, inflateSync } from "node:zlib";
import { Decompress } from "fzstd";

export const MAX_INFLATED = 32 * 1024 * 1024;

export interface Inflated {
  bytes: Buffer;
  /** The compressed data is damaged, cut short or too large, so `bytes` is not all that it holds. */
  incomplete: boolean;
  /** Other bytes follow the compressed data. */
  trailing?: boolean;
}

type Decompressor = (bytes: Buffer, options: { maxOutputLength: number; finishFlush?: number; info: true }) => unknown;

export function isGzip(bytes: Buffer): boolean {
  return bytes[0] === 0x1f && bytes[1] === 0x8b && bytes[2] === 8;
}

/** Two bytes prove little: text that starts with "x^" passes too. */
export function isZlib(bytes: Buffer): boolean {
  return bytes[0] === 0x78 && bytes.length > 6 && bytes.readUInt16BE(0) % 31 === 0;
}

// Recorders often keep Content-Encoding on a body that they have decoded, so magic bytes count for more.
function choose(bytes: Buffer, contentEncoding: string): Decompressor | undefined {
  if (isGzip(bytes)) return gunzipSync;
  if (isZlib(bytes)) return inflateSync;
  if (contentEncoding === "br") return brotliDecompressSync;
  return contentEncoding === "deflate" ? inflateRawSync : undefined;
}

/** All calls share one limit on their output, since many small compression bombs do as much harm as a large one. */
export class Inflater {
  private left = MAX_INFLATED;

  /** Reads gzip, zlib and zstd, and Brotli and raw deflate if they are named. Other bytes come back as they are. */
  inflate(bytes: Buffer, contentEncoding = ""): Inflated {
    if (isZstd(bytes)) {
      const { cost, ...inflated } = unzstd(bytes, this.left);
      this.left -= cost;
      return inflated.incomplete && inflated.bytes.length === 0 ? { bytes, incomplete: true } : inflated;
    }
    const decompress = choose(bytes, contentEncoding);
    if (!decompress) return { bytes, incomplete: false };
    const whole = this.attempt(decompress, bytes, {});
    if (whole) return whole;
    if (!isGzip(bytes)) return { bytes, incomplete: this.left === 0 };
    return {
      bytes: this.attempt(decompress, bytes, { finishFlush: constants.Z_SYNC_FLUSH })?.bytes ?? bytes,
      incomplete: true,
    };
  }

  private attempt(decompress: Decompressor, bytes: Buffer, options: { finishFlush?: number }): Inflated | undefined {
    if (this.left === 0) return undefined;
    try {
      const result = decompress(bytes, { ...options, maxOutputLength: this.left, info: true });
      const { buffer, engine } = result as { buffer: Buffer; engine: { bytesWritten: number } };
      const trailing = engine.bytesWritten < bytes.length;
      // Without magic bytes, the first few of anything may pass for a whole stream.
      if (trailing && !isGzip(bytes) && !isZlib(bytes)) return undefined;
      this.left -= buffer.length;
      return { bytes: buffer, incomplete: false, trailing };
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === "ERR_BUFFER_TOO_LARGE") this.left = 0;
      return undefined;
    }
  }
}

const ZSTD_MAGIC = 0xfd2fb528;
const ZSTD_SKIPPABLE = 0x184d2a5;
// HTTP allows a window of 8 MiB. The decoder allocates whatever a frame declares, up to 2 GB.
const MAX_WINDOW = 32 * 1024 * 1024;
// The decoder also copies its whole window after each block. Copying a byte is about this many times quicker than
// decoding one.
const MOVE_DISCOUNT = 256;

export function isZstd(bytes: Buffer): boolean {
  return bytes.length >= 4 && bytes.readUInt32LE(0) === ZSTD_MAGIC;
}

/** The window size and the end of the frame that `bytes` starts with. If it is cut short, the end is past `bytes`. */
function measureZstdFrame(bytes: Buffer): { window: number; end: number } {
  const flags = bytes.readUInt8(4);
  const isSingleSegment = (flags & 0x20) !== 0;
  const sizeAt = (isSingleSegment ? 5 : 6) + ((flags & 3) === 3 ? 4 : flags & 3);
  const sizeBytes = flags >> 6 ? 1 << (flags >> 6) : Number(isSingleSegment);
  const descriptor = bytes.readUInt8(5);
  let window = 2 ** (10 + (descriptor >> 3)) * (1 + (descriptor & 7) / 8);
  if (isSingleSegment) {
    window = sizeBytes === 8 ? Number(bytes.readBigUInt64LE(sizeAt)) : bytes.readUIntLE(sizeAt, sizeBytes);
    if (sizeBytes === 2) window += 256;
  }
  for (let end = sizeAt + sizeBytes; end + 3 <= bytes.length; ) {
    const header = bytes.readUIntLE(end, 3);
    const isRun = (header & 6) === 2;
    end += 3 + (isRun ? 1 : header >> 3);
    if (header & 1) return { window, end: end + (flags & 4 ? 4 : 0) };
  }
  return { window, end: Number.POSITIVE_INFINITY };
}

/**
 * Decodes as much as `allowance` pays for. Output costs its bytes, and the decoder's own work is counted as bytes too,
 * so both memory and time are bounded. `cost` is how much of the allowance was used.
 */
function unzstd(input: Buffer, allowance: number): { bytes: Buffer; incomplete: boolean; cost: number } {
  const blocks: Uint8Array[] = [];
  let cost = 0;
  let rest = input;
  let incomplete = false;
  const spend = (amount: number): void => {
    cost += amount;
    if (cost > allowance) throw new RangeError("The data expands too far");
  };
  try {
    while (rest.length > 0) {
      if (rest.readUInt32LE(0) >>> 4 === ZSTD_SKIPPABLE) {
        rest = rest.subarray(8 + rest.readUInt32LE(4));
        continue;
      }
      const { window, end } = measureZstdFrame(rest);
      if (!isZstd(rest) || window > MAX_WINDOW) throw new RangeError("The frame cannot be read");
      spend(window / MOVE_DISCOUNT);
      new Decompress((block) => {
        spend(64 + block.length + window / MOVE_DISCOUNT);
        blocks.push(block);
      }).push(rest.subarray(0, end), true);
      incomplete = end > rest.length;
      rest = rest.subarray(end);
    }
  } catch {
    incomplete = true;
  }
  return { bytes: Buffer.concat(blocks), incomplete, cost: Math.min(allowance, Math.ceil(cost)) };
}
