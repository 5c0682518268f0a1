import { crc32, deflateRawSync } from "node:zlib";
import type { Inflater } from "./compression.js";

interface ZipEntry {
  name: string;
  bytes: Buffer;
  /** Its record in the zip's directory, and its data as the zip holds it. */
  record: Buffer;
  stored: Buffer;
}

const [LOCAL, CENTRAL, END] = [0x04034b50, 0x02014b50, "PK\x05\x06"];
const [LOCAL_BYTES, CENTRAL_BYTES, END_BYTES] = [30, 46, 22];
const [ENCRYPTED, SIZES_FOLLOW, DEFLATED] = [1, 8, 8];

export function isZip(bytes: Buffer): boolean {
  return bytes.length >= 4 && bytes.readUInt32LE(0) === LOCAL;
}

/** Every file of a zip. Undefined unless all can be read: it is damaged, encrypted, zip64 or too large. */
export function readZip(zip: Buffer, inflater: Inflater): ZipEntry[] | undefined {
  const entries: ZipEntry[] = [];
  let total = 0;
  try {
    const end = zip.lastIndexOf(END, undefined, "latin1");
    for (let at = zip.readUInt32LE(end + 16); entries.length < zip.readUInt16LE(end + 10); ) {
      if (zip.readUInt32LE(at) !== CENTRAL || zip.readUInt16LE(at + 8) & ENCRYPTED) return undefined;
      const nameEnd = at + CENTRAL_BYTES + zip.readUInt16LE(at + 28);
      const record = zip.subarray(at, nameEnd + zip.readUInt16LE(at + 30) + zip.readUInt16LE(at + 32));
      const local = record.readUInt32LE(42);
      const start = local + LOCAL_BYTES + zip.readUInt16LE(local + 26) + zip.readUInt16LE(local + 28);
      const stored = zip.subarray(start, start + record.readUInt32LE(20));
      // Records that share their data could make a small file take for ever.
      total += stored.length;
      if (total > zip.length) return undefined;
      const bytes = record.readUInt16LE(10) === DEFLATED ? inflater.inflate(stored, "deflate").bytes : stored;
      if (crc32(bytes) !== record.readUInt32LE(16)) return undefined;
      entries.push({ name: zip.toString("utf8", at + CENTRAL_BYTES, nameEnd), bytes, record, stored });
      at += record.length;
    }
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
  return entries.length > 0 ? entries : undefined;
}

/** The zip of these entries, with other contents. Names, times and modes stay. */
export function rewriteZip(entries: readonly ZipEntry[], contents: readonly Buffer[]): Buffer {
  const files: Buffer[] = [];
  const directory: Buffer[] = [];
  let offset = 0;
  for (const [index, entry] of entries.entries()) {
    const bytes = contents[index] ?? entry.bytes;
    const record = Buffer.from(entry.record);
    let { stored } = entry;
    if (bytes !== entry.bytes) stored = record.readUInt16LE(10) === DEFLATED ? deflateRawSync(bytes) : bytes;
    record.writeUInt16LE(record.readUInt16LE(8) & ~SIZES_FOLLOW, 8);
    record.writeUInt32LE(crc32(bytes), 16);
    record.writeUInt32LE(stored.length, 20);
    record.writeUInt32LE(bytes.length, 24);
    record.writeUInt32LE(offset, 42);
    // A file's own header repeats its record, from the version that it needs to the length of its name.
    const header = Buffer.alloc(LOCAL_BYTES);
    header.writeUInt32LE(LOCAL);
    record.copy(header, 4, 6, 30);
    const name = record.subarray(CENTRAL_BYTES, CENTRAL_BYTES + record.readUInt16LE(28));
    files.push(header, name, stored);
    directory.push(record);
    offset += header.length + name.length + stored.length;
  }
  const records = Buffer.concat(directory);
  const end = Buffer.alloc(END_BYTES);
  end.write(END, "latin1");
  end.writeUInt16LE(entries.length, 8);
  end.writeUInt16LE(entries.length, 10);
  end.writeUInt32LE(records.length, 12);
  end.writeUInt32LE(offset, 16);
  return Buffer.concat([...files, records, end]);
}
