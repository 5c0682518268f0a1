import { count, someOf } from "../../system/terminal.js";
import { idKey } from "../diff/ids.js";
import type { CassetteDiff, InteractionDiff } from "../diff/model.js";
import { indented, type Limits, more, SHORT, WHOLE } from "./changes.js";
import { clip } from "./clip.js";
import { asReviewed, type Item, isFolded, type Section, sectionsOf } from "./details.js";
import type { Line } from "./palette.js";
import { type Found, summarise } from "./summary.js";

export interface Block {
  title: string;
  lines: Line[];
}

interface Entry extends Pick<CassetteDiff, "name" | "status" | "kind" | "renamedFrom"> {
  sections: Section[];
}

/** A diff, ready to print. */
export interface Finished {
  /** How many cassettes were added, removed, modified and renamed. Undefined if none. */
  totals: string | undefined;
  /** Empty if the diff is short enough to need no summary. */
  summary: Line[];
  /** The fields that came, went or changed type, and that the summary has no room for. */
  unnamed: Line[];
  blocks: Block[];
  /** A line for each kind of cassette that got no block. */
  folded: string[];
  /** The cassettes whose changes have all been shown for an earlier cassette. */
  repeaters: string[];
}

interface Tally {
  times: number;
  cassettes: number;
  last: Entry;
}

export const MORE_FIELDS = "More fields";

// A change that occurs this often is printed once, with a count. Two occurrences are both printed.
const MIN_REPEATS = 3;
// Where an interaction has too many changes to print, each field still shows this many, so a long list hides no field.
const EACH_FIELD = 3;
const MAX_FIELDS = 200;
// A diff of up to this many lines gets no summary. One of up to twice as many gets one only under half its length.
const SCREEN = 20;

/** A whole diff. A change that repeats is printed once, where it first occurs, with a count. */
export class Report {
  private readonly entries: Entry[] = [];
  private readonly newIds = new Set<string>();
  private readonly requests: Pick<InteractionDiff, "status">[] = [];
  private readonly bodyFiles = new Set<string>();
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
    // In V8 a substring keeps its whole source in memory. The copy lets the long values behind these lines be freed.
    const entry = { name, status, kind, renamedFrom, sections: structuredClone(sectionsOf(cassette, this.limits)) };
    this.entries.push(entry);
    for (const id of cassette.newIds ?? []) this.newIds.add(idKey(id));
    for (const file of cassette.bodyFiles ?? []) this.bodyFiles.add(file);
    for (const request of cassette.kind === "interactions" ? cassette.interactions : []) {
      if (request.status !== "modified") this.requests.push({ status: request.status });
    }
  }

  finish(): Finished {
    const entries = this.entries
      .filter(({ name }) => !this.bodyFiles.has(name))
      .map((entry) => this.withoutNewIds(entry));
    const found: Found[] = [];
    for (const entry of entries) {
      for (const { keys, facts } of entry.sections.flatMap(({ items }) => items)) {
        for (const fact of facts) found.push([fact, entry.name]);
        for (const key of this.all ? [] : keys) {
          const { times = 0, cassettes = 0, last } = this.tallies.get(key) ?? {};
          this.tallies.set(key, { times: times + 1, cassettes: cassettes + Number(last !== entry), last: entry });
        }
      }
    }
    const { blocks, folded, repeaters } = this.blocksOf(entries);
    const { lines, unnamed } = summarise(found);
    const length = blocks.reduce((sum, block) => sum + block.lines.length + 2, 0);
    const hasSummary = lines.length > 0 && length > Math.max(SCREEN, 2 * Math.min(SCREEN, lines.length));
    const requests = hasSummary && this.requests.length > 0 ? `. Requests: ${tally(this.requests)}` : "";
    const total = entries.length > 0 ? totals(entries) + requests : undefined;
    return {
      totals: total,
      summary: hasSummary ? lines : [],
      unnamed: hasSummary ? unnamed : [],
      blocks,
      folded,
      repeaters,
    };
  }

  /**
   * Drops id changes that any cassette showed to be one for one: an id is often created in one and used in the next.
   */
  private withoutNewIds(entry: Entry): Entry {
    if (this.all) return entry;
    const isKept = ({ isId, keys }: Item): boolean => !isId || !keys.every((key) => this.newIds.has(key));
    const sections = entry.sections.map((section) => ({ ...section, items: section.items.filter(isKept) }));
    const isEmpty = (list: Section[]): boolean => list.every(({ items }) => items.length === 0);
    return { ...entry, sections, kind: isEmpty(sections) && !isEmpty(entry.sections) ? "volatile" : entry.kind };
  }

  private blocksOf(entries: readonly Entry[]): Pick<Finished, "blocks" | "folded" | "repeaters"> {
    const shown = new Set<string>();
    const blocks: Block[] = [];
    const repeaters: string[] = [];
    const counts = { volatile: 0, formatting: 0 };
    for (const entry of entries) {
      const { name, status, kind, renamedFrom, sections } = entry;
      if (renamedFrom === undefined && !this.all && isFolded(entry)) {
        counts[kind === "volatile" ? kind : "formatting"]++;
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
    const folded = [
      ...line(repeaters.length, "in repeated ways"),
      ...line(counts.volatile, "in volatile values"),
      ...line(counts.formatting, "in formatting"),
    ];
    return { blocks, folded, repeaters };
  }

  private sectionLines({ heading, items }: Section, shown: Set<string>): Line[] {
    const isUnshown = (item: Item): boolean => !this.repeats(item) || item.keys.some((key) => !shown.has(key));
    const unshown = items.filter(isUnshown);
    const isCrowded =
      new Set(unshown.map((item) => (this.repeats(item) ? item.keys.join() : item))).size > this.limits.changes;
    const share = Math.max(
      EACH_FIELD,
      Math.floor(this.limits.changes / new Set(unshown.map(({ field }) => field)).size),
    );
    const printed = new Map<string, number>();
    const omitted: Item[] = [];
    const lines: Line[] = [];
    for (const item of items) {
      if (!isUnshown(item)) continue;
      const times = printed.get(item.field) ?? 0;
      const hasRoom = !isCrowded || (times < share && (times > 0 || printed.size < MAX_FIELDS));
      if (!hasRoom || item.lines.length === 0) {
        omitted.push(item);
        continue;
      }
      printed.set(item.field, times + 1);
      const note = this.note(item, shown);
      for (const [index, line] of item.lines.entries()) lines.push(index ? line : { ...line, text: line.text + note });
      for (const key of item.keys) shown.add(key);
    }
    const fields = someOf(
      [...new Set(omitted.map(({ field }) => field))].map((field) => clip(field, this.limits.value)),
    );
    lines.push(
      ...more(
        omitted.reduce((sum, { times = 1 }) => sum + times, 0),
        "change",
        ` in ${fields}`,
      ),
    );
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

export type Counted = Pick<CassetteDiff, "status" | "renamedFrom">;

const STATUSES = ["added", "removed", "modified", "renamed"] as const;

export function totals(cassettes: readonly Counted[]): string {
  return `${count(cassettes.length, "cassette")} changed: ${tally(cassettes)}`;
}

export function tally(items: readonly Counted[]): string {
  return STATUSES.flatMap((status) => {
    const amount = items.filter((item) => (item.renamedFrom === undefined ? item.status : "renamed") === status).length;
    return amount === 0 ? [] : [`${amount} ${status}`];
  }).join(", ");
}
