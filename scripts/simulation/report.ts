import type { Figures } from "./simulate.js";
import { RULES, type Rule } from "./verdicts.js";
import type { Join } from "./world.js";

const sum = (numbers: number[]): number => numbers.reduce((total, number) => total + number, 0);
const whole = (number: number): string => Math.round(number).toLocaleString("en-US");
const row = (...cells: (string | number)[]): string => `| ${cells.join(" | ")} |`;
const stopped = (files: number[]): string => `${files.filter(Boolean).length} (${whole(sum(files))} files)`;

function joinRow(joins: Join[], what: Join["what"], label: string): string {
  const rows = joins.filter((join) => join.what === what);
  const [packed, loose] = [rows.map(({ archives }) => archives), rows.map(({ conflicts }) => conflicts)];
  return row(`${label} in which cassettes conflict, of ${rows.length}`, stopped(packed), stopped(loose));
}

/** The figures of a run, as Markdown. */
export function report(figures: Figures): string {
  const { seed, deltaPer, histories, parted, commands, commits, allowed, faults, joins, sizes, failures } = figures;
  const operations = Object.entries(figures.operations).sort(([, a], [, b]) => b - a);
  const total = whole(sum(operations.map(([, count]) => count)));
  const failed = sum(failures.map(({ histories }) => histories.length));
  const kilobytes = (bytes: number): string => `${whole(bytes / 1000)} kB`;
  const ratio = sizes && `${kilobytes(sizes.packed)} (${(sizes.packed / sizes.loose).toFixed(2)}×)`;
  return [
    ...failures.map(({ group, histories, script }) => `## ${group} (history ${histories.join(", ")})\n\n${script}\n`),
    `Seed ${seed}, a delta for each ${deltaPer}: ${total} operations in ${whole(histories)} histories.`,
    `Compared: the disk after ${whole(commands)} commands, and ${whole(commits)} commits.`,
    `Failed histories: ${failed}. False overlaps: ${faults["false overlap"] ?? 0}. Wrong winners: ${faults["wrong winner"] ?? 0}.`,
    `Histories that an allowed difference cut short: ${parted}.`,
    `Operations: ${operations.map((pair) => pair.join(" ")).join(", ")}.`,
    "",
    row("Rule", "Allowed difference", "Times"),
    row("---", "---", "---"),
    ...Object.entries(RULES).map(([rule, text]) => row(rule, text, allowed[rule as Rule] ?? 0)),
    "",
    row("", "Blockbuster", "Loose files"),
    row("---", "---", "---"),
    joinRow(joins, "server merge", "Server merges"),
    joinRow(joins, "merge", "Merges in clones"),
    joinRow(joins, "rebase", "Rebases"),
    ...(sizes && ratio ? [row("History of main, repacked", ratio, kilobytes(sizes.loose))] : []),
  ].join("\n");
}
