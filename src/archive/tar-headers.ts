import { Header } from "tar/header";
import { Pax } from "tar/pax";
import { RECORD } from "./tar-parser.js";

/** Fixed, so that equal content packs to equal bytes. Not zero, which makes GNU tar warn. */
const FIXED = { mtime: new Date("2000-01-01T00:00:00Z"), uid: 0, gid: 0 };

/** The last bytes of a ustar header belong to no field, so a salt can go there. See `WriteOptions.salt`. */
export const UNUSED_BYTES = 12;

function plainHeader(path: string, size: number, type: "File" | "Directory", salt?: Buffer): Buffer {
  const record = Buffer.alloc(RECORD);
  salt?.copy(record, RECORD - UNUSED_BYTES);
  new Header({ ...FIXED, path, size, type, mode: type === "File" ? 0o644 : 0o755 }).encode(record);
  return record;
}

/**
 * A name that does not fit the header is cut there, and a pax header gives it whole. If the cut falls just after a
 * slash, node-tar's decoder takes the file for a folder, and so do the releases of Blockbuster that use it. Their
 * archives may hold such headers, so a block with one must not be reused.
 */
export function isCutAtSlash(path: string): boolean {
  return Buffer.byteLength(path) >= 100 && new Header(plainHeader(path, 0, "File")).type === "Directory";
}

function withPax(path: string, record: Buffer): Buffer {
  // node-tar asks for pax for any name that is not ASCII. The Ruby gem cannot read pax, so only long names get it.
  if (Buffer.byteLength(path) < 100 || new Header(record).path === path) return record;
  return Buffer.concat([new Pax({ ...FIXED, path }).encode(), record]);
}

export function fileHeader(path: string, size: number, salt?: Buffer): Buffer {
  // Slashes become underscores in the short name, so that it cannot be cut at one. The first slash stays, so that a
  // reader without pax still writes into the top folder.
  const cuttable = isCutAtSlash(path) ? path.replace(/(?<=\/.*)\//gs, "_") : path;
  return withPax(path, plainHeader(isCutAtSlash(cuttable) ? "long-name" : cuttable, size, "File", salt));
}

export function directoryHeader(path: string): Buffer {
  return withPax(`${path}/`, plainHeader(`${path}/`, 0, "Directory"));
}

export function commentHeader(comment: string, salt?: Buffer): Buffer {
  const records = new Pax({ comment }, true).encode();
  if (salt) {
    const header = new Header(records);
    salt.copy(records, RECORD - UNUSED_BYTES);
    // Encoding it again corrects the checksum.
    header.encode(records);
  }
  return records;
}
