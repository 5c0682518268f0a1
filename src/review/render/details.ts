import { createHash } from "node:crypto";
import { collect } from "../../formats/values.js";
import { someOf } from "../../system/terminal.js";
import { idKey } from "../diff/ids.js";
import type { CassetteDiff, Change, Detail, InteractionDiff } from "../diff/model.js";
import { changeLines, hunkLines, indented, type Limits, WHOLE } from "./changes.js";
import { clip } from "./clip.js";
import { type Fact, factsOf, factsOfRequest, firstEdit } from "./facts.js";
import type { Line } from "./palette.js";

/** One change, ready to print. It is kept until the whole diff is known, so it holds nothing long. */
export interface Item {
  lines: Line[];
  /** Equal for equal changes. A change that only replaces ids has a key for each. */
  keys: string[];
  isId?: boolean;
  /** The field, without positions in lists. */
  field: string;
  facts: Fact[];
  /** Set on an item without lines, which only counts the changes of one field beyond `MAX_KEPT`. */
  times?: number;
}

/** An interaction with its changes. A section without a heading holds changes to the cassette as a whole. */
export interface Section {
  heading?: Line;
  items: Item[];
}

const MARKS = {
  added: { sign: "+", colour: "green" },
  removed: { sign: "-", colour: "red" },
  modified: { sign: "~", colour: "yellow" },
} as const;

// Beyond this many changes of one field in one interaction, the rest can only be counted.
const MAX_KEPT = 200;
const USAGE = /^(?:.*\.)?usage(?:Metadata)?(?=\.)/;
const MAX_COUNTS = 8;
const KEY_WIDTH = 50;
const REORDERED = "the requests come in another order";

export function isFolded({ kind }: Pick<Detail, "kind">): boolean {
  return kind === "volatile" || kind === "formatting";
}

/** The cassette as a reader thinks of it: a renamed one with what changed since, and nothing for its old name. */
export function asReviewed(cassette: CassetteDiff): CassetteDiff | undefined {
  const { name, renamedFrom, renamedTo, sinceRename, bytesAfter } = cassette;
  if (renamedTo !== undefined) return undefined;
  if (renamedFrom === undefined) return cassette;
  const detail: Detail = sinceRename ?? { kind: "interactions", interactions: [], reordered: false, changes: [] };
  return { ...detail, name, renamedFrom, status: "modified", bytesBefore: bytesAfter, bytesAfter };
}

/** One line for a cassette that has neither interactions nor text to show. */
export function verdict(cassette: CassetteDiff): string {
  if (cassette.kind === "binary")
    return `binary or too large to show: ${cassette.bytesBefore} → ${cassette.bytesAfter} bytes`;
  if (cassette.kind === "withheld") return "not shown: it holds a secret that cannot be masked in place";
  if (cassette.kind === "volatile") return "changed only in volatile values";
  return cassette.kind === "formatting" ? "changed only in formatting" : "changed only inside masked values";
}

/** What changed in one cassette, for the terminal and for Markdown alike. */
export function sectionsOf(cassette: CassetteDiff, limits: Limits): Section[] {
  const once = (lines: Line[], label?: string, example = ""): Section => {
    const facts: Fact[] = label && isModified ? [{ topic: "value", label, example }] : [];
    return { items: [{ lines, keys: [], field: "", facts }] };
  };
  const isModified = cassette.status === "modified";
  if (cassette.kind === "interactions") {
    return [
      ...cassette.interactions.map((interaction) => interactionSection(interaction, isModified, limits)),
      ...(cassette.reordered ? [once([{ text: `~ ${REORDERED}`, colour: "yellow" }], REORDERED)] : []),
      { items: itemsOf(cassette.changes, limits) },
    ];
  }
  if (cassette.kind !== "text" || (isModified && cassette.hunks.length === 0))
    return [once([{ text: verdict(cassette) }], isFolded(cassette) ? undefined : "files that cannot be shown")];
  if (cassette.changes) return [{ items: itemsOf(cassette.changes, limits) }];
  return [once(hunkLines(cassette.hunks, limits), "text", `: ${firstEdit(cassette.hunks)}`)];
}

