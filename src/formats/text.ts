import { isUtf8 } from "node:buffer";
import { createHash } from "node:crypto";

export type Utf16 = "utf-16le" | "utf-16be";

const SNIFFED_BYTES = 64;
// In compressed or random data, about half of the bytes are not valid UTF-8.
const MAX_INVALID_SHARE = 0.3;

/** Told by the byte-order mark, or else by ASCII with a zero beside each character. */
export function sniffUtf16(bytes: Buffer): Utf16 | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  if (bytes[0] !== 0 && bytes[1] !== 0) return undefined;
  const head = bytes.toString("latin1", 0, Math.min(SNIFFED_BYTES, bytes.length & ~1));
  if (/^(?:[\t\n\r -~]\0){4}/.test(head)) return "utf-16le";
  return /^(?:\0[\t\n\r -~]){4}/.test(head) ? "utf-16be" : undefined;
}

/** The length of the UTF-8 sequence at a position, or 0 if there is none. */
function sequenceAt(bytes: Buffer, at: number): number {
  const lead = bytes[at] ?? 0;
  if (lead < 0x80) return 1;
  if (lead < 0xc2 || lead > 0xf4) return 0;
  const length = lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
  const second = bytes[at + 1] ?? 0;
  // These would be a needlessly long form, a surrogate, or beyond Unicode.
  if (second < (lead === 0xe0 ? 0xa0 : lead === 0xf0 ? 0x90 : 0x80)) return 0;
  if (second > (lead === 0xed ? 0x9f : lead === 0xf4 ? 0x8f : 0xbf)) return 0;
  for (let next = 2; next < length; next++) if (((bytes[at + next] ?? 0) & 0xc0) !== 0x80) return 0;
  return length;
}

/** Decodes UTF-8. An invalid byte 0xNN becomes the lone surrogate U+DCNN, so different bytes give different text. */
export function decodeText(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString();
  const units = Buffer.allocUnsafe(bytes.length * 2);
  let [start, filled] = [0, 0];
  for (let at = 0; at < bytes.length; ) {
    const length = sequenceAt(bytes, at);
    if (length === 0) {
      if (at > start) filled += units.write(bytes.toString("utf8", start, at), filled, "utf16le");
      filled = units.writeUInt16LE(0xdc00 + (bytes[at] ?? 0), filled);
      start = at + 1;
    }
    at += length || 1;
  }
  return units.toString("utf16le", 0, filled) + bytes.toString("utf8", start);
}

export function isBinary(bytes: Buffer): boolean {
  if (bytes.includes(0)) return true;
  if (isUtf8(bytes)) return false;
  let invalid = 0;
  for (let at = 0; at < bytes.length; ) {
    const length = sequenceAt(bytes, at);
    if (length === 0) invalid++;
    at += length || 1;
  }
  return invalid > bytes.length * MAX_INVALID_SHARE;
}

/** A body as text, unless it is binary. */
export function textOrBytes(bytes: Buffer): string | Buffer {
  const utf16 = bytes.length % 2 === 0 ? sniffUtf16(bytes) : undefined;
  if (!utf16) return isBinary(bytes) ? bytes : decodeText(bytes);
  const text = (utf16 === "utf-16le" ? bytes : Buffer.from(bytes).swap16()).toString("utf16le");
  // Binary data can start like a byte-order mark. A zero or a lone surrogate shows that it is not text.
  return /[\0\p{Cs}]/u.test(text) ? bytes : text.replace(/^\ufeff/, "");
}

export function describeContent({ size, hash }: { size: number; hash: string }): string {
  return `(${size} bytes, SHA-256 ${hash.slice(0, 12)})`;
}

export function describeBytes(bytes: Buffer): string {
  return describeContent({ size: bytes.length, hash: createHash("sha256").update(bytes).digest("hex") });
}
