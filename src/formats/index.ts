import { Inflater } from "./compression.js";
import { parseJson } from "./json.js";
import type { Cassette } from "./model.js";
import { FORMATS } from "./recorders/index.js";
import { isFields } from "./values.js";

export const MAX_PARSED_BYTES = 8 * 1024 * 1024;
// The YAML parser's memory follows the number of nodes, not of bytes.
export const MAX_YAML_LINES = 50_000;
const YAML_CASSETTE = /^(?:(?:http_)?interactions|log|[ -]*request):/m;

/** The map or list in a JSON or YAML file. */
export interface Data {
  value: object;
  comments: string;
}

/** Undefined for other text, and for what is too large to hold as a tree. */
export async function parseData(text: string, maxYamlLines: number = MAX_YAML_LINES): Promise<Data | undefined> {
  if (text.length > MAX_PARSED_BYTES) return undefined;
  const source = text.replace(/^\ufeff/, "");
  if (/^\s*[[{]/.test(source)) {
    const value = parseJson(source);
    return value ? { value, comments: "" } : undefined;
  }
  if (!/:(?:\s|$)|^- /m.test(source) || countLines(source) > maxYamlLines) return undefined;
  const { parseYaml } = await import("./yaml.js");
  try {
    const { value, comments } = parseYaml(source);
    return isFields(value) || Array.isArray(value) ? { value, comments } : undefined;
  } catch {
    return undefined;
  }
}

/** Undefined if the data is of no known recorder. */
export function readCassette({ value, comments }: Data): Cassette | undefined {
  const inflater = new Inflater();
  try {
    for (const { name, read } of FORMATS) {
      const cassette = read(value, inflater);
      if (cassette) return { recorder: name, ...cassette, ...(comments && { comments }) };
    }
    return undefined;
  } catch {
    return undefined;
  }
}

/** Undefined for anything that is not a cassette of a known format, or is too large to hold as a tree. */
export async function parseCassette(text: string): Promise<Cassette | undefined> {
  // Parsing YAML is slow, so other YAML is turned away first.
  const mayBeOne = /^\s*[[{]/.test(text) || YAML_CASSETTE.test(text.replace(/^\ufeff/, ""));
  const data = mayBeOne ? await parseData(text) : undefined;
  return data && readCassette(data);
}

/** The number of line feeds before `end`. */
export function countLines(text: string, end = text.length): number {
  let lines = 0;
  for (let at = text.indexOf("\n"); at !== -1 && at < end; at = text.indexOf("\n", at + 1)) lines++;
  return lines;
}
