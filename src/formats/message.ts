import type { Inflater } from "./compression.js";
import type { Header, Message } from "./model.js";
import { textOrBytes } from "./text.js";
import { asText } from "./values.js";

export function contentEncoding(headers: readonly Header[]): string {
  return headers.find((header) => header.name === "content-encoding")?.value.toLowerCase() ?? "";
}

export function contentType(headers: readonly Header[]): string {
  return headers.find((header) => header.name === "content-type")?.value ?? "";
}

/** A message with the body `raw`, decompressed. `stored` is the base64 or hex text that spells it in the cassette. */
export function fromBytes(headers: Header[], raw: Buffer, stored: readonly string[], inflater: Inflater): Message {
  const encoding = contentEncoding(headers);
  const { bytes, incomplete, trailing = false } = inflater.inflate(raw, encoding);
  const content = textOrBytes(bytes);
  // If the headers say compressed text and the body is still binary, its compression could not be undone.
  const isOpaque =
    bytes === raw &&
    Buffer.isBuffer(content) &&
    !["", "identity"].includes(encoding) &&
    /^$|^text|json|xml|script|urlencoded/i.test(contentType(headers));
  return { headers, body: { content, stored: [raw, ...stored], incomplete: incomplete || trailing || isOpaque } };
}

/** A message whose body is stored as text, as YAML binary or as inline JSON. */
export function plainMessage(headers: Header[], body: unknown, inflater: Inflater): Message {
  if (Buffer.isBuffer(body)) return fromBytes(headers, body, [], inflater);
  const content = asText(body);
  // ASCII text in UTF-16 is valid UTF-8 too, so a recorder may have stored it as a string with zeros in it.
  if (content.slice(0, 2).includes("\0") && Buffer.byteLength(content) === content.length) {
    return fromBytes(headers, Buffer.from(content), [], inflater);
  }
  return { headers, body: { content, stored: [], incomplete: false } };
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

/**
 * A message whose body is stored in base64. If it is something else, such as a filter's placeholder, that is the body.
 */
export function base64Message(headers: Header[], body: unknown, inflater: Inflater): Message {
  return typeof body === "string" && isEncoded(body, "base64")
    ? encodedMessage(headers, [body], "base64", inflater)
    : plainMessage(headers, body, inflater);
}

/** Notes the file that holds a body, if the cassette names one and holds no body itself. */
export function withFileNamed(message: Message, file: unknown): Message {
  const isElsewhere = typeof file === "string" && message.body.content.length === 0;
  return isElsewhere ? { ...message, body: { ...message.body, file } } : message;
}

/** Check this before decoding: Node drops the characters that it cannot decode, so no diff or scan would see them. */
export function isEncoded(text: string, encoding: "base64" | "hex"): boolean {
  if (encoding === "hex") return text.length % 2 === 0 && !/[^0-9a-f]/i.test(text);
  const digits = text.replace(/\s+/g, "").replace(/==?$/, "");
  return digits.length % 4 !== 1 && !/[^\w+/-]/.test(digits);
}

export function isListOf(encoding: "base64" | "hex", value: unknown): value is string[] {
  return (
    Array.isArray(value) &&
    value.length > 0 &&
    value.every((item) => typeof item === "string" && isEncoded(item, encoding))
  );
}
