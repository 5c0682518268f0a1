import { count } from "../../system/line.js";
import type { CassetteDiff, Status } from "../diff/model.js";
import { detailLines } from "./details.js";
import { type Line, type Palette, paint } from "./palette.js";
import type { Renderer } from "./renderer.js";

const LETTERS = { added: "A", removed: "D", modified: "M" } as const;
const STATUSES = ["added", "removed", "modified"] as const;
const MAX_NAME_COLUMN = 60;

/** Needs no content: `statusOf` gives the status of a changed cassette without loading it. */
export function nameStatusLine({ name, status }: { name: string; status: Status }): string {
  return paint([{ text: `${LETTERS[status]}\t${name}` }], undefined);
}

export function statRenderer(palette?: Palette): Renderer {
  const rows: { name: string; status: Status; stat: string }[] = [];
  return {
    add(cassette) {
      rows.push({ name: cassette.name, status: cassette.status, stat: statOf(cassette) });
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

export function totals(cassettes: readonly { status: Status }[]): string {
  return `${count(cassettes.length, "cassette")} changed: ${tally(cassettes)}`;
}

function tally(items: readonly { status: Status }[]): string {
  return STATUSES.flatMap((status) => {
    const amount = items.filter((item) => item.status === status).length;
    return amount === 0 ? [] : [`${amount} ${status}`];
  }).join(", ");
}

function statOf(cassette: CassetteDiff): string {
  if (cassette.kind === "interactions") {
    if (cassette.interactions.length > 0) return `interactions: ${tally(cassette.interactions)}`;
    if (cassette.status !== "modified") return "no interactions";
    return cassette.reordered ? "reordered" : "metadata";
  }
  if (cassette.kind !== "text") return detailLines(cassette)[0]?.text ?? "";
  const lines = (sign: string): number => cassette.hunks.filter((line) => line.startsWith(sign)).length;
  return `lines: +${lines("+")} -${lines("-")}`;
}
