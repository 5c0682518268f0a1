import { constants, createGunzip, createInflate, type Gunzip, inflateSync } from "node:zlib";
import { Inflater, isGzip, isZlib, isZstd, MAX_INFLATED } from "./compression.js";
import { decodeText, isBinary, sniffUtf16, type Utf16 } from "./text.js";

export type Chunks = AsyncIterable<Buffer> | Iterable<Buffer>;
/** Is told why a part of a file could not be read, in a few words such as "damaged gzip". */
type OnUnread = (reason: string) => void;

const HEAD_BYTES = 512;
// Deflate expands a thousandfold at most, so a piece gives no more than 8 MiB.
const PIECE_BYTES = 8192;
const MAX_LAYERS = 3;
const OTHER_PACKERS = { zip: "504b0304", xz: "fd377a585a00", lz4: "04224d18", bzip2: "425a683.314159" };

/**
 * Reads until more than `limit` bytes are in `head`. `all` then gives the whole stream from its start, and empties
 * `head` as it does. If the stream ends within the limit, `head` is all of it and `all` is undefined.
 */
export async function peek(chunks: Chunks, limit: number): Promise<{ head: Buffer[]; all?: AsyncIterable<Buffer> }> {
  const source = (async function* (): AsyncGenerator<Buffer> {
    yield* chunks;
  })();
  const head: Buffer[] = [];
  for (let size = 0; size <= limit; ) {
    const next = await source.next();
    if (next.done) return { head };
    head.push(next.value);
    size += next.value.length;
  }
  const all = (async function* (): AsyncGenerator<Buffer> {
    yield* head.splice(0);
    yield* source;
  })();
  return { head, all };
}

/**
 * The content of a cassette's file as UTF-8, in bounded memory: out of gzip, zlib, zstd and UTF-16, and without a
 * byte-order mark. Bytes that are not UTF-8 pass as they are. What cannot be read is left out, and `onUnread` is told.
 */
export async function* plainChunks(chunks: Chunks, onUnread: OnUnread, layer = 0): AsyncGenerator<Buffer> {
  const { head, all } = await peek(chunks, HEAD_BYTES);
  const size = head.reduce((sum, chunk) => sum + chunk.length, 0);
  const start = Buffer.concat(head, Math.min(size, HEAD_BYTES));
  const source = all ?? head;
  const inner = decompressed(start, source, onUnread);
  if (inner && layer < MAX_LAYERS) return yield* plainChunks(inner, onUnread, layer + 1);
  if (inner) onUnread("too many layers of compression");
  for (const [name, magic] of Object.entries(OTHER_PACKERS)) {
    if (start.toString("hex", 0, 8).search(magic) === 0) onUnread(`${name} data`);
  }
  const utf16 = sniffUtf16(start);
  if (utf16) return yield* fromUtf16(source, utf16, onUnread);
  let mark = start.toString("hex", 0, 3) === "efbbbf" ? 3 : 0;
  for await (const chunk of source) {
    if (chunk.length > mark) yield mark === 0 ? chunk : chunk.subarray(mark);
    mark = Math.max(0, mark - chunk.length);
  }
}

/** A whole file as text. Undefined if it is binary, holds more than `limit` bytes, or cannot all be read. */
export async function readText(stored: Buffer, limit: number = MAX_INFLATED): Promise<string | undefined> {
  let isWhole = true;
  const content = plainChunks([stored], () => {
    isWhole = false;
  });
  const { head, all } = await peek(content, limit);
  await content.return(undefined);
  if (all || !isWhole) return undefined;
  const bytes = head.length === 1 && head[0] ? head[0] : Buffer.concat(head);
  return isBinary(bytes) ? undefined : decodeText(bytes);
}

function decompressed(start: Buffer, chunks: Chunks, onUnread: OnUnread): Chunks | undefined {
  if (isGzip(start)) return inflated(chunks, createGunzip, "gzip", onUnread);
  if (isZlib(start) && !isTextLikeZlib(start)) return inflated(chunks, createInflate, "zlib", onUnread);
  return isZstd(start) ? fromZstd(chunks, onUnread) : undefined;
}

function isTextLikeZlib(start: Buffer): boolean {
  if (isBinary(start)) return false;
  try {
    inflateSync(start, start.length < HEAD_BYTES ? {} : { finishFlush: constants.Z_SYNC_FLUSH });
    return false;
  } catch {
    return true;
  }
}

// This writes piece by piece and does not pipe, because a stream that fails throws away the output that it still holds.
async function* inflated(
  chunks: Chunks,
  create: (options: { chunkSize: number }) => Gunzip,
  name: string,
  onUnread: OnUnread,
): AsyncGenerator<Buffer> {
  const stream = create({ chunkSize: 65_536 });
  const output: Buffer[] = [];
  let isDamaged = false;
  let wake = (): void => {};
  stream.on("data", (data: Buffer) => output.push(data));
  stream.on("error", () => {
    isDamaged = true;
  });
  stream.on("close", () => wake());
  const step = (act: () => void): Promise<void> =>
    new Promise((resolve) => {
      wake = resolve;
      if (stream.closed) resolve();
      else act();
    });
  try {
    let fed = 0;
    for await (const chunk of chunks) {
      for (let at = 0; at < chunk.length && !isDamaged && stream.bytesWritten === fed; at += PIECE_BYTES) {
        const piece = chunk.subarray(at, at + PIECE_BYTES);
        fed += piece.length;
        await step(() => stream.write(piece, () => wake()));
        yield* output.splice(0);
      }
    }
    await step(() => stream.end());
    yield* output.splice(0);
    if (isDamaged) onUnread(`damaged ${name}`);
    else if (stream.bytesWritten < fed) onUnread(`bytes after the ${name} data`);
  } finally {
    stream.destroy();
  }
}

async function* fromZstd(chunks: Chunks, onUnread: OnUnread): AsyncGenerator<Buffer> {
  const { head, all } = await peek(chunks, MAX_INFLATED);
  const stored = Buffer.concat(head);
  const { bytes, incomplete } = new Inflater().inflate(stored);
  if (bytes !== stored) yield bytes;
  if (incomplete || all) onUnread("damaged or very large zstd");
}

async function* fromUtf16(chunks: Chunks, encoding: Utf16, onUnread: OnUnread): AsyncGenerator<Buffer> {
  const decoder = new TextDecoder(encoding);
  // The lenient decoder gives U+FFFD for damage, which valid text may hold too. A strict one tells the two apart.
  const strict = new TextDecoder(encoding, { fatal: true });
  let isValid = true;
  const check = (chunk?: Buffer): void => {
    try {
      if (isValid) strict.decode(chunk, { stream: chunk !== undefined });
    } catch {
      isValid = false;
    }
  };
  for await (const chunk of chunks) {
    check(chunk);
    yield Buffer.from(decoder.decode(chunk, { stream: true }));
  }
  check();
  if (!isValid) onUnread("damaged UTF-16");
}
