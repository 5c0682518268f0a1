import { Inflater } from "./compression.js";
import { readHar } from "./har.js";
import type { Cassette } from "./model.js";
import { readNock } from "./nock.js";
import { readVcr } from "./vcr.js";

export const MAX_PARSED_BYTES = 8 * 1024 * 1024;
// The YAML parser's memory follows the number of nodes, not of bytes.
const MAX_YAML_LINES = 50_000;

/** Undefined for anything that is not a cassette of a known format, or is too large to hold as a tree. */
export async function parseCassette(text: string): Promise<Cassette | undefined> {
  if (text.length > MAX_PARSED_BYTES) return undefined;
  const parse = await chooseParser(text);
  if (!parse) return undefined;
  try {
    const document = parse(text.replace(/^\ufeff/, ""));
    const inflater = new Inflater();
    return readVcr(document, inflater) ?? readNock(document, inflater) ?? readHar(document, inflater);
  } catch {
    return undefined;
  }
}

async function chooseParser(text: string): Promise<((text: string) => unknown) | undefined> {
  if (/^\s*[[{]/.test(text)) return JSON.parse;
  if (!/^\ufeff?(?:http_)?interactions:/m.test(text) || countLines(text) > MAX_YAML_LINES) return undefined;
  return (await import("./yaml.js")).parseYaml;
}

/** The number of line feeds before `end`. */
export function countLines(text: string, end = text.length): number {
  let lines = 0;
  for (let at = text.indexOf("\n"); at !== -1 && at < end; at = text.indexOf("\n", at + 1)) lines++;
  return lines;
}