function interactionSection(interaction: InteractionDiff, isInModified: boolean, limits: Limits): Section {
  const { status, number, method, url, responseStatus, answer, changes } = interaction;
  const { sign, colour } = MARKS[status];
  const request = `${clip(`${method} ${url}`, limits.line)} (${clip(responseStatus, limits.value)})`;
  const heading = { text: `${sign} #${number} ${request}`, colour };
  if (status === "modified") return { heading, items: itemsOf(changes, limits, interaction) };
  const lines = [heading, ...indented(answer === undefined ? [] : [{ text: answer }], "    ")];
  // Without keys nothing counts as a repeat, so an added or removed cassette lists all its requests.
  const keys = isInModified ? [digest([sign, request, answer])] : [];
  return { items: [{ lines, keys, field: heading.text, facts: factsOfRequest(interaction) }] };
}

function itemsOf(changes: readonly Change[], limits: Limits, interaction?: InteractionDiff): Item[] {
  const items: Item[] = [];
  const seen = new Map<string, number>();
  const surplus = new Map<string, Item>();
  for (const change of limits === WHOLE ? changes : joinTokenCounts(joinRecords(changes))) {
    const { part, name, before, after, hunks, summary, ids } = change;
    const field = `${part} ${(name ?? "").replace(/\[\d+\]/g, "[]")}`.trimEnd();
    seen.set(field, (seen.get(field) ?? 0) + 1);
    if (!ids && (seen.get(field) ?? 0) > Math.max(MAX_KEPT, limits.changes)) {
      const times = (surplus.get(field)?.times ?? 0) + 1;
      surplus.set(field, { lines: [], keys: [], field, facts: [], times });
      continue;
    }
    const facts = factsOf(change, interaction);
    const [fact] = facts;
    const place = field.replace(" [].", " ");
    let keys = ids?.map(idKey) ?? [digest([place, before, after, hunks, summary])];
    // A replaced word, or a field that came or went, counts as the same change everywhere, whatever its values.
    if (facts.length === 1 && fact?.word && part !== "url") keys = [fact.word];
    else if (part !== "url" && fact?.topic === "field" && !(before && after)) keys = [`${fact.label} ${place}`];
    // A changed status never counts as a repeat, so every cassette with one is shown.
    else if (part === "status") keys = [];
    items.push({ lines: changeLines(change, limits), keys, isId: ids !== undefined, field, facts });
  }
  return [...items, ...surplus.values()];
}

function digest(values: unknown[]): string {
  return createHash("sha256").update(JSON.stringify(values)).digest("base64");
}

/** Several records that left a list or came into it share a line, which gives their keys. */
function joinRecords(changes: readonly Change[]): Change[] {
  const listOf = ({ part, name = "", key }: Change) => key && `${part} ${name.replace(/\[\d+\]$/, "")}`;
  return Array.from(collect(changes.map((change) => [listOf(change) || change, change] as const))).flatMap(
    ([, group]): Change[] => {
      const [first] = group;
      if (!first || group.length === 1) return group;
      const sides = { removed: group.filter(({ before }) => before), added: group.filter(({ after }) => after) };
      const told = Object.entries(sides).filter(([, records]) => records.length > 0);
      const counts = told.map(([what, records]) => `${records.length} ${what}`).join(", ");
      const keys = told.map(([, records]) => someOf(records.map(({ key = "" }) => clip(key, KEY_WIDTH))));
      const name = first.name?.replace(/\[\d+\]$/, "") || undefined;
      return [{ part: first.part, name, key: first.key, summary: `${counts} (${keys.join(" → ")})` }];
    },
  );
}

/** A language model's token counts all change with its answer, so they share a line. */
function joinTokenCounts(changes: readonly Change[]): Change[] {
  const groups = collect(
    changes.map((change) => {
      const isCount = /^\d+ \d+$/.test(`${change.before} ${change.after}`);
      return [
        (isCount && change.part === "response body" && USAGE.exec(change.name ?? "")?.[0]) || change,
        change,
      ] as const;
    }),
  );
  return Array.from(groups).flatMap(([usage, group]): Change[] => {
    if (typeof usage !== "string" || group.length === 1 || group.length > MAX_COUNTS) return group;
    const summary = group
      .map(({ name = "", before, after }) => `${name.slice(usage.length + 1)} ${before} → ${after}`)
      .join(", ");
    return [{ part: "response body", name: usage, summary }];
  });
}
