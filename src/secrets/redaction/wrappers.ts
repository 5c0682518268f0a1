// Takes the compression, zip, framing or UTF-16 off a cassette or a body, and puts it back on after a redaction.
import { brotliCompressSync, constants, crc32, deflateRawSync, deflateSync, gzipSync } from "node:zlib";
import { type Frame, readFrames } from "../../formats/amazon-events.js";
import { Inflater, isGzip, isZlib, isZstd } from "../../formats/compression.js";
import { sniffUtf16 } from "../../formats/text.js";
import { isZip, readZip, rewriteZip } from "../../formats/zip.js";
import { withoutTermPrefix } from "../encoded.js";

export interface Wrapper {
  contents: Buffer[];
  wrap(contents: Buffer[]): Buffer;
}

const single = (content: Buffer, wrap: (content: Buffer) => Buffer): Wrapper => ({
  contents: [content],
  wrap: ([changed = content]) => wrap(changed),
});

/** Data that cannot be opened whole has no contents, so it stays as it is. */
const sealed = (bytes: Buffer): Wrapper => ({ contents: [], wrap: () => bytes });

function uint32(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32BE(value);
  return bytes;
}

/** Undefined for bytes in no wrapper. `encodings` are those without magic bytes that are worth a try. */
export function unwrap(bytes: Buffer, encodings: readonly string[] = []): Wrapper | undefined {
  const term = withoutTermPrefix(bytes);
  if (term !== bytes) return single(term, (it) => Buffer.concat([bytes.subarray(0, 2), uint32(it.length), it]));
  if (isZip(bytes)) {
    const entries = readZip(bytes, new Inflater());
    if (!entries) return sealed(bytes);
    return { contents: entries.map((entry) => entry.bytes), wrap: (contents) => rewriteZip(entries, contents) };
  }
  const frames = readFrames(bytes);
  if (frames) return fromFrames(frames);
  return decompressed(bytes, encodings) ?? fromUtf16(bytes);
}

function decompressed(stored: Buffer, encodings: readonly string[]): Wrapper | undefined {
  for (const encoding of ["", ...encodings]) {
    const { bytes, incomplete, trailing } = new Inflater().inflate(stored, encoding);
    if (incomplete || trailing) return sealed(stored);
    if (bytes === stored) continue;
    if (isGzip(stored)) return single(bytes, gzipped);
    if (isZlib(stored)) return single(bytes, (it) => deflateSync(it));
    if (isZstd(stored)) return single(bytes, zstdFrame);
    const params = { [constants.BROTLI_PARAM_QUALITY]: 6 };
    return single(bytes, (it) => (encoding === "br" ? brotliCompressSync(it, { params }) : deflateRawSync(it)));
  }
  return undefined;
}

/** Byte 9 of a gzip header names the platform. It is fixed, so that a redaction gives the same bytes everywhere. */
function gzipped(content: Buffer): Buffer {
  return gzipSync(content).fill(3, 9, 10);
}

const ZSTD_BLOCK = 128 * 1024;

/** Node 20 cannot compress with zstd, so this writes a valid frame of uncompressed blocks. */
function zstdFrame(content: Buffer): Buffer {
  const parts: Buffer[] = [Buffer.from("28b52ffd0038", "hex")];
  for (let at = 0; at < content.length; at += ZSTD_BLOCK) {
    const block = content.subarray(at, at + ZSTD_BLOCK);
    const header = Buffer.alloc(3);
    header.writeUIntLE(block.length * 8 + Number(at + ZSTD_BLOCK >= content.length), 0, 3);
    parts.push(header, block);
  }
  return Buffer.concat(parts);
}

/**
 * The payloads of one of Amazon's event streams, as the lines of one text, since a value may lie across them.
 * A frame has a checksum after its two lengths, and another at its end.
 */
function fromFrames(frames: readonly Frame[]): Wrapper {
  const checked = (...parts: Buffer[]): Buffer => Buffer.concat([...parts, uint32(crc32(Buffer.concat(parts)))]);
  const texts = frames.map(({ payload }) => payload.toString("latin1"));
  return single(Buffer.from(texts.join("\n"), "latin1"), (content) => {
    const lines = content.toString("latin1").split("\n");
    const framed = frames.map(({ headers }, index) => {
      const payload = Buffer.from(lines.splice(0, texts[index]?.split("\n").length).join("\n"), "latin1");
      return checked(checked(uint32(16 + headers.length + payload.length), uint32(headers.length)), headers, payload);
    });
    return Buffer.concat(framed);
  });
}

function fromUtf16(bytes: Buffer): Wrapper | undefined {
  const encoding = bytes.length % 2 === 0 ? sniffUtf16(bytes) : undefined;
  if (!encoding) return undefined;
  const ordered = (units: Buffer): Buffer => (encoding === "utf-16le" ? units : Buffer.from(units).swap16());
  const wrap = (utf8: Buffer): Buffer => ordered(Buffer.from(utf8.toString(), "utf16le"));
  const content = Buffer.from(ordered(bytes).toString("utf16le"));
  return wrap(content).equals(bytes) ? single(content, wrap) : undefined;
}

/** The same bytes, if no content has changed. */
export function rewrapped(bytes: Buffer, wrapper: Wrapper, contents: Buffer[]): Buffer {
  return contents.every((content, index) => content === wrapper.contents[index]) ? bytes : wrapper.wrap(contents);
}
