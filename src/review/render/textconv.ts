// The text of an archive that git compares line by line: each cassette in full, or an overview of a large archive.

import { createHash } from "node:crypto";
import { formatJson, parseJson } from "../../formats/json.js";
import type { Cassette, Message, Metadata } from "../../formats/model.js";
import { describeContent } from "../../formats/text.js";
import { collect } from "../../formats/values.js";
import { Masker } from "../../secrets/mask.js";
import { count, printable } from "../../system/terminal.js";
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

/** A cassette of an archive, or without content its removal. */
interface Member {
  name: string;
  content: { size: number; hash: string } | undefined;
}

const OVERVIEW_LINES = 200;

// These lines are the same for every archive, so they do not show up in git's diff of two large archives.
const ADVICE = `This archive is large, so only checksums are shown.
To see what changed in its cassettes: blockbuster diff FROM TO
To see all of it: blockbuster textconv --all ARCHIVE
`;

/** A short text for a large archive, which still changes whenever any of its cassettes does. */
export function overview(members: readonly Member[]): string {
  const lines = Array.from(groupsOf(members), ([prefix, group]) => {
    const [first] = group;
    if (first && group.length === 1)
      return `${first.name} ${first.content ? describeContent(first.content) : "(removed)"}`;
    const size = group.reduce((sum, { content }) => sum + (content?.size ?? 0), 0);
    const hash = createHash("sha256").update(JSON.stringify(group.map(({ name, content }) => [name, content?.hash])));
    const removed = group.filter(({ content }) => !content).length;
    const amount = count(group.length, "cassette") + (removed > 0 ? `, ${removed} removed` : "");
    return `${prefix}* ${amount} ${describeContent({ size, hash: hash.digest("hex") })}`;
  });
  return ADVICE + lines.map((line) => `${printable(`=== ${line}`)}\n`).join("");
}

/**
 * Groups by the longest name prefix that gives few enough lines. With groups of a fixed size, one added cassette would
 * change every later line.
 */
function groupsOf(members: readonly Member[]): Map<string, Member[]> {
  const by = (length: number) => collect(members.map((member) => [member.name.slice(0, length), member] as const));
  let [fits, tooLong] = [0, members.reduce((most, { name }) => Math.max(most, name.length), 0) + 1];
  while (tooLong - fits > 1) {
    const middle = (fits + tooLong) >> 1;
    if (by(middle).size <= OVERVIEW_LINES) fits = middle;
    else tooLong = middle;
  }
  return by(fits);
}
