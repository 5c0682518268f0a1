import type { Limits } from "./listing.js";
import { corrupt, tooLarge, truncated, unsafe } from "./problems.js";
import { decodeHeader, decodePax, paddingAfter, RECORD, type TarHeader } from "./tar-headers.js";

export interface Sink {
  /** The chunk is gone after the call. */
  write(chunk: Buffer): void;
  close(): void;
}

export interface TarVisitor {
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
    const entry = isMetadata ? header : this.applyOverrides(header);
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
