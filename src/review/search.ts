import { bodyText } from "../formats/body.js";
import { formatJson, parseJson } from "../formats/json.js";
import { type Cassette, type Message, type Metadata, SIDES } from "../formats/model.js";
import { Masker } from "../secrets/mask.js";
import { type Content, type DiffOptions, type Masks, UNMASKED } from "./diff/model.js";
import { readVersion } from "./diff/version.js";

export interface Match {
  /** Counted from 1. `null` outside the interactions, and in a file of no known recorder. */
  interaction: number | null;
  /** Such as `url`, `response body` or `line 7`. */
  part: string;
  /** Masked, and cut to what is around the match. */
  text: string;
}

/** A part of a cassette. `forms` are ways to write it as text, and are searched in turn until one matches. */
interface Passage extends Omit<Match, "text"> {
  forms: ((masks: Masks) => string)[];
}

const WITHHELD = "(a match in text that is masked as a secret)";
const LONGEST_LINE = 200;
const BEFORE_MATCH = 60;

function bodyForms(message: Message): Passage["forms"] {
  const { content } = message.body;
  const readable = (masks: Masks): string => {
    const text = masks.text(bodyText(message));
    const json = parseJson(text);
    return json === undefined ? text : formatJson(json, 2);
  };
  // Also search the body as it was sent, since the user may have copied the pattern with its spacing and escapes.
  return typeof content === "string" ? [readable, (masks) => masks.text(content)] : [readable];
}

function* passagesOf({ interactions, metadata, comments = "" }: Cassette): Generator<Passage> {
  const plain = (interaction: number | null, part: string, text: string): Passage => {
    return { interaction, part, forms: [(masks) => masks.text(text)] };
  };
  const notes = (interaction: number | null, fields: Metadata): Passage[] =>
    Array.from(fields, ([field, value]) => plain(interaction, "metadata", `${field}: ${value}`));
  for (const [at, each] of interactions.entries()) {
    const interaction = at + 1;
    yield plain(interaction, "url", `${each.method} ${each.url}`);
    for (const side of SIDES) {
      if (side === "response") yield plain(interaction, "status", each.status);
      for (const header of each[side].headers) {
        const line = (masks: Masks): string => `${masks.text(header.name)}: ${masks.header(header)}`;
        yield { interaction, part: `${side} header`, forms: [line] };
      }
      yield { interaction, part: `${side} body`, forms: bodyForms(each[side]) };
    }
    yield* notes(interaction, each.metadata);
  }
  yield* notes(null, metadata);
  yield plain(null, "comment", comments);
}

const linesOf = (text: string): string[] => (text === "" ? [] : text.split(/\r?\n/));

function around(line: string, at: number): string {
  if (line.length <= LONGEST_LINE) return line.trim();
  const start = Math.max(0, at - BEFORE_MATCH);
  const end = start + LONGEST_LINE;
  return `${start > 0 ? "…" : ""}${line.slice(start, end).trim()}${end < line.length ? "…" : ""}`;
}

/**
 * The lines that match, each with its number. The search is of the real text, so that looking for a leaked token finds
 * it, but only masked text is given back.
 */
async function matchingLines(
  pattern: RegExp,
  text: string,
  mask: () => string | undefined | Promise<string | undefined>,
): Promise<[line: number, text: string][]> {
  const lines = linesOf(text);
  const found = lines.flatMap((line, at) => (pattern.test(line) ? at : []));
  if (found.length === 0) return [];
  const masked = linesOf((await mask()) ?? "");
  // A secret of several lines is masked as one, which moves the lines after it.
  const shown = masked.length === lines.length ? found : masked.flatMap((line, at) => (pattern.test(line) ? at : []));
  if (shown.length === 0) return [[(found[0] ?? 0) + 1, WITHHELD]];
  return shown.map((at) => {
    const line = masked[at] ?? "";
    const start = line.search(pattern);
    return [at + 1, around(line, start === -1 ? line.indexOf("<secret:") : start)];
  });
}

/** Searches what a cassette says, whatever its encodings. `undefined` if it is binary, damaged or too large. */
export async function searchCassette(
  content: Content,
  pattern: RegExp,
  { allow = [], patterns }: DiffOptions,
): Promise<Match[] | undefined> {
  const version = await readVersion(content);
  if (!version) return undefined;
  // Finding the secrets takes longer than the search, and most cassettes have no match.
  let known: Masker | undefined;
  const masker = (): Masker => {
    known ??= new Masker([version], allow, patterns);
    return known;
  };
  if (!version.cassette) {
    const lines = await matchingLines(pattern, version.text, () => masker().file(version));
    return lines.map(([line, text]) => ({ interaction: null, part: `line ${line}`, text }));
  }
  const matches: Match[] = [];
  for (const { interaction, part, forms } of passagesOf(version.cassette)) {
    for (const form of forms) {
      const lines = await matchingLines(pattern, form(UNMASKED), () => form(masker()));
      for (const [, text] of lines) matches.push({ interaction, part, text });
      if (lines.length > 0) break;
    }
  }
  return matches;
}
