import { formatJson, MAX_DEPTH, unbare } from "./json.js";
import type { Header, Metadata } from "./model.js";

export type Fields = Record<string, unknown>;

export function isFields(value: unknown): value is Fields {
  return typeof value === "object" && value !== null && !Array.isArray(value) && !Buffer.isBuffer(value);
}

export function asFields(value: unknown): Fields {
  return isFields(value) ? value : {};
}

/** Whether a value is a list of interactions, each with a `request`. */
export function isListOfRequests(value: unknown): value is Fields[] {
  return Array.isArray(value) && value.every((item) => isFields(item) && isFields(item.request));
}

/** What to keep as metadata of `value`: its unread fields `rest` if it is a map, and otherwise all of it. */
export function leftOf(value: unknown, rest: Fields): unknown {
  return isFields(value) ? rest : value;
}

/** Clears and returns the first of these fields that has a value. The others stay, and so end up in the metadata. */
export function take(fields: Fields, ...names: string[]): unknown {
  const name = names.find((candidate) => fields[candidate] !== undefined && fields[candidate] !== null);
  if (name === undefined) return undefined;
  const value = fields[name];
  fields[name] = undefined;
  return value;
}

/** Whether a recorder's list of parameters only repeats those of a query or a form. */
export function repeatsParameters(pairs: readonly [string, string][], encoded: string): boolean {
  const sorted = (list: Iterable<[string, string]>): string =>
    Array.from(list, (pair) => JSON.stringify(pair))
      .sort()
      .join();
  return pairs.length > 0 && sorted(pairs) === sorted(new URLSearchParams(encoded));
}

export function queryOf(url: string): string {
  return /\?([^#]*)/.exec(url)?.[1] ?? "";
}

export function asText(value: unknown): string {
  if (typeof value === "string") return unbare(value);
  if (value === undefined || value === null) return "";
  return Buffer.isBuffer(value) ? value.toString("latin1") : formatJson(value);
}

/** Reads a map of values or of lists, HAR's list of records, and Node's flat list of names and values. */
export function readHeaders(source: unknown): Header[] {
  const headers: Header[] = [];
  const add = (name: unknown, values: unknown): void => {
    for (const value of Array.isArray(values) ? values : [values]) {
      headers.push({ name: asText(name).toLowerCase(), value: asText(value) });
    }
  };
  if (isFields(source)) {
    for (const name of Object.keys(source)) add(name, source[name]);
  } else if (Array.isArray(source)) {
    for (let index = 0; index < source.length; index++) {
      const item: unknown = source[index];
      if (isFields(item)) add(item.name, item.value);
      else add(item, source[++index]);
    }
  } else if (source) {
    add("", source);
  }
  return headers;
}

export function readMetadata(fields: Fields): Metadata {
  const metadata: Metadata = new Map();
  const visit = (value: unknown, path: string, depth: number): void => {
    if (depth > MAX_DEPTH) throw new RangeError("The cassette is nested too deeply");
    if (Array.isArray(value)) {
      for (const [index, item] of value.entries()) visit(item, `${path}[${index}]`, depth + 1);
    } else if (isFields(value)) {
      for (const key of Object.keys(value)) visit(value[key], path ? `${path}.${key}` : key, depth + 1);
    } else if (value !== undefined && value !== null) {
      metadata.set(path, asText(value));
    }
  };
  visit(fields, "", 0);
  return metadata;
}

/** The values of each key, in order. `Map.groupBy` needs Node 21. */
export function collect<K, V>(entries: Iterable<readonly [K, V]>): Map<K, V[]> {
  const groups = new Map<K, V[]>();
  for (const [key, value] of entries) if (!groups.get(key)?.push(value)) groups.set(key, [value]);
  return groups;
}
