import type { Limits } from "./listing.js";
import { corrupt, tooLarge, truncated, unsafe } from "./problems.js";

export const RECORD = 512;

export function paddingAfter(size: number): number {
  return (RECORD - (size % RECORD)) % RECORD;
}

export interface TarHeader {
  /** The type flag, such as `0` for a file. */
  type: string;
  path: string;
  linkPath: string;
  size: number;
}

function textAt(record: Buffer, start: number, length: number): string {
  const end = record.indexOf(0, start);
  return record.toString("utf8", start, end === -1 ? start + length : Math.min(end, start + length));
}

/** Octal digits, or for a large number a first byte of 0x80 and then base 256. `NaN` if it is neither. */
function numberAt(record: Buffer, start: number, length: number): number {
  if (record[start] !== 0x80) return Number.parseInt(textAt(record, start, length), 8);
  return record.subarray(start + 1, start + length).reduce((value, byte) => value * 256 + byte, 0);
}

/**
 * `undefined` if the record is no header. node-tar's decoder will not do: where a long name is cut just after a slash,
 * it takes the file for a folder and drops its size.
 */
function decodeHeader(record: Buffer): TarHeader | undefined {
  let sum = 0;
  for (let at = 0; at < RECORD; at++) sum += at >= 148 && at < 156 ? 0x20 : (record[at] ?? 0);
  const size = numberAt(record, 124, 12);
  if (sum !== numberAt(record, 148, 8) || !Number.isSafeInteger(size) || size < 0) return undefined;
  // GNU's own format keeps other fields where ustar has the start of a long name.
  const prefix = record.toString("latin1", 257, 265) === "ustar\u000000" ? textAt(record, 345, 155) : "";
  const path = (prefix && `${prefix}/`) + textAt(record, 0, 100);
  return { type: String.fromCharCode(record[156] || 0x30), path, linkPath: textAt(record, 157, 100), size };
}

/** The oldest tars mark a folder only by a slash, and some give a folder a size although no content follows. */
function withFolderRecognised(header: TarHeader): TarHeader {
  const isFolder = header.type === "5" || (header.type === "0" && header.path.endsWith("/"));
  return isFolder ? { ...header, type: "5", size: 0 } : header;
}

/**
 * node-tar splits pax records at newlines, which a name may hold. Each record states its length, so this goes by that.
 */
export function decodePax(body: Buffer): Map<string, string> {
  const fields = new Map<string, string>();
  for (let at = 0; at < body.length && body[at] !== 0; ) {
    const space = body.indexOf(" ", at);
    const end = at + Number(body.toString("latin1", at, space));
    const equals = body.indexOf("=", space);
    if (space === -1 || equals === -1 || !(equals < end) || body[end - 1] !== 0x0a)
      throw corrupt("a pax header is not valid");
    fields.set(body.toString("utf8", space + 1, equals), body.toString("utf8", equals + 1, end - 1));
    at = end;
  }
  return fields;
}

export interface Sink {
  /** The chunk's memory may be reused after the call, so copy what must be kept. */
  write(chunk: Buffer): void;
  close(): void;
}

interface TarVisitor {
  comment(text: string): void;
  /** Called for every entry, with long names applied. Gives where its content goes, if anywhere. */
  entry(header: TarHeader, offset: number): Sink | undefined;
}

/** Real archives pad to 10 kB, or to a megabyte at the most. */
const MAX_PADDING = 16 * 2 ** 20;
const NOTHING = Buffer.alloc(0);
const ZERO_RECORD = Buffer.alloc(RECORD);

/**
 * Walks a tar stream. Unlike node-tar's parser it gives offsets and global comments, and it checks the limits
 * against what a header declares, before any of that content is inflated.
 */
export class TarParser {
  position = 0;
  metadataBytes = 0;
  private entries = 0;
  private padding = 0;
  private isAtEnd = false;
  private partial: Buffer = NOTHING;
  private sink: Sink | undefined;
  private contentLeft = 0;
  private skipLeft = 0;
  private overrides = new Map<string, string>();
  private readonly visitor: TarVisitor;
  private readonly limits: Limits;

