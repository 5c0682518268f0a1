import type { Body, Interaction } from "../../formats/model.js";
import { collect } from "../../formats/values.js";
import { urlPattern } from "./ids.js";
import { likeness, pairBest, wordsOf } from "./likeness.js";

type Key = (interaction: Interaction) => string;
type Numbered = readonly [index: number, interaction: Interaction];

const content = (body: Body): string => body.content.toString("latin1");
const withoutQuery = (url: string): string => url.split("?", 1)[0] ?? "";
const byMethod: Key = ({ method }) => method;
const byPathPattern: Key = ({ method, url }) => `${method} ${urlPattern(withoutQuery(url))}`;
const byPattern: Key = ({ method, url }) => `${method} ${urlPattern(url)}`;
const byUrl: Key = ({ method, url }) => `${method} ${url}`;
const byRequest: Key = (interaction) => `${byUrl(interaction)}\n${content(interaction.request.body)}`;
const byExchange: Key = (interaction) => `${byRequest(interaction)}\n${content(interaction.response.body)}`;

/**
 * For each new interaction, the index of the corresponding old one. Exact matches are paired first, then ever looser
 * ones. `isOrdered` is false where the file does not keep requests in the order in which they were made.
 */
export function pairInteractions(
  before: readonly Interaction[],
  after: readonly Interaction[],
  isOrdered: boolean,
): (number | undefined)[] {
  if (isOrdered && keptOrder(before, after)) return after.map((_, index) => index);
  const partners: (number | undefined)[] = after.map(() => undefined);
  const [old, current] = [new Map(before.entries()), new Map(after.entries())];
  const group = (free: Map<number, Interaction>, key: Key): Map<string, Numbered[]> =>
    collect(Array.from(free, (entry) => [key(entry[1]), entry] as const));
  for (const key of [byExchange, byRequest, byUrl, byPattern, byPathPattern, byMethod]) {
    const groups = group(old, key);
    for (const [name, rights] of group(current, key)) {
      const lefts = groups.get(name) ?? [];
      const score = key === byExchange || key === byRequest ? () => 0 : scorer(lefts, rights, key === byMethod);
      for (const [left, right] of pairBest(lefts.length, rights.length, score)) {
        const [[from], [to]] = [lefts[left] as Numbered, rights[right] as Numbered];
        partners[to] = from;
        old.delete(from);
        current.delete(to);
      }
    }
  }
  return partners;
}

/** Whether both cassettes make the same requests in the same order, apart from new ids in their URLs. */
function keptOrder(before: readonly Interaction[], after: readonly Interaction[]): boolean {
  const agree = (key: Key): boolean => before.every((old, index) => key(old) === key(after[index] ?? old));
  const urls = (list: readonly Interaction[]): string => list.map(byUrl).sort().join("\n");
  return before.length === after.length && (agree(byUrl) || (agree(byPattern) && urls(before) !== urls(after)));
}

function scorer(lefts: readonly Numbered[], rights: readonly Numbered[], needsLikePath: boolean) {
  const describe = ([, { url, request }]: Numbered) => ({
    // Drop the host and prefixes such as `/api/v2`, which would make all paths of one service look alike.
    path: wordsOf(withoutQuery(url).replace(/^\w+:\/\/[^/]*(?:\/(?:api|v\d\w*)(?=\/))*/, "")),
    url: wordsOf(url),
    body: wordsOf(content(request.body)),
  });
  const [old, current] = [lefts.map(describe), lefts.length > 0 ? rights.map(describe) : []];
  return (left: number, right: number): number => {
    const [a, b] = [old[left], current[right]];
    if (!a || !b || (needsLikePath && likeness(a.path, b.path) < 0.5)) return -1;
    return likeness(a.url, b.url) + likeness(a.body, b.body);
  };
}
