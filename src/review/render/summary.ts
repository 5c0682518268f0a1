import { collect } from "../../formats/values.js";
import { count } from "../../system/terminal.js";
import { indented, more } from "./changes.js";
import { clipStart } from "./clip.js";
import type { Fact, Topic } from "./facts.js";
import type { Line } from "./palette.js";

/** A fact, and the cassette in which it was found. */
export type Found = readonly [fact: Fact, cassette: string];

interface Group {
  text: string;
  /** The higher, the earlier. */
  weight: number;
  /** The field that the text names. */
  field: string;
}

const TITLES: Record<Topic, string> = { status: "Statuses", endpoint: "Endpoints", field: "Fields", value: "Values" };
const COLOURS: Record<string, Line["colour"]> = { "+": "green", "-": "red", "~": "yellow" };
// With the totals, the titles and the counts of what is left out, the summary fits into 40 lines.
const MAX_LINES = 30;
const NAME_WIDTH = 60;
const LIST_WIDTH = 160;

/**
 * Each kind of change once, with a count and an example, the most widespread first. `unnamed` lists the fields that
 * came or went and found no room.
 */
export function summarise(found: readonly Found[]): { lines: Line[]; unnamed: Line[] } {
  const byTopic = collect(found.filter(([fact]) => !fact.followsStatus).map((item) => [item[0].topic, item] as const));
  const topics = (Object.keys(TITLES) as Topic[]).map((topic) => ({
    topic,
    groups: groupsOf(byTopic.get(topic) ?? []),
  }));
  // The lines that a short topic does not need go to the others.
  const sizes = topics.map(({ groups }) => groups.length);
  let share = MAX_LINES / 2;
  while (sizes.reduce((sum, size) => sum + Math.min(size, share), 0) > MAX_LINES) share--;

  const lines = topics.flatMap(({ topic, groups }): Line[] => {
    const shown = groups.slice(0, share).map(({ text }) => ({ text, colour: COLOURS[text[0] ?? ""] }));
    if (shown.length === 0) return [];
    return [{ text: TITLES[topic], colour: "bold" }, ...indented([...shown, ...more(groups.length - share, "kind")])];
  });
  const named = new Set(topics.flatMap(({ groups }) => groups.slice(0, share).map(({ field }) => field)));
  const rest = found.filter(([fact]) => fact.topic === "field" && fact.path && !named.has(fieldOf(fact)));
  return { lines, unnamed: fieldList(rest.map(([fact]) => fact)) };
}

function fieldOf({ label, path }: Fact): string {
  return path === undefined ? label : `${label} ${path}`;
}

function groupsOf(found: readonly Found[]): Group[] {
  // A record is often one response's body and nested in another's. So `film.title` is grouped with `title`, if both
  // occur.
  const shortest = (fact: Fact): string => {
    const { label, path = "" } = fact;
    const ends = Array.from(path.matchAll(/\./g), ({ index }) => `${label} ${path.slice(index + 1)}`);
    return ends.findLast((field) => fields.has(field)) ?? fieldOf(fact);
  };
  const byWord = collect(found.map((item) => [item[0].word, item[0]] as const));
  const words = new Set(
    [...byWord].filter(([, facts]) => new Set(facts.map((it) => fieldOf(it) + it.example)).size > 1).map(([it]) => it),
  );
  words.delete(undefined);
  const fields = new Set(found.filter(([fact]) => !words.has(fact.word)).map(([fact]) => fieldOf(fact)));
  const groups = collect(found.map((it) => [words.has(it[0].word) ? `\0${it[0].word}` : shortest(it[0]), it] as const));
  return Array.from(groups, ([key, members]) => describe(key, members)).sort(
    (left, right) => right.weight - left.weight,
  );
}

function describe(key: string, members: readonly Found[]): Group {
  const isWord = key.startsWith("\0");
  const examples = [...collect(members.map((item) => [fieldOf(item[0]) + item[0].example, item] as const)).values()];
  const commonest = examples.reduce((most, list) => (list.length > most.length ? list : most));
  const [fact, cassette] = commonest[0] as Found;
  const cassettesIn = (list: readonly Found[]): number => new Set(list.map(([, name]) => name)).size;
  const cassettes = cassettesIn(members);

  const name = clipStart(cassette, NAME_WIDTH);
  const ways = fact.topic === "value" && !isWord ? new Set(members.map(([{ example }]) => example)).size : 1;
  const times = cassettes === 1 && members.length > 1 ? `${members.length} times ` : "";
  const place = cassettes === 1 ? name : `${count(cassettes, "cassette")}, e.g. ${name}`;
  const note = `${ways > 1 ? `${ways} different changes ` : times}in ${place}`;
  const text = `${isWord ? `${fact.word}, as in ` : ""}${fieldOf(fact)}${fact.example} (${note})`;
  // Rank first what was likely changed on purpose: what the tests send, and values that changed alike everywhere.
  const alike = ways > 1 ? cassettesIn(commonest) : cassettes;
  const importance = /^\W*(?:request|query)/.test(fact.label) ? 4 : /header|metadata|ids/.test(fact.label) ? 0.25 : 1;
  return { text, field: fieldOf(fact), weight: Math.sqrt(alike * cassettes) * importance };
}

function fieldList(facts: readonly Fact[]): Line[] {
  const lines: Line[] = [];
  for (const [label, paths] of collect(
    facts.map(
      ({ label, path, followsStatus }) => [followsStatus ? `${label}, with a new status:` : label, path] as const,
    ),
  )) {
    let line: Line | undefined;
    for (const path of [...new Set(paths)].sort()) {
      if (line && line.text.length < LIST_WIDTH) line.text += `, ${path}`;
      else {
        line = { text: `${label} ${path}`, colour: COLOURS[label[0] ?? ""] };
        lines.push(line);
      }
    }
  }
  return lines;
}
