import { count } from "../../system/terminal.js";
import type { Change } from "../diff/model.js";
import { clip, clipStart, excerpts } from "./clip.js";
import { hunkLine, type Line } from "./palette.js";

/** How much of a change is printed. */
export interface Limits {
  value: number;
  line: number;
  hunkLines: number;
  places: number;
  changes: number;
}

export const SHORT: Limits = { value: 100, line: 240, hunkLines: 200, places: 10, changes: 40 };
export const WHOLE: Limits = {
  value: Infinity,
  line: Infinity,
  hunkLines: Infinity,
  places: Infinity,
  changes: Infinity,
};

export function changeLines(change: Change, limits: Limits): Line[] {
  const { part, name, before, after, hunks, summary, volatile } = change;
  const label = `${part}${name === undefined ? "" : ` ${clipStart(name, limits.value)}`}${volatile ? " (volatile)" : ""}:`;
  if (hunks) return [{ text: label }, ...indented(hunkLines(hunks, limits))];
  if (summary && (limits !== WHOLE || before === undefined)) return [{ text: `${label} ${summary}` }];
  if (before === undefined) return [{ text: `${label} added ${clip(after ?? "", limits.value)}`, colour: "green" }];
  if (after === undefined) return [{ text: `${label} removed ${clip(before, limits.value)}`, colour: "red" }];
  if (before === after) return [{ text: `${label} changed inside a masked value` }];
  const { pairs, isPartial } = excerpts(before, after, limits.value);
  const lengths = isPartial ? ` (${before.length} → ${count(after.length, "character")})` : "";
  return [
    ...pairs
      .slice(0, limits.places)
      .map((pair, index) => ({ text: `${index ? "  and" : label} ${pair.join(" → ")}${index ? "" : lengths}` })),
    ...indented(more(pairs.length - limits.places, "place")),
  ];
}

export function hunkLines(hunks: readonly string[], limits: Limits): Line[] {
  const shown = hunks.slice(0, limits.hunkLines).map((line, index) => {
    const partner = line.length > limits.line ? partnerOf(hunks, index) : undefined;
    const parts = partner && excerpts(line.slice(1), partner.slice(1), limits.line).pairs.map(([own]) => own);
    const text = parts
      ? parts.slice(0, limits.places).join("").replaceAll("……", "…")
      : clip(line.slice(1), limits.line);
    return { ...hunkLine(line), text: line.slice(0, 1) + text };
  });
  return [...shown, ...more(hunks.length - limits.hunkLines, "line")];
}

/** The added line that replaces a removed one, or the other way round: the one at the same place in its block. */
function partnerOf(hunks: readonly string[], index: number): string | undefined {
  const sign = hunks[index]?.[0];
  if (sign !== "-" && sign !== "+") return undefined;
  let [start, end] = [index, index];
  while (/^[-+\\]/.test(hunks[start - 1] ?? "")) start--;
  while (/^[-+\\]/.test(hunks[end] ?? "")) end++;
  const place = hunks.slice(start, index).filter((line) => line[0] === sign).length;
  return hunks.slice(start, end).filter((line) => line[0] === (sign === "-" ? "+" : "-"))[place];
}

export function indented(lines: readonly Line[], indent = "  "): Line[] {
  return lines.map((line) => ({ ...line, text: indent + line.text }));
}

export function more(amount: number, noun: string, where = ""): Line[] {
  return amount > 0 ? [{ text: `and ${count(amount, `more ${noun}`)}${where}`, colour: "dim" }] : [];
}
