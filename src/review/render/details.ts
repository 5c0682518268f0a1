import { count } from "../../system/line.js";
import type { CassetteDiff, Change, InteractionDiff } from "../diff/model.js";
import { clip, clipPair } from "./clip.js";
import { hunkLine, type Line } from "./palette.js";

const MAX_CHANGES = 40;
const MAX_HUNK_LINES = 200;
const VALUE_WIDTH = 100;
const LINE_WIDTH = 240;

const MARKS = {
  added: { sign: "+", colour: "green" },
  removed: { sign: "-", colour: "red" },
  modified: { sign: "~", colour: "yellow" },
} as const;

export function isFolded({ kind }: CassetteDiff): boolean {
  return kind === "volatile" || kind === "formatting";
}

export function foldedSummary(cassettes: readonly Pick<CassetteDiff, "kind">[]): string[] {
  const summary = (kind: string, what: string): string[] => {
    const amount = cassettes.filter((cassette) => cassette.kind === kind).length;
    return amount === 0 ? [] : [`${count(amount, "cassette")} changed only in ${what}`];
  };
  return [...summary("volatile", "volatile values"), ...summary("formatting", "formatting")];
}

/** What changed in one cassette, for the terminal and for Markdown alike. */
export function detailLines(cassette: CassetteDiff): Line[] {
  switch (cassette.kind) {
    case "interactions":
      return [
        ...cassette.interactions.flatMap(interactionLines),
        ...(cassette.reordered ? [{ text: "~ the requests come in another order", colour: "yellow" } as const] : []),
        ...changeLines(cassette.changes),
      ];
    case "text":
      return cassette.hunks.length > 0 || cassette.status !== "modified"
        ? hunkLines(cassette.hunks, "")
        : [{ text: "changed only inside masked values" }];
    case "binary":
      return [{ text: `binary or too large to show: ${cassette.bytesBefore} → ${cassette.bytesAfter} bytes` }];
    case "withheld":
      return [{ text: "not shown: it holds a secret that cannot be masked in place" }];
    case "volatile":
      return [{ text: "changed only in volatile values" }];
    case "formatting":
      return [{ text: "changed only in formatting" }];
  }
}

function interactionLines({ status, number, method, url, responseStatus, changes }: InteractionDiff): Line[] {
  const { sign, colour } = MARKS[status];
  const text = `${sign} #${number} ${clip(`${method} ${url}`, LINE_WIDTH)} (${clip(responseStatus, VALUE_WIDTH)})`;
  return [{ text, colour }, ...changeLines(changes)];
}

function changeLines(changes: readonly Change[]): Line[] {
  return [...changes.slice(0, MAX_CHANGES).flatMap(oneChange), ...more(changes.length - MAX_CHANGES, "change", "    ")];
}

function oneChange({ part, name, before, after, hunks }: Change): Line[] {
  const label = `    ${part}${name === undefined ? "" : ` ${clip(name, VALUE_WIDTH)}`}:`;
  if (hunks) return [{ text: label }, ...hunkLines(hunks, "      ")];
  if (before === undefined) return [{ text: `${label} added ${clip(after ?? "", VALUE_WIDTH)}`, colour: "green" }];
  if (after === undefined) return [{ text: `${label} removed ${clip(before, VALUE_WIDTH)}`, colour: "red" }];
  if (before === after) return [{ text: `${label} changed inside a masked value` }];
  return [{ text: `${label} ${clipPair(before, after, VALUE_WIDTH).join(" → ")}` }];
}

function hunkLines(hunks: readonly string[], indent: string): Line[] {
  const shown = hunks.slice(0, MAX_HUNK_LINES).map((line, index) => {
    const partner = line.startsWith("-") ? hunks[index + 1] : hunks[index - 1];
    const [rest] = clipPair(line.slice(1), /^[+-]/.test(partner ?? "") ? (partner ?? "").slice(1) : "", LINE_WIDTH);
    return { ...hunkLine(line), text: indent + line.slice(0, 1) + rest };
  });
  return [...shown, ...more(hunks.length - MAX_HUNK_LINES, "line", indent)];
}

function more(amount: number, noun: string, indent: string): Line[] {
  return amount > 0 ? [{ text: `${indent}and ${count(amount, `more ${noun}`)}`, colour: "dim" }] : [];
}
