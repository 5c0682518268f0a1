import { withBodyFiles } from "../../formats/body-files.js";
import { readText } from "../../formats/file.js";
import { countLines, type Data, parseData, readCassette } from "../../formats/index.js";
import type { Cassette } from "../../formats/model.js";
import type { Content } from "./model.js";

export const MAX_TEXT_BYTES: number = 32 * 1024 * 1024;
const MAX_LINES = 1_000_000;
// Higher than the limit of the secret scan in a commit, since YAML gives each number of an embedding its own line.
const MAX_YAML_LINES = 200_000;

export interface Version {
  text: string;
  cassette: Cassette | undefined;
  /** JSON or YAML of no known recorder. */
  data: Data | undefined;
  /** The files from which `readWithBodies` has read bodies. */
  bodyFiles?: string[];
}

/** One version of a cassette as text. Undefined if it is binary, damaged, or too large to show. */
export async function readVersion(content: Pick<Content, "size" | "read">): Promise<Version | undefined> {
  if (content.size > MAX_TEXT_BYTES) return undefined;
  const text = await readText(await content.read(), MAX_TEXT_BYTES);
  if (text === undefined || countLines(text) > MAX_LINES) return undefined;
  const data = await parseData(text, MAX_YAML_LINES);
  const cassette = data && readCassette(data);
  return { text, cassette, data: cassette ? undefined : data };
}

/** As `readVersion`, with the bodies that the cassette `name` keeps in other files, which `find` looks up. */
export async function readWithBodies(
  name: string,
  content: Content,
  find: (name: string) => Content | undefined,
): Promise<Version | undefined> {
  const version = await readVersion(content);
  if (!version?.cassette) return version;
  let room = MAX_TEXT_BYTES;
  const { cassette, files } = await withBodyFiles(version.cassette, name, (file) => {
    const body = content.beside?.(file) ?? find(file);
    if (!body || body.size > room) return undefined;
    room -= body.size;
    return body.read();
  });
  return { ...version, cassette, bodyFiles: files };
}
