import { isUtf8 } from "node:buffer";
import type { Inflater } from "./compression.js";
import type { Header, Message } from "./model.js";
import { asText } from "./values.js";

export function contentEncoding(headers: readonly Header[]): string {
  return headers.find((header) => header.name === "content-encoding")?.value.toLowerCase() ?? "";
}

export function textOrBytes(bytes: Buffer): string | Buffer {
  return isUtf8(bytes) ? bytes.toString() : bytes;
}

function fromBytes(headers: Header[], raw: Buffer, stored: readonly string[], inflater: Inflater): Message {
  const { bytes, incomplete } = inflater.inflate(raw, contentEncoding(headers));
  return { headers, body: { content: textOrBytes(bytes), stored: [raw, ...stored], incomplete } };
}

/** A message whose body is stored as text, as YAML binary or as inline JSON. */
export function plainMessage(headers: Header[], body: unknown, inflater: Inflater): Message {
  if (Buffer.isBuffer(body)) return fromBytes(headers, body, [], inflater);
  return { headers, body: { content: asText(body), stored: [], incomplete: false } };
}

/** A message whose body is stored in encoded chunks. */
export function encodedMessage(
  headers: Header[],
  chunks: readonly string[],
  encoding: "base64" | "hex",
  inflater: Inflater,
): Message {
  const bytes = Buffer.concat(chunks.map((chunk) => Buffer.from(chunk, encoding)));
  return fromBytes(headers, bytes, chunks, inflater);
}

export function isListOf(pattern: RegExp, value: unknown): value is string[] {
  return (
    Array.isArray(value) && value.length > 0 && value.every((item) => typeof item === "string" && pattern.test(item))
  );
}