  constructor(visitor: TarVisitor, limits: Limits) {
    this.visitor = visitor;
    this.limits = limits;
  }

  write(chunk: Buffer): void {
    for (let at = 0; at < chunk.length; ) {
      const wanted = this.contentLeft || this.skipLeft || RECORD - this.partial.length;
      const piece = chunk.subarray(at, at + wanted);
      at += piece.length;
      this.position += piece.length;
      if (this.contentLeft > 0) {
        this.contentLeft -= piece.length;
        this.sink?.write(piece);
        if (this.contentLeft === 0) this.sink?.close();
      } else if (this.skipLeft > 0) this.skipLeft -= piece.length;
      else {
        const record = this.partial.length > 0 ? Buffer.concat([this.partial, piece]) : piece;
        this.partial = record.length < RECORD ? Buffer.from(record) : NOTHING;
        if (record.length === RECORD) this.readRecord(record);
      }
    }
  }

  /** Passes over the content of the entry whose header came last, for a caller who knows it already. */
  skipContent(): void {
    this.position += this.contentLeft + this.skipLeft;
    if (this.contentLeft > 0) this.sink?.close();
    this.contentLeft = 0;
    this.skipLeft = 0;
  }

  /** Only the closing zero record tells a whole tar from one that was cut between two entries. */
  end(): void {
    if (!this.isAtEnd) throw truncated();
  }

  private readRecord(record: Buffer): void {
    const isZero = record.equals(ZERO_RECORD);
    const header = isZero ? undefined : decodeHeader(record);
    if (!header) {
      if (!isZero && !this.isAtEnd) throw corrupt(this.position === RECORD ? "it holds no tar" : "a header is damaged");
      this.isAtEnd = true;
      this.padding += RECORD;
      if (this.padding > MAX_PADDING) throw corrupt("it goes on long after its end");
      return;
    }
    // Entries after a closing record come from `cat a.tar.gz b.tar.gz`. Passing over them would lose them.
    this.isAtEnd = false;
    const isMetadata = "gxXLK".includes(header.type);
    const entry = isMetadata ? header : withFolderRecognised(this.applyOverrides(header));
    this.metadataBytes += isMetadata ? Math.max(entry.size, 32) : entry.path.length;
    if (this.metadataBytes > this.limits.maxMetadataBytes) throw tooLarge("maxMetadataBytes");
    if (!isMetadata && ++this.entries > this.limits.maxEntries) throw tooLarge("maxEntries");
    if (this.position + entry.size > this.limits.maxExpandedBytes) throw tooLarge("maxExpandedBytes");
    this.sink = isMetadata ? this.metadataSink(entry.type) : this.visitor.entry(entry, this.position);
    this.contentLeft = entry.size;
    this.skipLeft = paddingAfter(entry.size);
    if (entry.size === 0) this.sink?.close();
  }

  private applyOverrides(header: TarHeader): TarHeader {
    const { overrides } = this;
    if (overrides.size === 0) return header;
    this.overrides = new Map();
    const path = overrides.get("path") ?? header.path;
    const size = overrides.get("size") ?? String(header.size);
    if (!/^\d{1,15}$/.test(size)) throw corrupt("the size of an entry is not valid");
    if ([...overrides.keys()].some((key) => key.startsWith("GNU.sparse."))) throw unsafe(path, "is a sparse file");
    return { type: header.type, path, linkPath: overrides.get("linkpath") ?? header.linkPath, size: Number(size) };
  }

  private metadataSink(type: string): Sink {
    const chunks: Buffer[] = [];
    const close = (): void => {
      const body = Buffer.concat(chunks);
      if (type === "g") this.visitor.comment(decodePax(body).get("comment") ?? "");
      else if (type === "x" || type === "X") for (const [key, value] of decodePax(body)) this.overrides.set(key, value);
      else this.overrides.set(type === "L" ? "path" : "linkpath", body.toString().replace(/\0+$/, ""));
    };
    return { write: (chunk) => chunks.push(Buffer.from(chunk)), close };
  }
}
