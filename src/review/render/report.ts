import { count } from "../../system/line.js";
import { someOf } from "../../system/terminal.js";
import type { CassetteDiff } from "../diff/model.js";
import { indented, type Limits, more, SHORT, WHOLE } from "./changes.js";
import { clip } from "./clip.js";
import { asReviewed, type Item, isFolded, type Section, sectionsOf } from "./details.js";
import type { Line } from "./palette.js";

export interface Block {
  title: string;
  lines: Line[];
}

interface Entry extends Pick<CassetteDiff, "name" | "status" | "kind" | "renamedFrom"> {
  sections: Section[];
}

interface Tally {
  times: number;
  cassettes: number;
  last: Entry;
}

// A change that stands twice is still easy to read in both places.
const MIN_REPEATS = 3;
// In an interaction with too many changes, each field keeps at least this many, so that a long list crowds no field out.
const EACH_FIELD = 3;
const MAX_FIELDS = 200;

/** A whole diff, in which a change that repeats stands once, at its first place, with its count. */
export class Report {
  readonly entries: Entry[] = [];
  private readonly tallies = new Map<string, Tally>();
  private readonly limits: Limits;

  /** With `all`, nothing is left out or shortened. */
  constructor(private readonly all: boolean) {
    this.limits = all ? WHOLE : SHORT;
  }

  add(diff: CassetteDiff): void {
    const cassette = asReviewed(diff);
    if (!cassette) return;
    const { name, status, kind, renamedFrom } = cassette;
    // The copy lets go of the long values that the lines were cut from.
    const entry = { name, status, kind, renamedFrom, sections: structuredClone(sectionsOf(cassette, this.limits)) };
    this.entries.push(entry);
    for (const key of this.all ? [] : entry.sections.flatMap(({ items }) => items.flatMap(({ keys }) => keys))) {
      const { times = 0, cassettes = 0, last } = this.tallies.get(key) ?? {};
      this.tallies.set(key, { times: times + 1, cassettes: cassettes + Number(last !== entry), last: entry });
    }
  }

  /** `summary` has a line for each kind of cassette that got no block. `repeaters` have no change of their own. */
  finish(): { blocks: Block[]; summary: string[]; repeaters: string[] } {
    const shown = new Set<string>();
    const blocks: Block[] = [];
    const repeaters: string[] = [];
    const folded = { volatile: 0, formatting: 0 };
    for (const entry of this.entries) {
      const { name, status, kind, renamedFrom, sections } = entry;
      if (renamedFrom === undefined && !this.all && isFolded(entry)) {
        folded[kind === "volatile" ? kind : "formatting"]++;
        continue;
      }
      const lines = sections.flatMap((section) => this.sectionLines(section, shown));
      const isRepeat = lines.length === 0 && sections.some(({ items }) => items.length > 0) && status === "modified";
      if (isRepeat) repeaters.push(name);
      if (renamedFrom !== undefined) blocks.push({ title: `renamed ${renamedFrom} → ${name}`, lines });
      else if (!isRepeat) blocks.push({ title: `${status} ${name}`, lines });
    }
    const line = (amount: number, what: string): string[] =>
      amount ? [`${count(amount, "cassette")} changed only ${what}`] : [];
    const summary = [
      ...line(repeaters.length, "in repeated ways"),
      ...line(folded.volatile, "in volatile values"),
      ...line(folded.formatting, "in formatting"),
    ];
    return { blocks, summary, repeaters };
  }

  private sectionLines({ heading, items }: Section, shown: Set<string>): Line[] {
    const isNews = (item: Item): boolean => !this.repeats(item) || item.keys.some((key) => !shown.has(key));
    const news = items.filter(isNews);
    const isCrowded =
      new Set(news.map((item) => (this.repeats(item) ? item.keys.join() : item))).size > this.limits.changes;
    const share = Math.max(EACH_FIELD, Math.floor(this.limits.changes / new Set(news.map(({ field }) => field)).size));
    const printed = new Map<string, number>();
    const omitted: string[] = [];
    const lines: Line[] = [];
    for (const item of items) {
      if (!isNews(item)) continue;
      const times = printed.get(item.field) ?? 0;
      const hasRoom = !isCrowded || (times < share && (times > 0 || printed.size < MAX_FIELDS));
      if (!hasRoom || item.lines.length === 0) {
        omitted.push(item.field);
        continue;
      }
      printed.set(item.field, times + 1);
      const note = this.note(item, shown);
      for (const [index, line] of item.lines.entries()) lines.push(index ? line : { ...line, text: line.text + note });
      for (const key of item.keys) shown.add(key);
    }
    const fields = someOf([...new Set(omitted)].map((field) => clip(field, this.limits.value)));
    lines.push(...more(omitted.length, "change", ` in ${fields}`));
    return heading && lines.length > 0 ? [heading, ...indented(lines, "    ")] : lines;
  }

  private repeats({ keys, isId }: Item): boolean {
    return keys.some((key) => (this.tallies.get(key)?.times ?? 0) >= (isId ? 2 : MIN_REPEATS));
  }

  private note(item: Item, shown: ReadonlySet<string>): string {
    if (!this.repeats(item)) return "";
    const tallies = item.keys.flatMap((key) => (shown.has(key) ? [] : (this.tallies.get(key) ?? [])));
    const [{ times = 1, cassettes = 1 } = {}] = tallies.sort((left, right) => right.times - left.times);
    if (times === 1) return "";
    if (cassettes === 1) return ` (${times} times)`;
    return times === cassettes ? ` (in ${cassettes} cassettes)` : ` (${times} times in ${cassettes} cassettes)`;
  }
}
