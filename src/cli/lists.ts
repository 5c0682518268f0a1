import type { Colors } from "picocolors/types.js";
import type { DropOffResult } from "../sync/results.js";
import { dropOffSummary } from "../sync/summaries.js";
import { count, printable } from "../system/terminal.js";
import type { Project } from "../workdir/project.js";
import type { Invocation } from "./command.js";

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

/** Prints the outcome of a command that packs, with `lines` above it. Without them, a dry run lists the cassettes. */
export function printPacked(
  invocation: Invocation,
  { config }: Project,
  result: DropOffResult,
  lines?: string[],
): void {
  const { has, colors, print, printJson } = invocation;
  const dryRun = has("dry-run");
  if (has("json")) printJson(result);
  else if (dryRun || !config.silent) {
    const { added, changed, removed } = result;
    const shown = lines ?? (dryRun ? labelledLines(colors, { new: added, changed, removed }) : []);
    print([...shown, dropOffSummary(result, dryRun) ?? "Nothing to pack."]);
  }
}
