export interface IndexEntry {
  path: string;
  oid: string;
  /** Above 0 in a conflict: 1 is the base, 2 ours, 3 theirs. */
  stage: number;
  /** Left out of the worktree by a sparse checkout. */
  skipWorktree: boolean;
}

const HEADER_BYTES = 12;
export const CHECKSUM_BYTES = 20;
const OID_AT = 40;
const FLAGS_AT = 60;
const NAME_AT = 62;
const EXTENDED = 0x4000;
const SKIP_WORKTREE = 0x4000;
const NAME_LENGTH = 0x0fff;
const NOT_ASCII = /[\x80-\xff]/;

const asBytes = (path: string): string => Buffer.from(path).toString("latin1");

/**
 * Fills in where each entry starts, and last where they end. Gives all their flags in one.
 * The loop is small and calls nothing, so that V8 optimises it soon.
 */
function locateEntries(bytes: Buffer, starts: Uint32Array): number {
  const count = starts.length - 1;
  let allFlags = 0;
  let at = HEADER_BYTES;
  for (let i = 0; i < count; i++) {
    starts[i] = at;
    const flags = ((bytes[at + FLAGS_AT] as number) << 8) | (bytes[at + FLAGS_AT + 1] as number);
    const fixed = flags & EXTENDED ? NAME_AT + 2 : NAME_AT;
    const length = flags & NAME_LENGTH;
    at += ((length < NAME_LENGTH ? fixed + length : bytes.indexOf(0, at + fixed) - at) + 8) & ~7;
    allFlags |= flags;
  }
  starts[count] = at;
  return allFlags;
}

/** A SHA-1 index of version 2 or 3. Entries are only located, not decoded, so 100,000 take some milliseconds. */
export class RawIndex {
  readonly bytes: Buffer;
  readonly version: number;
  readonly count: number;
  /** Whether an entry is in conflict, assumed unchanged, skipped or only intended. */
  readonly hasFlags: boolean;
  readonly extensions: Map<string, Buffer> = new Map();
  private readonly starts: Uint32Array;

  /** Throws if the bytes are no such index. */
  constructor(bytes: Buffer) {
    this.bytes = bytes;
    this.version = bytes.readUInt32BE(4);
    this.count = bytes.readUInt32BE(8);
    const isKnown = bytes.toString("latin1", 0, 4) === "DIRC" && (this.version === 2 || this.version === 3);
    if (!isKnown || this.count * NAME_AT > bytes.length) throw new RangeError("not an index");
    this.starts = new Uint32Array(this.count + 1);
    this.hasFlags = locateEntries(bytes, this.starts) > NAME_LENGTH;
    let at = this.startOf(this.count);
    while (at < bytes.length - CHECKSUM_BYTES) {
      const end = at + 8 + bytes.readUInt32BE(at + 4);
      this.extensions.set(bytes.toString("latin1", at, at + 4), bytes.subarray(at + 8, end));
      at = end;
    }
    if (at !== bytes.length - CHECKSUM_BYTES) throw new RangeError("the index is cut short");
  }

  static header(count: number): Buffer {
    const header = Buffer.from("DIRC\0\0\0\x02\0\0\0\0", "latin1");
    header.writeUInt32BE(count, 8);
    return header;
  }

  static empty(): RawIndex {
    return new RawIndex(Buffer.concat([RawIndex.header(0), Buffer.alloc(CHECKSUM_BYTES)]));
  }

  /** The tree that a commit of this index would have, if git has worked it out since the last change. */
  get tree(): string | undefined {
    const cache = this.extensions.get("TREE");
    const root = cache && /^\0\d+ \d+\n/.exec(cache.toString("latin1", 0, 24))?.[0];
    return root ? cache.toString("hex", root.length, root.length + FLAGS_AT - OID_AT) : undefined;
  }

  startOf(position: number): number {
    return this.starts[position] ?? 0;
  }

  /** The bytes of the entries from one position up to another. */
  slice(from: number, to: number): Buffer {
    return this.bytes.subarray(this.startOf(from), this.startOf(to));
  }

  entryAt(position: number): IndexEntry {
    return this.entriesIn(position, position + 1)[0] as IndexEntry;
  }

  /** The position that this path has, or would get. */
  positionOf(path: string): number {
    const name = asBytes(path);
    return this.firstWhere((position) => this.nameAt(position) >= name);
  }

  has(path: string): boolean {
    const position = this.positionOf(path);
    return position < this.count && this.entryAt(position).path === path;
  }

  under(path: string): IndexEntry[] {
    if (path === "." || path === "") return this.entriesIn(0, this.count);
    const first = this.positionOf(path);
    if (first === this.count || !this.nameAt(first).startsWith(asBytes(path))) return [];
    // "\0" is the least that can follow a path, and "0" the next character after the slash.
    const between = (from: string, to: string): IndexEntry[] =>
      this.entriesIn(this.positionOf(path + from), this.positionOf(path + to));
    return between("", "\0").concat(between("/", "0"));
  }

  named(baseName: string): string[] {
    const found = new Set<string>();
    const next = (from: number): number => this.bytes.indexOf(`${baseName}\0`, from);
    for (let hit = next(HEADER_BYTES); hit !== -1 && hit < this.startOf(this.count); hit = next(hit + 1)) {
      const { path } = this.entryAt(this.firstWhere((position) => this.startOf(position) > hit) - 1);
      if (`/${path}`.endsWith(`/${baseName}`)) found.add(path);
    }
    return [...found];
  }

  /** One character for each byte, so that names compare as git orders them. */
  private nameAt(position: number): string {
    const start = this.startOf(position);
    const name = start + NAME_AT + (this.bytes.readUInt16BE(start + FLAGS_AT) & EXTENDED ? 2 : 0);
    return this.bytes.toString("latin1", name, this.bytes.indexOf(0, name));
  }

  /** Decodes the bytes once for all entries, as there may be a thousand deltas. */
  private entriesIn(from: number, to: number): IndexEntry[] {
    const entries: IndexEntry[] = [];
    const bytes = this.slice(from, to);
    const [text, hex] = [bytes.toString("latin1"), bytes.toString("hex")];
    for (let position = from; position < to; position++) {
      const at = this.startOf(position) - this.startOf(from);
      const flags = text.charCodeAt(at + FLAGS_AT) << 8;
      const name = at + NAME_AT + (flags & EXTENDED ? 2 : 0);
      const path = text.slice(name, text.indexOf("\0", name));
      entries.push({
        path: NOT_ASCII.test(path) ? bytes.toString("utf8", name, name + path.length) : path,
        oid: hex.slice(2 * (at + OID_AT), 2 * (at + FLAGS_AT)),
        stage: (flags >> 12) & 3,
        skipWorktree: (flags & EXTENDED) !== 0 && ((text.charCodeAt(at + NAME_AT) << 8) & SKIP_WORKTREE) !== 0,
      });
    }
    return entries;
  }

  private firstWhere(isPast: (position: number) => boolean): number {
    let low = 0;
    for (let high = this.count; low < high; ) {
      const middle = (low + high) >>> 1;
      if (isPast(middle)) high = middle;
      else low = middle + 1;
    }
    return low;
  }
}
