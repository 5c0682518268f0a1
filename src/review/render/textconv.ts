import { formatJson, parseJson } from "../../formats/json.js";
import type { Cassette, Message, Metadata } from "../../formats/model.js";
import { describeContent } from "../../formats/text.js";
import { Masker } from "../../secrets/mask.js";
import { printable } from "../../system/line.js";
import type { Content, DiffOptions } from "../diff/model.js";
import { readableBody } from "../diff/size.js";
import { readVersion } from "../diff/version.js";
import { Volatility } from "../diff/volatile.js";

/**
 * One cassette as text for git to compare by line. Interactions are not numbered, headers are sorted, and volatile
 * headers and metadata are left out, so that a new recording changes few lines.
 */
export async function renderCassette(
  name: string,
  content: Content,
  options: Omit<DiffOptions, "raw"> = {},
): Promise<string> {
  const lines = await contentLines(content, options);
  return `${printable(`=== ${name}`)}\n${lines.map((line) => `  ${printable(line)}\n`).join("")}`;
}

export function renderRemoval(name: string): string {
  return `${printable(`=== ${name}`)}\n  (removed)\n`;
}

async function contentLines(content: Content, options: DiffOptions): Promise<string[]> {
  const version = await readVersion(content);
  if (!version) return [describeContent(content)];
  const masker = new Masker([version], options.allow ?? [], options.patterns);
  if (version.cassette) return cassetteLines(version.cassette, masker, new Volatility(options.volatile ?? []));
  return splitLines((await masker.file(version)) ?? describeContent(content));
}

function cassetteLines(cassette: Cassette, masker: Masker, volatility: Volatility): string[] {
  const metadataLines = (metadata: Metadata): string[] =>
    [...metadata]
      .filter(([path]) => !volatility.metadata(path, cassette.recorder))
      .map(([path, value]) => `(${masker.text(path)}: ${masker.text(value)})`)
      .sort();
  const messageLines = (message: Message): string[] => {
    const text = masker.text(readableBody(message));
    const json = parseJson(text);
    return [
      ...message.headers
        .filter((header) => !volatility.header(header.name))
        .map((header) => `  ${masker.text(header.name)}: ${masker.header(header)}`)
        .sort(),
      ...splitLines(json === undefined ? text : formatJson(json, 2)).map((line) => `  | ${line}`),
    ];
  };
  return [
    ...cassette.interactions.flatMap(({ method, url, status, request, response, metadata }) => [
      `> ${masker.text(method)} ${masker.text(url)}`,
      ...messageLines(request),
      `< ${masker.text(status)}`,
      ...messageLines(response),
      ...metadataLines(metadata),
    ]),
    ...metadataLines(cassette.metadata),
  ];
}

function splitLines(text: string): string[] {
  return text === "" ? [] : text.replace(/\r?\n$/, "").split(/\r?\n/);
}
