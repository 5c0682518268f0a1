import { count } from "../../system/line.js";
import type { CassetteDiff, Status } from "../diff/model.js";
import { asReviewed, verdict } from "./details.js";
import { type Line, type Palette, paint } from "./palette.js";
import type { Renderer } from "./renderer.js";

type Counted = Pick<CassetteDiff, "status" | "renamedFrom">;

const LETTERS = { added: "A", removed: "D", modified: "M" } as const;
const STATUSES = ["added", "removed", "modified", "renamed"] as const;
const MAX_NAME_COLUMN = 60;

/** Needs no content: `statusOf` gives the status of a changed cassette without loading it. */
export function nameStatusLine({ name, status }: { name: string; status: Status }): string {
  return paint([{ text: `${LETTERS[status]}\t${name}` }], undefined);
}

export function statRenderer(palette?: Palette): Renderer {
  const rows: (Counted & { name: string; stat: string })[] = [];
  return {
    add(diff) {
      const cassette = asReviewed(diff);
      if (!cassette) return "";
      const { name, status, renamedFrom } = cassette;
      const stat = renamedFrom !== undefined && !diff.sinceRename ? "renamed" : statOf(cassette);
      rows.push({ name: renamedFrom === undefined ? name : `${renamedFrom} → ${name}`, status, renamedFrom, stat });
      return "";
    },
    end() {
      if (rows.length === 0) return "";
      const widest = rows.reduce((most, { name }) => Math.max(most, name.length), 0);
      const width = Math.min(MAX_NAME_COLUMN, widest);
      const lines = rows.map(({ name, stat }): Line => ({ text: ` ${name.padEnd(width)} | ${stat}` }));
      return paint([...lines, { text: ` ${totals(rows)}`, colour: "bold" }], palette);
    },
  };
}

export function totals(cassettes: readonly Counted[]): string {
  return `${count(cassettes.length, "cassette")} changed: ${tally(cassettes)}`;
}

export function tally(items: readonly Counted[]): string {
  return STATUSES.flatMap((status) => {
    const amount = items.filter((item) => (item.renamedFrom === undefined ? item.status : "renamed") === status).length;
    return amount === 0 ? [] : [`${amount} ${status}`];
  }).join(", ");
}

function statOf(cassette: CassetteDiff): string {
  if (cassette.kind === "interactions") {
    if (cassette.interactions.length > 0) return `interactions: ${tally(cassette.interactions)}`;
    if (cassette.status !== "modified") return "no interactions";
    return cassette.reordered ? "reordered" : "metadata";
  }
  if (cassette.kind !== "text") return verdict(cassette);
  if (cassette.changes) return `fields: ${cassette.changes.length} changed`;
  const lines = (sign: string): number => cassette.hunks.filter((line) => line.startsWith(sign)).length;
  return `lines: +${lines("+")} -${lines("-")}`;
}
