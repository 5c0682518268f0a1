import { brotliDecompressSync, constants, gunzipSync, inflateRawSync, inflateSync } from "node:zlib";
import { isZstd, unzstd } from "./zstd.js";

export const MAX_INFLATED = 32 * 1024 * 1024;

export interface Inflated {
  bytes: Buffer;
  /** The compressed data is damaged, cut short or too large, so `bytes` is not all that it holds. */
  incomplete: boolean;
  /** Other bytes follow the compressed data. */
  trailing?: boolean;
}

type Decompress = (bytes: Buffer, options: { maxOutputLength: number; finishFlush?: number; info: true }) => unknown;

export function isGzip(bytes: Buffer): boolean {
  return bytes[0] === 0x1f && bytes[1] === 0x8b && bytes[2] === 8;
}

/** Two bytes prove little: text that starts with "x^" passes too. */
export function isZlib(bytes: Buffer): boolean {
  return bytes[0] === 0x78 && bytes.length > 6 && bytes.readUInt16BE(0) % 31 === 0;
}

// Recorders often keep Content-Encoding on a body that they have decoded, so magic bytes count for more.
function choose(bytes: Buffer, contentEncoding: string): Decompress | undefined {
  if (isGzip(bytes)) return gunzipSync;
  if (isZlib(bytes)) return inflateSync;
  if (contentEncoding === "br") return brotliDecompressSync;
  return contentEncoding === "deflate" ? inflateRawSync : undefined;
}

/** Decompresses within one allowance, since many small bombs do as much harm as a large one. */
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

  private attempt(decompress: Decompress, bytes: Buffer, options: { finishFlush?: number }): Inflated | undefined {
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
