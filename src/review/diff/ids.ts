import { unbare } from "../../formats/json.js";
import { type Cassette, SIDES } from "../../formats/model.js";
import { collect } from "../../formats/values.js";
import type { Change, IdChange } from "./model.js";

const TOKEN = /([\w-]+)/;
const UUID = /[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}/i;
const MAX_TEXT = 4096;
// Names that only look like ids, such as "v1beta2" and "listLoadBalancerPools".
const WORDS = /^(?:v\d+[a-z]+\d*|[A-Za-z][a-z]+(?:[A-Z][a-z]+){1,8})$/;
// Stricter than `isId`, which also takes "qwen2p5": a UUID, or a long run that goes from digits to letters and back.
const RANDOM = new RegExp(`${UUID.source}|(?=[a-z\\d]{10})[a-z\\d]*(?:\\d[a-z]+\\d|[a-z]\\d+[a-z])`, "i");
const LONG_NUMBER = /^\d{6,}$/;
/** The field in which a record has its own id, unlike the id of another to which it refers. */
export const OWN_ID: RegExp = /(?:^|\.)(?:_?id|[ug]uid|sid|node_id|public_id)$/i;

/** Whether a token looks made by a machine, unlike a word, a name or a version. */
export function isId(token: string): boolean {
  if (token.length < 6 || token.length > 200) return false;
  if (UUID.test(token)) return true;
  return token.split(/[_-]/).some((run, index) => {
    if (WORDS.test(run)) return false;
    const [letters, digits] = [/[a-z]/i.test(run), /\d/.test(run)];
    if (letters && digits) return run.length >= 12 || (run.length >= 6 && /\d[a-z]/i.test(run));
    if (digits) return index > 0 && run.length >= 10;
    return run.length >= 20 || (run.length >= 12 && /[A-Z]{2}.*[a-z].*[A-Z]|[a-z].*[A-Z]{2}.*[a-z]/.test(run));
  });
}

/** Whether a value may have been handed out by a server as a record's id. */
export function isGenerated(value: unknown): boolean {
  const text = unbare(String(value));
  return isId(text) || LONG_NUMBER.test(text);
}

export function idKey({ before, after }: IdChange): string {
  return `${before} ${after}`;
}

interface Use extends IdChange {
  /** Whether the id first appears in a request. */
  isFromRequest: boolean;
  /** A response created the id, or it appears in both a request and a response. */
  isExchanged: boolean;
}

/** The ids of one cassette that a new recording replaced. */
export class Ids {
  /** For `/version/37` that became `/version/70`, this has "version" under "37 70". */
  private readonly numbered = new Map<string, string>();
  private readonly uses = new Map<string, Use>();

  /** Notes the numbers that changed between two URL paths. A short number counts as an id only if it was seen here. */
  learn(before: string, after: string): void {
    for (const { old, current, previous } of replacedTokens(before, after) ?? []) {
      if (/^\d+ \d+$/.test(`${old} ${current}`)) this.numbered.set(`${old} ${current}`, previous);
    }
  }

  /** The replaced ids, if nothing else differs between two values of the field `path`. */
  explain(before: string | undefined, after: string | undefined, path = ""): IdChange[] | undefined {
    const ids: IdChange[] = [];
    for (const { old, current, previous } of (before && after && replacedTokens(before, after)) || []) {
      const collection = this.numbered.get(`${old} ${current}`);
      const isKnown = collection !== undefined || OWN_ID.test(path) || this.has(old, current);
      if ([old, current].every(isKnown ? isGenerated : isId)) ids.push({ before: old, after: current });
      else if (collection === undefined || !(previous ? previous === collection : namesIt(path, collection))) return;
      else ids.push({ before: `${collection}/${old}`, after: `${collection}/${current}` });
    }
    return ids.length > 0 ? ids : undefined;
  }

  has(before: string, after: string): boolean {
    return this.uses.has(idKey({ before, after }));
  }

