import { parseAmazonEvents } from "./amazon-events.js";
import { formatJson, parseForm, parseJson } from "./json.js";
import { contentType } from "./message.js";
import type { Message } from "./model.js";
import { assemble, parseEvents, parseJsonLines, type StreamEvent } from "./streams.js";
import { describeBytes, textOrBytes } from "./text.js";
import { asFields, collect, type Fields } from "./values.js";

/** What a body says. A stream or a multipart body becomes JSON without its framing, and binary data a checksum. */
export function bodyText({ headers, body: { content } }: Message): string {
  const type = contentType(headers);
  const parts = /^$|multipart\//i.test(type) ? parseMultipart(content) : undefined;
  if (parts) return formatJson(parts);
  const events = parseAmazonEvents(content) ?? (typeof content === "string" ? eventsOf(content, type) : undefined);
  if (events) return formatJson({ stream: assemble(events) });
  return typeof content === "string" ? content : describeBytes(content);
}

function eventsOf(text: string, type: string): StreamEvent[] | undefined {
  // Unless it is asked for events, Gemini sends its chunks as one JSON list.
  const list = /^\s*\[\s*\{\s*"candidates"/.test(text) ? parseJson(text) : undefined;
  if (Array.isArray(list) && list.every((chunk) => "candidates" in asFields(chunk))) {
    return list.map((data) => ({ data }));
  }
  const mayBeLines = /ndjson|jsonl|json-?lines|stream/i.test(type) || /[}\]]\r?\n\s{0,8}[{[]/.test(text);
  return parseEvents(text) ?? (mayBeLines ? parseJsonLines(text) : undefined);
}

/** The fields in the text of a message's body, if it is JSON or a form. */
export function bodyFields(text: string, { headers, body }: Message): unknown {
  const json = parseJson(text);
  if (json !== undefined || typeof body.content !== "string") return json;
  return contentType(headers).includes("x-www-form-urlencoded") ? parseForm(text) : undefined;
}

const PLAIN_FIELD = /^content-disposition: form-data; name="[^"]*"$/i;

/** The parts of a multipart body by their names, without the boundary. Undefined if it is not wholly of that form. */
export function parseMultipart(body: string | Buffer): Fields | undefined {
  // Latin-1 keeps each byte of a binary upload.
  const text = typeof body === "string" ? body : body.toString("latin1");
  const [opening, boundary, newline] = /^(?:\r?\n)?(--[^\r\n]{1,200})(\r?\n)/.exec(text) ?? [];
  if (!opening || !boundary || !newline) return undefined;
  const closing = `${newline}${boundary}--`;
  const inner = text.trimEnd();
  if (!inner.endsWith(closing)) return undefined;

  const parts: [string, unknown][] = [];
  for (const part of inner.slice(opening.length, -closing.length).split(newline + boundary + newline)) {
    const end = part.indexOf(newline + newline);
    if (end === -1) return undefined;
    const [headers, stored] = [part.slice(0, end), part.slice(end + 2 * newline.length)];
    const decoded = typeof body === "string" ? stored : textOrBytes(Buffer.from(stored, "latin1"));
    const content = typeof decoded === "string" ? decoded : describeBytes(decoded);
    const name = /\bname="([^"]*)"/.exec(headers)?.[1] ?? "part";
    parts.push([name, PLAIN_FIELD.test(headers) ? content : { headers, content }]);
  }
  return Object.fromEntries(Array.from(collect(parts), ([name, all]) => [name, all.length === 1 ? all[0] : all]));
}
