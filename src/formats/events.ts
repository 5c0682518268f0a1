import { parseJson } from "./json.js";

/** One event of a stream, or one line of NDJSON. */
export interface StreamEvent {
  /** Parsed, if it is a JSON object or list. */
  data?: unknown;
  event?: string;
  id?: string;
  retry?: string;
  comment?: string;
}

const FIELD = /^(data|event|id|retry|)(?:: ?|$)/;

/** The events of a `text/event-stream`. Undefined if any line is not one of its fields. */
export function parseEvents(text: string): StreamEvent[] | undefined {
  if (!/^\s{0,8}(?:data|event|id|retry|):/.test(text) || !/^(?:data|event):/m.test(text)) return undefined;
  const events: StreamEvent[] = [];
  let fields = new Map<string, string>();
  // The empty line at the end closes an event that the recording cut short.
  for (const line of [...text.split(/\r\n|\r|\n/), ""]) {
    if (line !== "") {
      const [prefix, name] = FIELD.exec(line) ?? [];
      if (prefix === undefined) return undefined;
      const [key, value] = [name || "comment", line.slice(prefix.length)];
      fields.set(key, fields.has(key) ? `${fields.get(key)}\n${value}` : value);
    } else if (fields.size > 0) {
      const data = fields.get("data");
      events.push({ ...Object.fromEntries(fields), data: data && (parseJson(data) ?? data) });
      fields = new Map();
    }
  }
  return events;
}

/** The lines of NDJSON. Undefined if any line is not a JSON object or list. */
export function parseJsonLines(text: string): StreamEvent[] | undefined {
  if (!/^\s*[[{]/.test(text)) return undefined;
  const events: StreamEvent[] = [];
  for (const line of text.split("\n")) {
    if (line.trim() === "") continue;
    const data = parseJson(line);
    if (data === undefined) return undefined;
    events.push({ data });
  }
  return events;
}
