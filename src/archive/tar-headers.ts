import { Header } from "tar/header";
import { Pax } from "tar/pax";
import { corrupt } from "./problems.js";

export const RECORD = 512;

/** Fixed, so that equal content packs to equal bytes. Not zero, which makes GNU tar warn. */
const FIXED = { mtime: new Date("2000-01-01T00:00:00Z"), uid: 0, gid: 0 };

export function paddingAfter(size: number): number {
  return (RECORD - (size % RECORD)) % RECORD;
}

/** The last bytes of a ustar header belong to no field. */
export const UNUSED_BYTES = 12;

function plainHeader(path: string, size: number, type: "File" | "Directory", salt?: Buffer): Buffer {
  const record = Buffer.alloc(RECORD);
  salt?.copy(record, RECORD - UNUSED_BYTES);
  new Header({ ...FIXED, path, size, type, mode: type === "File" ? 0o644 : 0o755 }).encode(record);
  return record;
}

export function fileHeader(path: string, size: number, salt?: Buffer): Buffer {
  const record = plainHeader(path, size, "File", salt);
  // node-tar asks for pax for any name that is not ASCII. The gem knows no pax, so it is used only where it must be.
  if (Buffer.byteLength(path) < 100 || new Header(record).path === path) return record;
  return Buffer.concat([new Pax({ ...FIXED, path }).encode(), record]);
}

export function directoryHeader(path: string): Buffer {
  return plainHeader(`${path}/`, 0, "Directory");
}

export function commentHeader(comment: string): Buffer {
  return new Pax({ comment }, true).encode();
}

export interface TarHeader {
  /** The type flag, such as `0` for a file. */
  type: string;
  path: string;
  linkPath: string;
  size: number;
}

/** `undefined` if the record is no header. */
export function decodeHeader(record: Buffer): TarHeader | undefined {
  try {
    const { cksumValid, path = "", linkpath = "", size } = new Header(record);
    if (!cksumValid || size === undefined) return undefined;
    const flag = String.fromCharCode(record[156] || 0x30);
    return { type: flag === "0" && path.endsWith("/") ? "5" : flag, path, linkPath: linkpath, size };
  } catch {
    return undefined;
  }
}

/** node-tar splits pax records at newlines, which a name may hold. Each record states its length, so this goes by that. */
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
