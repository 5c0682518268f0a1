import fs from "node:fs";
import path from "node:path";
import zlib from "node:zlib";
import { Header, Pax } from "tar";
import { ContentReader } from "../../src/archive/content.js";
import { translateListing } from "../../src/archive/naming.js";
import { readOwnListing } from "../../src/archive/read.js";
import { writeArchive } from "../../src/archive/write.js";
import { defaultSettings } from "../../src/config/options.js";
import { blobId, hashContent } from "../../src/system/hash.js";

export const SETTINGS = defaultSettings();

export function sourcesOf(cassettes) {
  return Object.entries(cassettes).map(([name, content]) => {
    const bytes = Buffer.from(content);
    return { name, ...hashContent([bytes]), chunks: () => [bytes] };
  });
}

export async function pack(file, cassettes, options = {}) {
  const listing = await writeArchive(file, sourcesOf(cassettes), SETTINGS, options);
  return { label: file, id: blobId(file), listing, file: () => file };
}

/** The listing, with the names that these settings give the cassettes. */
export async function readListing(file, settings) {
  return translateListing(await readOwnListing(file, settings), settings);
}

/** The listing, and every cassette as a Buffer. */
export async function unpack(file) {
  const listing = await readListing(file, SETTINGS);
  const archive = { label: file, id: blobId(file), listing, file: () => file };
  const reader = new ContentReader(() => path.join(path.dirname(file), "inflated.tar"));
  await reader.prepare([archive]);
  const contents = listing.entries.map((entry) => [entry.name, Buffer.concat([...reader.chunks(archive, entry)])]);
  return { listing, cassettes: Object.fromEntries(contents) };
}

/** One tar entry, with whatever name, type and declared size. */
export function tarEntry(name, content = "", fields = {}) {
  const body = Buffer.from(content);
  const header = Buffer.alloc(512);
  const needsPax = new Header({ path: name, size: body.length, type: "File", mode: 0o644, ...fields }).encode(header);
  const pax = needsPax ? [new Pax({ path: name }).encode()] : [];
  return Buffer.concat([...pax, header, body, Buffer.alloc(-body.length & 511)]);
}

export function globalComment(comment) {
  return new Pax({ comment }, true).encode();
}

export function tarGz(...parts) {
  return zlib.gzipSync(Buffer.concat([...parts, Buffer.alloc(1024)]));
}

export function inflated(file) {
  return zlib.gunzipSync(fs.readFileSync(file));
}
