import { parseAmazonEvents } from "./amazon-events.js";
import { assemble } from "./answers.js";
import { parseEvents, parseJsonLines, type StreamEvent } from "./events.js";
import { formatJson, parseForm, parseJson } from "./json.js";
import { contentType } from "./message.js";
import type { Message } from "./model.js";
import { parseMultipart } from "./multipart.js";
import { describeBytes } from "./text.js";
import { asFields } from "./values.js";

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
