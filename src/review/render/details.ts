import { createHash } from "node:crypto";
import { collect } from "../../formats/values.js";
import type { CassetteDiff, Change, Detail, InteractionDiff } from "../diff/model.js";
import { changeLines, hunkLines, type Limits, WHOLE } from "./changes.js";
import { clip } from "./clip.js";
import type { Line } from "./palette.js";

/** One change, ready to print. It is kept until the whole diff is known, so it holds nothing long. */
export interface Item {
  lines: Line[];
  /** Equal for equal changes. A change that only replaces ids has a key for each. */
  keys: string[];
  isId?: boolean;
  /** The field, without positions in lists. */
  field: string;
}

/** An interaction with its changes, or without a heading what belongs to the cassette as a whole. */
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
  const once = (lines: Line[]): Section => ({ items: [{ lines, keys: [], field: "" }] });
  const isModified = cassette.status === "modified";
  if (cassette.kind === "interactions") {
    return [
      ...cassette.interactions.map((interaction) => interactionSection(interaction, limits)),
      ...(cassette.reordered ? [once([{ text: "~ the requests come in another order", colour: "yellow" }])] : []),
      { items: itemsOf(cassette.changes, limits) },
    ];
  }
  if (cassette.kind !== "text" || (isModified && cassette.hunks.length === 0))
    return [once([{ text: verdict(cassette) }])];
  return [cassette.changes ? { items: itemsOf(cassette.changes, limits) } : once(hunkLines(cassette.hunks, limits))];
}

function interactionSection(
  { status, number, method, url, responseStatus, changes }: InteractionDiff,
  limits: Limits,
): Section {
  const { sign, colour } = MARKS[status];
  const text = `${sign} #${number} ${clip(`${method} ${url}`, limits.line)} (${clip(responseStatus, limits.value)})`;
  if (status === "modified") return { heading: { text, colour }, items: itemsOf(changes, limits) };
  return { items: [{ lines: [{ text, colour }], keys: [], field: text }] };
}

function itemsOf(changes: readonly Change[], limits: Limits): Item[] {
  const seen = new Map<string, number>();
  return (limits === WHOLE ? changes : joinTokenCounts(changes)).map((change) => {
    const { part, name, before, after, hunks, summary, ids } = change;
    const field = `${part} ${(name ?? "").replace(/\[\d+\]/g, "[]")}`.trimEnd();
    seen.set(field, (seen.get(field) ?? 0) + 1);
    const isKept = (seen.get(field) ?? 0) <= Math.max(MAX_KEPT, limits.changes);
    const keys = ids?.map((id) => `${id.before} ${id.after}`) ?? [
      createHash("sha256")
        .update(JSON.stringify([field.replace(" [].", " "), before, after, hunks, summary]))
        .digest("base64"),
    ];
    return { lines: isKept ? changeLines(change, limits) : [], keys, isId: ids !== undefined, field };
  });
}

/** A model's counts of tokens all change with its answer, so they share a line. */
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
