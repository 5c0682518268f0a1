import type { Colors } from "picocolors/types.js";
import { printable } from "../system/line.js";
import { count } from "../system/terminal.js";

const COLORS = { new: "green", changed: "yellow", removed: "red" } as const;

/** One line for each name, under a word that says what is to happen to it. `most` shortens each list. */
export function labelledLines(
  colors: Colors,
  lists: Record<string, readonly string[]>,
  most: number = Number.POSITIVE_INFINITY,
): string[] {
  return Object.entries(lists).flatMap(([label, names]) => {
    const paint = colors[COLORS[label as keyof typeof COLORS] ?? "dim"];
    const shown =
      names.length > most ? [...names.slice(0, most), `… and ${count(names.length - most, "more", "more")}`] : names;
    return shown.map((name) => `  ${paint(label.padEnd(8))} ${printable(name)}`);
  });
}
