import { isUtf8 } from "node:buffer";
import { createHash } from "node:crypto";
import { Inflater, isGzip } from "../../formats/compression.js";
import { parseCassette } from "../../formats/index.js";
import type { Maskable } from "../../secrets/mask.js";
import type { Content } from "./model.js";

const MAX_TEXT_BYTES = 32 * 1024 * 1024;

/** One version of a cassette as text. Undefined if it is binary, or too large to show. */
export async function readVersion(content: Content): Promise<Maskable | undefined> {
  if (content.size > MAX_TEXT_BYTES) return undefined;
  const stored = await content.read();
  const { bytes, incomplete } = isGzip(stored) ? new Inflater().inflate(stored) : { bytes: stored, incomplete: false };
  if (incomplete || bytes.length > MAX_TEXT_BYTES || bytes.includes(0) || !isUtf8(bytes)) return undefined;
  const text = bytes.toString();
  return { text, cassette: await parseCassette(text) };
}

export function describeContent({ size, hash }: Pick<Content, "size" | "hash">): string {
  return `(${size} bytes, SHA-256 ${hash.slice(0, 12)})`;
}

export function describeBytes(bytes: Buffer): string {
  return describeContent({ size: bytes.length, hash: createHash("sha256").update(bytes).digest("hex") });
}
