import { deflateSync, inflateSync } from "node:zlib";

/**
 * Stands in for pako, isomorphic-git's zlib in JavaScript, which takes longer to load than staging takes.
 * Staging reads no packfile, so it needs no more than this. The level is git's own for a loose object.
 */
export default {
  deflate: (data: Uint8Array): Buffer => deflateSync(data, { level: 1 }),
  inflate: (data: Uint8Array): Buffer => inflateSync(data),
};
