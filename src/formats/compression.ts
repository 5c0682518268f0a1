import { brotliDecompressSync, constants, gunzipSync, inflateRawSync, inflateSync } from "node:zlib";

export const MAX_INFLATED = 32 * 1024 * 1024;

export interface Inflated {
  bytes: Buffer;
  incomplete: boolean;
}

type Decompress = (bytes: Buffer, options: { maxOutputLength: number; finishFlush?: number }) => Buffer;

export function isGzip(bytes: Buffer): boolean {
  return bytes[0] === 0x1f && bytes[1] === 0x8b && bytes[2] === 8;
}

function isZlib(bytes: Buffer): boolean {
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

  /** Bytes that are not compressed come back as they are. */
  inflate(bytes: Buffer, contentEncoding = ""): Inflated {
    const decompress = choose(bytes, contentEncoding);
    if (!decompress) return { bytes, incomplete: false };
    const whole = this.attempt(decompress, bytes, {});
    if (whole) return { bytes: whole, incomplete: false };
    if (!isGzip(bytes)) return { bytes, incomplete: this.left === 0 };
    return {
      bytes: this.attempt(decompress, bytes, { finishFlush: constants.Z_SYNC_FLUSH }) ?? bytes,
      incomplete: true,
    };
  }

  private attempt(decompress: Decompress, bytes: Buffer, options: { finishFlush?: number }): Buffer | undefined {
    if (this.left === 0) return undefined;
    try {
      const inflated = decompress(bytes, { ...options, maxOutputLength: this.left });
      this.left -= inflated.length;
      return inflated;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === "ERR_BUFFER_TOO_LARGE") this.left = 0;
      return undefined;
    }
  }
}
