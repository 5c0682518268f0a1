import type { IdChange } from "./model.js";

const TOKEN = /([\w-]+)/;
const UUID = /[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}/i;
const MAX_TEXT = 4096;

/** Whether a token looks made by a machine, unlike a word, a name or a version. */
export function isId(token: string): boolean {
  if (token.length < 6 || token.length > 200) return false;
  if (UUID.test(token)) return true;
  return token.split(/[_-]/).some((run, index) => {
    const [letters, digits] = [/[a-z]/i.test(run), /\d/.test(run)];
    if (letters && digits) return run.length >= 12 || (run.length >= 6 && /\d[a-z]/i.test(run));
    if (digits) return index > 0 && run.length >= 10;
    return run.length >= 20 || (run.length >= 12 && /[A-Z]{2}.*[a-z].*[A-Z]|[a-z].*[A-Z]{2}.*[a-z]/.test(run));
  });
}

/** The ids of one cassette that a new recording replaced. */
export class Ids {
  /** For `/version/37` that became `/version/70`, this has "version" under "37 70". */
  private readonly numbered = new Map<string, string>();

  /** A bare number is taken for an id only where a request's path has it. */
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
      if (isId(old) && isId(current)) ids.push({ before: old, after: current });
      else if (collection === undefined || !(previous ? previous === collection : namesIt(path, collection))) return;
      else ids.push({ before: `${collection}/${old}`, after: `${collection}/${current}` });
    }
    return ids.length > 0 ? ids : undefined;
  }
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
    if (index % 2 === 0) return undefined;
    replaced.push({ old, current, previous: right[index - 2] ?? "" });
  }
  return replaced;
}

/** Text with its ids blanked, which a new recording leaves the same. */
export function withoutIds(text: string): string {
  return text.replace(/[\w-]{6,}/g, (token) => (isId(token) ? "*" : token));
}

/** The same for a URL, where every segment of the path with a number in it counts as an id. */
export function urlPattern(url: string): string {
  const [, origin = "", path = "", query = ""] = /^(\w+:\/\/[^/?]*)?([^?]*)(.*)$/s.exec(url) ?? [];
  const segments = path.split("/").map((segment) => (/\d/.test(segment) ? "*" : withoutIds(segment)));
  return origin + segments.join("/") + withoutIds(query);
}
