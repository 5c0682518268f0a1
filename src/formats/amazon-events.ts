import { crc32 } from "node:zlib";
import { parseJson } from "./json.js";
import type { StreamEvent } from "./streams.js";
import { describeBytes, textOrBytes } from "./text.js";
import { type Fields, isFields } from "./values.js";

// `application/vnd.amazon.eventstream` is a row of frames. Each has its length, the length of its headers, a CRC-32 of
// those two, the headers, the payload, and a CRC-32 of all before it.

const PRELUDE_BYTES = 12;
const CRC_BYTES = 4;
/** The size of a header's value, by its type. Types 6 and 7, bytes and text, give their own. */
const VALUE_BYTES = [0, 0, 1, 2, 4, 8, undefined, undefined, 8, 16];
const TEXT_TYPE = 7;
/** Bedrock pads each event with a field `p` that holds a prefix of this string, against traffic analysis. */
const PADDING = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789";

export interface Frame {
  headers: Buffer;
  payload: Buffer;
}

/** Undefined unless the bytes are whole frames with right checksums. */
export function readFrames(bytes: Buffer): Frame[] | undefined {
  const frames: Frame[] = [];
  for (let rest = bytes; rest.length > 0; ) {
    if (rest.length < PRELUDE_BYTES || crc32(rest.subarray(0, 8)) !== rest.readUInt32BE(8)) return undefined;
    const [end, start] = [rest.readUInt32BE(0) - CRC_BYTES, PRELUDE_BYTES + rest.readUInt32BE(4)];
    if (start > end || end + CRC_BYTES > rest.length) return undefined;
    if (crc32(rest.subarray(0, end)) !== rest.readUInt32BE(end)) return undefined;
    frames.push({ headers: rest.subarray(PRELUDE_BYTES, start), payload: rest.subarray(start, end) });
    rest = rest.subarray(end + CRC_BYTES);
  }
  return frames.length > 0 ? frames : undefined;
}

/** The events of one of Amazon's streams. Undefined for any other body, and for a damaged one. */
export function parseAmazonEvents(body: string | Buffer): StreamEvent[] | undefined {
  // A frame is far shorter than 16 MB, so its first byte is zero.
  if (body[0] !== 0 && body[0] !== "\0") return undefined;
  const events = readFrames(typeof body === "string" ? Buffer.from(body) : body)?.map(eventOf);
  return events?.every((event) => event !== undefined) ? events : undefined;
}

function readFrameHeaders(bytes: Buffer): Map<string, string> | undefined {
  const headers = new Map<string, string>();
  for (let at = 0; at < bytes.length; ) {
    const typeAt = at + 1 + (bytes[at] ?? 0);
    const [name, type = VALUE_BYTES.length] = [bytes.toString("utf8", at + 1, typeAt), bytes[typeAt]];
    const size = VALUE_BYTES[type];
    const start = typeAt + (size === undefined ? 3 : 1);
    if (type >= VALUE_BYTES.length || start > bytes.length || headers.has(name)) return undefined;
    at = start + (size ?? bytes.readUInt16BE(typeAt + 1));
    if (at > bytes.length) return undefined;
    headers.set(name, type === TEXT_TYPE ? bytes.toString("utf8", start, at) : bytes.toString("hex", typeAt, at));
  }
  return headers;
}

function eventOf(frame: Frame): StreamEvent | undefined {
  const headers = readFrameHeaders(frame.headers);
  if (!headers) return undefined;
  const event = headers.get(":event-type");
  headers.delete(":event-type");
  if (headers.get(":message-type") === "event") headers.delete(":message-type");
  if (headers.get(":content-type") === "application/json") headers.delete(":content-type");
  const data = dataOf(frame.payload);
  if (headers.size > 0) return { event, data: { headers: Object.fromEntries(headers), payload: data } };
  return event === "chunk" && isFields(data) ? unwrapped(data) : { event, data };
}

function dataOf(payload: Buffer): unknown {
  const text = textOrBytes(payload);
  if (typeof text !== "string") return describeBytes(text);
  const data = parseJson(text);
  if (!isFields(data)) return data ?? text;
  const { p, ...rest } = data;
  return typeof p === "string" && PADDING.startsWith(p) ? rest : data;
}

/** Bedrock's InvokeModel wraps each of the model's own events as `{ bytes: BASE64 }`. This gives the inner event. */
function unwrapped(data: Fields): StreamEvent {
  const { bytes, ...rest } = data;
  const inner = Buffer.from(typeof bytes === "string" ? bytes : "", "base64");
  const isWrapper = Object.keys(rest).length === 0 && inner.toString("base64") === bytes;
  return isWrapper ? { data: dataOf(inner) } : { event: "chunk", data };
}