  /**
   * Records where replaced ids appear. Call it in the order of the cassette. `isFresh` says that the response describes
   * a record which each recording creates again.
   */
  use({ part, name = "", ids = [] }: Change, isFresh: boolean): void {
    const isFromRequest = part === "url" || part.startsWith("request");
    if (!isFromRequest && !part.startsWith("response")) return;
    for (const id of ids) {
      const use = this.uses.get(idKey(id)) ?? { ...id, isFromRequest, isExchanged: false };
      const isMade = !use.isFromRequest && !isFromRequest && isFresh && OWN_ID.test(name);
      // A test that asks for /films/8 in place of /films/7 is about another film, unless the server gave it that number.
      const isOpaque = RANDOM.test(id.after) || (!use.isFromRequest && /(?:^|\/)\d+$/.test(id.after));
      use.isExchanged ||= isMade || (isOpaque && use.isFromRequest !== isFromRequest);
      this.uses.set(idKey(id), use);
    }
  }

  /** The ids that were replaced one for one: no old id is left in the new recording, and no new id was in the old. */
  consistent(before: Cassette, after: Cassette): IdChange[] {
    const uses = [...this.uses.values()];
    if (!uses.some(({ isExchanged }) => isExchanged)) return [];
    const [olds, news] = [collect(uses.map((use) => [use.before, use])), collect(uses.map((use) => [use.after, use]))];
    const [kept, taken] = [tokensAmong(olds, after), tokensAmong(news, before)];
    return uses
      .filter((use) => use.isExchanged && olds.get(use.before)?.length === 1 && news.get(use.after)?.length === 1)
      .filter((use) => !kept.has(use.before) && !taken.has(use.after) && prefixOf(use.before) === prefixOf(use.after))
      .map((use) => ({ before: use.before, after: use.after }));
  }
}

/** The `cus_` of `cus_9s6XKzkNRiz8i3` says what kind of thing it is. */
function prefixOf(id: string): string {
  return /^(?:[a-z]{2,}[_-])*/.exec(id.replace(UUID, "0"))?.[0] ?? "";
}

function tokensAmong(wanted: ReadonlyMap<string, unknown>, { interactions }: Cassette): Set<string> {
  const found = new Set<string>();
  for (const interaction of interactions) {
    const texts = SIDES.map((side) => interaction[side].body.content).filter((text) => typeof text === "string");
    for (const text of [interaction.url, ...texts]) {
      for (const [token] of text.matchAll(/[\w-]{6,}/g)) if (wanted.has(token)) found.add(token);
    }
  }
  return found;
}

/** Whether a field is the id of a collection's member, as `id`, `film_id` and `film.id` are for `/films/7`. */
function namesIt(path: string, collection: string): boolean {
  const name = path
    .toLowerCase()
    .replace(/\[\d+\]|^data\b/g, "")
    .replace(/[._-]?(?:id|number)$/, "");
  return name === "" || name.endsWith(collection.toLowerCase().replace(/s$/, ""));
}

/** Undefined unless the two differ in whole tokens alone. */
function replacedTokens(
  before: string,
  after: string,
): { old: string; current: string; previous: string }[] | undefined {
  if (before.length > MAX_TEXT || after.length > MAX_TEXT) return undefined;
  const [left, right] = [before.split(TOKEN), after.split(TOKEN)];
  if (left.length !== right.length) return undefined;
  const replaced = [];
  for (const [index, old] of left.entries()) {
    const current = right[index] ?? "";
    if (old === current) continue;
    // A mask looks like an id, but stands for a secret.
    if (index % 2 === 0 || right[index - 2] === "secret") return undefined;
    replaced.push({ old, current, previous: right[index - 2] ?? "" });
  }
  return replaced;
}

/** Text with its ids blanked, which a new recording leaves the same. */
export function withoutIds(text: string): string {
  return text.replace(/[\w-]{6,}/g, (token) => (isId(token) ? "*" : token));
}

/** A URL with its ids blanked. Every segment of the path that has a digit counts as an id. */
export function urlPattern(url: string): string {
  const [, origin = "", path = "", query = ""] = /^(\w+:\/\/[^/?]*)?([^?]*)(.*)$/s.exec(url) ?? [];
  const segments = path.split("/").map((segment) => (/\d/.test(segment) ? "*" : withoutIds(segment)));
  return origin + segments.join("/") + withoutIds(query);
}
