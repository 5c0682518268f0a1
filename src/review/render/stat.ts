import type { CassetteDiff, Diff, Status } from "../diff/model.js";
import { count } from "../terminal.js";
import { detailLines } from "./details.js";
import { type Line, type Palette, paint } from "./palette.js";

const LETTERS = { added: "A", removed: "D", modified: "M" } as const;
const STATUSES = ["added", "removed", "modified"] as const;
const MAX_NAME_COLUMN = 60;

/** Needs no content: `statusOf` gives the status of a changed cassette without loading it. */
export function renderNameStatus({ cassettes }: { cassettes: readonly { name: string; status: Status }[] }): string {
  return paint(
    cassettes.map(({ name, status }) => ({ text: `${LETTERS[status]}\t${name}` })),
    undefined,
  );
}

export function renderStat(diff: Diff, palette?: Palette): string {
  if (diff.cassettes.length === 0) return "";
  const width = Math.min(
    MAX_NAME_COLUMN,
    diff.cassettes.reduce((widest, { name }) => Math.max(widest, name.length), 0),
  );
  const lines = diff.cassettes.map(
    (cassette): Line => ({ text: ` ${cassette.name.padEnd(width)} | ${statOf(cassette)}` }),
  );
  return paint([...lines, { text: ` ${totals(diff)}`, colour: "bold" }], palette);
}

export function totals({ cassettes }: Diff): string {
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
