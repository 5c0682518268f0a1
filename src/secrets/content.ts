import { constants, createGunzip } from "node:zlib";
import { isGzip } from "../formats/compression.js";

export type Chunks = AsyncIterable<Buffer> | Iterable<Buffer>;

/** Reads until more than `limit` bytes are in `head`. `all` is the whole stream again, or undefined if it ended. */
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

/** The content of a cassette, which vcrpy users often gzip whole. Damaged gzip ends early, after `onDamage`. */
export async function* plainChunks(chunks: Chunks, onDamage: () => void): AsyncGenerator<Buffer> {
  const { head, all } = await peek(chunks, 2);
  if (!all || !isGzip(Buffer.concat(head, 3))) return yield* all ?? head;
  const { pipeline } = await import("node:stream");
  try {
    // Errors come out of the iteration, so the callback has nothing to do.
    yield* pipeline(all, createGunzip({ finishFlush: constants.Z_SYNC_FLUSH, chunkSize: 65_536 }), () => {});
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "Z_DATA_ERROR") throw error;
    onDamage();
  }
}
