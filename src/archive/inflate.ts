import fs from "node:fs";
import zlib from "node:zlib";
import { errorCode, errorMessage } from "../errors.js";
import { CHUNK_BYTES, readAt } from "../util/files.js";
import { FLUSH_MARK, GZIP_HEADER, gzipTail, LAST_BLOCK, MAX_BLOCK_BYTES, TAIL_BYTES } from "./gzip-frame.js";
import type { Block } from "./listing.js";
import { corrupt, truncated } from "./problems.js";

/** Takes inflated bytes, and how far into the file they reach. */
export type Consumer = (data: Buffer, filePosition: number) => void;

/** Inflates any gzip file from its start, with every member. */
export async function inflateStream(file: string, consume: Consumer): Promise<void> {
  const source = fs.createReadStream(file, { highWaterMark: 1 << 18 });
  const gunzip = zlib.createGunzip({ chunkSize: 1 << 18 });
  source.on("error", (error) => gunzip.destroy(error)).pipe(gunzip);
  try {
    for await (const data of gunzip) consume(data, source.bytesRead);
  } catch (error) {
    const code = errorCode(error);
    if (code === "Z_BUF_ERROR") throw truncated();
    throw code?.startsWith("Z_") ? corrupt(errorMessage(error)) : error;
  } finally {
    source.destroy();
  }
}

const BLOCKS_IN_FLIGHT = 6;
const MAX_PIECE_BYTES = 2 * MAX_BLOCK_BYTES;

/** Cuts a range of the file after every flush mark. Stops early where there is none in reach. */
function* piecesOf(descriptor: number, start: number, end: number): Generator<Buffer> {
  let held: Buffer = Buffer.alloc(0);
  for (let position = start; position < end && held.length < MAX_PIECE_BYTES; position += CHUNK_BYTES) {
    held = Buffer.concat([held, readAt(descriptor, position, Math.min(CHUNK_BYTES, end - position))]);
    for (let at = held.indexOf(FLUSH_MARK); at !== -1; at = held.indexOf(FLUSH_MARK)) {
      yield held.subarray(0, at + FLUSH_MARK.length);
      held = held.subarray(at + FLUSH_MARK.length);
    }
  }
}

/** `undefined` unless the piece is a whole block: only then does a last block after it end the stream exactly. */
function inflatePiece(piece: Buffer): Promise<Buffer | undefined> {
  const input = Buffer.concat([piece, LAST_BLOCK]);
  const chunkSize = Math.min(MAX_BLOCK_BYTES + 1, 4096 + piece.length * 16);
  return new Promise((resolve) => {
    zlib.inflateRaw(input, { chunkSize, maxOutputLength: MAX_BLOCK_BYTES, info: true }, (error, result) => {
      const outcome = result as unknown as { buffer: Buffer; engine: zlib.InflateRaw };
      resolve(!error && outcome.engine.bytesWritten === input.length ? outcome.buffer : undefined);
    });
  });
}

/**
 * Inflates an archive of independent blocks on zlib's thread pool, and gives their table.
 * Gives `undefined`, perhaps after consuming a part, if the file is of another kind or is damaged.
 */
export async function inflateBlocks(descriptor: number, size: number, consume: Consumer): Promise<Block[] | undefined> {
  const end = size - TAIL_BYTES;
  if (end <= GZIP_HEADER.length || !readAt(descriptor, 0, GZIP_HEADER.length).equals(GZIP_HEADER)) return undefined;
  if (!readAt(descriptor, end - FLUSH_MARK.length, FLUSH_MARK.length).equals(FLUSH_MARK)) return undefined;

  const pieces = piecesOf(descriptor, GZIP_HEADER.length, end);
  const queue: { piece: Buffer; data: Promise<Buffer | undefined> }[] = [];
  const take = (): (typeof queue)[number] | undefined => {
    while (queue.length < BLOCKS_IN_FLIGHT) {
      const next = pieces.next();
      if (next.done) break;
      queue.push({ piece: next.value, data: inflatePiece(next.value) });
    }
    return queue.shift();
  };

  const blocks: Block[] = [];
  let start = GZIP_HEADER.length;
  let offset = 0;
  for (let job = take(); job; job = take()) {
    let { piece } = job;
    let data = await job.data;
    // The four bytes of the mark can also occur by chance inside a block.
    for (let joins = 0; !data; joins++) {
      const next = take();
      if (!next || joins === 8) return undefined;
      piece = Buffer.concat([piece, next.piece]);
      data = await inflatePiece(piece);
    }
    if (data.length === 0) return undefined;
    blocks.push({ start, length: piece.length, offset, size: data.length, crc: zlib.crc32(data) });
    start += piece.length;
    offset += data.length;
    consume(data, start);
  }
  return start === end && readAt(descriptor, end, TAIL_BYTES).equals(gzipTail(blocks)) ? blocks : undefined;
}
