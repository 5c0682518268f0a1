import { formatJson, parseJson } from "./json.js";
import { asFields, collect, type Fields, isFields } from "./values.js";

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

const names = (list: string): ReadonlySet<string> => new Set(list.split(" "));

/** Fields whose text is spread over the chunks of an answer, and is joined. */
const TEXT = names(
  "content text reasoning reasoning_content refusal arguments thinking partial_json summary transcript delta deltaText response value input",
);
/** Fields that each chunk gives anew, such as a running total. Only the last value is kept. */
const RUNNING = names("usage usageMetadata created created_at createTime");
/** Fields that are dropped: padding against traffic analysis, and the number of the chunk. */
const FRAMING = names("obfuscation p sequence_number");
/** Fields in which the closing events of OpenAI's Responses API repeat the text that was streamed. */
const ECHOED = names("text arguments refusal code");

/**
 * A stream as a list of its events, in which the chunks of a model's answer are put together, so that the result does
 * not depend on where they end. Other events stay as they are.
 */
export function assemble(events: readonly StreamEvent[]): unknown[] {
  const groups: { events: StreamEvent[]; isChunk: boolean }[] = [];
  const open = new Map<string, StreamEvent[]>();
  const comments = new Set<string>();
  for (const { comment, ...event } of events) {
    if (comment !== undefined) comments.add(comment);
    if (isKeepAlive(event)) continue;
    const answer = answerOf(event);
    if (answer === undefined) open.clear();
    else if (open.get(answer)?.push(event)) continue;
    const group = { events: [event], isChunk: answer !== undefined };
    if (answer !== undefined) open.set(answer, group.events);
    groups.push(group);
  }

  const streamed = new Set<unknown>();
  const items = groups.map(({ events: group, isChunk }) => {
    const { data, event, ...rest } = group.at(-1) ?? {};
    let content = data;
    if (isChunk) {
      content = merge(group.map((chunk) => without(FRAMING, asFields(chunk.data))));
      streamed.add(asFields(content).delta);
    } else if (isFields(data) && String(data.type).startsWith("response.")) {
      content = withoutEchoes(without(FRAMING, data), streamed);
    }
    const isBare = Object.keys(rest).length === 0 && (event === undefined || event === asFields(data).type);
    return isBare ? content : { event, ...rest, data: content };
  });
  return comments.size > 0 ? [...items, { comments: [...comments] }] : items;
}

function isKeepAlive({ data, event = "ping", ...rest }: StreamEvent): boolean {
  const { type, ...more } = asFields(data);
  const isEmpty = data === undefined || (type === "ping" && Object.keys(more).length === 0);
  return isEmpty && event === "ping" && Object.keys(rest).length === 0;
}

/** A key that all chunks of one answer share. Undefined for an event that is no chunk of a model's answer. */
function answerOf({ data, event, retry }: StreamEvent): string | undefined {
  if (!isFields(data)) return undefined;
  const kind = data.type ?? data.object;
  const isChunk =
    // OpenAI's completions and Gemini.
    Array.isArray(data.choices) ||
    Array.isArray(data.candidates) ||
    // Anthropic, OpenAI's Responses and Assistants, and Cohere.
    (typeof kind === "string" && /[._-]delta$/.test(kind) && "delta" in data) ||
    // Amazon Bedrock.
    (event === "contentBlockDelta" && "delta" in data) ||
    // Ollama and Sourcegraph.
    ("model" in data && typeof data.done === "boolean") ||
    (event === "completion" && ("completion" in data || "deltaText" in data));
  if (!isChunk) return undefined;
  const place = [
    data.index,
    data.contentBlockIndex,
    data.output_index,
    data.content_index,
    data.summary_index,
    asFields(data.delta).type,
  ];
  return JSON.stringify([event, retry, kind, ...place]);
}

function without(keys: ReadonlySet<string>, fields: Fields): Fields {
  return Object.fromEntries(Object.entries(fields).filter(([key]) => !keys.has(key)));
}

function withoutEchoes(value: unknown, streamed: ReadonlySet<unknown>, key = ""): unknown {
  if (Array.isArray(value)) return value.map((item) => withoutEchoes(item, streamed));
  if (!isFields(value)) return value && ECHOED.has(key) && streamed.has(value) ? "(as streamed)" : value;
  return Object.fromEntries(Object.entries(value).map(([name, item]) => [name, withoutEchoes(item, streamed, name)]));
}

/** Merges the values that the chunks have under one key. Values that cannot be merged are listed in order. */
function merge(values: readonly unknown[], key = ""): unknown {
  const said = values.filter((value) => value !== null && value !== "");
  if (said.length === 0) return values.includes("") ? "" : null;
  if (RUNNING.has(key)) return said.at(-1);
  if (said.every(isFields)) {
    const byKey = collect(said.flatMap((fields) => Object.entries(fields)));
    return Object.fromEntries(Array.from(byKey, ([name, items]) => [name, merge(items, name)]));
  }
  if (said.every(Array.isArray)) return mergeLists(said, key);
  if (said.every((value) => typeof value === "string") && TEXT.has(key)) return said.join("");
  let turns: unknown[];
  // Mistral's content is a list of parts while the model thinks, and then text.
  if (TEXT.has(key) && !said.every((value) => isSameKind(value, said[0])))
    turns = runs(said, isSameKind).map((run) => merge(run, key));
  else if (key === "completion") turns = runs(said, grows).map((run) => run.at(-1));
  else turns = runs(said, isSame).map(([first]) => first);
  return turns.length === 1 ? turns[0] : turns;
}

function mergeLists(lists: readonly unknown[][], key: string): unknown[] {
  const items = lists.flat();
  if (key === "choices" || key === "candidates" || items.every((item) => typeof asFields(item).index === "number")) {
    const indexed = lists.flatMap((list) =>
      list.map((item, position): [number, unknown] => [Number(asFields(item).index ?? position), item]),
    );
    return [...collect(indexed)].sort(([left], [right]) => left - right).map(([, group]) => merge(group));
  }
  if (key === "parts" || TEXT.has(key)) {
    const isText = (part: Fields): boolean => typeof part.text === "string" || Array.isArray(part.thinking);
    const continues = (left: unknown, right: unknown): boolean =>
      isFields(left) &&
      isFields(right) &&
      isText(left) &&
      isText(right) &&
      left.thought === right.thought &&
      left.type === right.type;
    return runs(items, continues).map((run) => merge(run));
  }
  // Each chunk either adds to a list, or repeats all of it.
  return runs(lists, isSame).flatMap(([first]) => first ?? []);
}

function isSame(left: unknown, right: unknown): boolean {
  return left === right || (typeof left === "object" && formatJson(left) === formatJson(right));
}

function isSameKind(left: unknown, right: unknown): boolean {
  return typeof left === typeof right && Array.isArray(left) === Array.isArray(right);
}

function grows(left: unknown, right: unknown): boolean {
  return typeof left === "string" && typeof right === "string" && right.startsWith(left);
}

function runs<T>(items: readonly T[], continues: (previous: T, item: T) => boolean): T[][] {
  const result: T[][] = [];
  for (const [index, item] of items.entries()) {
    if (index > 0 && continues(items[index - 1] as T, item)) result.at(-1)?.push(item);
    else result.push([item]);
  }
  return result;
}
