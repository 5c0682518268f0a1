import { parseForm } from "../../formats/json.js";
import { splitUrl } from "../diff/changes.js";
import { diffFields } from "../diff/fields.js";
import { isGenerated, withoutIds } from "../diff/ids.js";
import type { Change, InteractionDiff } from "../diff/model.js";
import { clip, clipStart, excerpts } from "./clip.js";

export type Topic = "status" | "endpoint" | "field" | "value";

/** What one change adds to the summary, where all facts with the same topic, label and path share a line. */
export interface Fact {
  topic: Topic;
  /** Such as "+ response body" or "200 → 404". */
  label: string;
  /** The field, without its positions in lists. */
  path?: string;
  /** Follows the label and the path. */
  example: string;
  /** The one word that was replaced inside a longer value, as "old → new". */
  word?: string;
  /** The response has another status, which explains this change, so it gets no line in the summary. */
  followsStatus?: boolean;
}

const WIDTH = 50;
const URL_WIDTH = 100;
const WORD = /([\p{L}\p{N}_-]+)/u;
const MAX_WORD_TEXT = 4096;

/** An added or removed request. An added one that failed is also listed under statuses: it is often a bad recording. */
export function factsOfRequest(interaction: InteractionDiff): Fact[] {
  const { status, responseStatus } = interaction;
  const label = `${status === "added" ? "+" : "-"} ${endpointOf(interaction)}`;
  const facts: Fact[] = [{ topic: "endpoint", label, example: "" }];
  if (status === "added" && Number(responseStatus) >= 400)
    facts.push({ topic: "status", label: `new ${responseStatus}`, example: answerTo(interaction) });
  return facts;
}

/** `interaction` is undefined for a change to the file as a whole. */
export function factsOf(change: Change, interaction: InteractionDiff | undefined): Fact[] {
  const { part, before = "", after = "", ids, volatile } = change;
  if (volatile) return [];
  if (part === "status" && interaction)
    return [{ topic: "status", label: clip(`${before} → ${after}`, WIDTH), example: answerTo(interaction) }];
  if (part === "url" && interaction && !ids) return factsOfUrl(before, after, interaction);
  const followsStatus = part.startsWith("response") && interaction?.answer !== undefined;
  return [{ ...factOfValue(part, change), followsStatus }];
}

function factOfValue(part: string, { name, before, after, hunks, summary, ids }: Omit<Change, "part">): Fact {
  const path = name && clipStart(name.replace(/\[\d+\]/g, "[]"), URL_WIDTH);
  const value = (example: string): Fact => ({ topic: "value", label: part, path, example: `: ${example}` });
  const [id] = ids ?? [];
  if (id && !part.endsWith("header"))
    return { topic: "value", label: "other ids", example: `: ${clip(id.before, WIDTH)} → ${clip(id.after, WIDTH)}` };
  if (hunks) return value(firstEdit(hunks));
  // Drop the list of record keys in parentheses. The cassette's own block shows it.
  if (summary) return value(clip(summary.replace(/ \(.*/s, ""), URL_WIDTH));
  if (before === undefined || after === undefined) {
    const example = clip(before ?? after ?? "", WIDTH);
    if (path?.endsWith("[]")) return value(`${after ? "added" : "removed"} ${example}`);
    return { topic: "field", label: `${after === undefined ? "-" : "+"} ${part}`, path, example: `: ${example}` };
  }
  if (before === after) return value("changed inside a masked value");
  const example = excerpts(before, after, WIDTH).pairs[0]?.join(" → ") ?? "";
  const [old, current] = [typeOf(before), typeOf(after)];
  if (name === undefined || /header|metadata/.test(part) || old === current)
    return { ...value(example), word: replacedWord(before, after) };
  return {
    topic: "field",
    label: `~ ${part}`,
    path,
    example: `: ${example}${after === "null" ? "" : `, now ${current}`}`,
  };
}

function factsOfUrl(before: string, after: string, interaction: InteractionDiff): Fact[] {
  const [[oldPath, oldQuery], [path, query]] = [splitUrl(before), splitUrl(after)];
  const facts = diffFields(parseForm(oldQuery), parseForm(query), () => undefined).map((it) =>
    factOfValue("query", it),
  );
  const [from, to] = [pathPattern(oldPath), pathPattern(path)];
  if (from !== to) {
    const label = `~ ${interaction.method} ${excerpts(from, to, URL_WIDTH).pairs[0]?.join(" → ")}`;
    return [{ topic: "endpoint", label, example: "", word: replacedWord(from, to) }, ...facts];
  }
  return facts.length > 0 ? facts : [factOfValue("url", { before, after })];
}

function endpointOf({ method, url }: InteractionDiff): string {
  return clip(`${method} ${pathPattern(splitUrl(url)[0])}`, URL_WIDTH);
}

/** With a star for each id. A version such as `v2` stays. */
function pathPattern(path: string): string {
  return withoutIds(path).replace(/(?<=[^/]\/)\d+(?=[/.]|$)/g, "*");
}

function answerTo(interaction: InteractionDiff): string {
  return ` ${endpointOf(interaction)}${interaction.answer ? `: ${clip(interaction.answer, URL_WIDTH)}` : ""}`;
}

export function firstEdit(hunks: readonly string[]): string {
  const [before, after] = ["-", "+"].map((sign) =>
    hunks
      .find((line) => line.startsWith(sign))
      ?.slice(1)
      .trim(),
  );
  if (before === undefined || after === undefined)
    return `${after === undefined ? "removed" : "added"} ${clip(before ?? after ?? "", WIDTH)}`;
  return excerpts(before, after, WIDTH).pairs[0]?.join(" → ") ?? "";
}

function typeOf(json: string): string {
  if (json === "null") return json;
  const types: Record<string, string> = {
    '"': "text",
    "[": "a list",
    "{": "an object",
    t: "a boolean",
    f: "a boolean",
  };
  return types[json[0] ?? ""] ?? "a number";
}

/** "old → new", if one word took the place of another among words that stayed, as in a link. */
function replacedWord(before: string, after: string): string | undefined {
  if (before.length > MAX_WORD_TEXT || after.length > MAX_WORD_TEXT) return undefined;
  const [old, current] = [before.split(WORD), after.split(WORD)];
  if (old.length !== current.length || old.length <= 3) return undefined;
  const at = old.findIndex((part, index) => part !== current[index]);
  const [from = "", to = ""] = [old[at], current[at]];
  if (![from, to].every((word) => /\p{L}/u.test(word) && !isGenerated(word))) return undefined;
  const isOnly = old.every((part, index) => part === current[index] || (part === from && current[index] === to));
  return isOnly ? `${clip(from, WIDTH)} → ${clip(to, WIDTH)}` : undefined;
}
