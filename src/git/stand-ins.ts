// What the build gives isomorphic-git in place of two things that take longer to load than staging takes.
import { createHash } from "node:crypto";
import { deflateSync, inflateSync } from "node:zlib";

/** For pako, a zlib in JavaScript. Staging reads no packfile, so it needs no more than this. */
export default {
  // An archive is compressed already, or is meant to be compressed when git packs it.
  deflate: (data: Uint8Array): Buffer => deflateSync(data, { level: 0, chunkSize: data.length + 1024 }),
  inflate: (data: Uint8Array): Buffer => inflateSync(data),
};

/** For the global `crypto.subtle`, which loads a dozen of Node's modules and starts threads. */
export const subtle = {
  digest: async (algorithm: string, data: Uint8Array): Promise<Buffer> => createHash(algorithm).update(data).digest(),
};
