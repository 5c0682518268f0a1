import type { Figures } from "./simulate.js";
import { EXCEPTIONS, type Exception } from "./verdicts.js";

const sum = (numbers: number[]): number => numbers.reduce((total, number) => total + number, 0);
const whole = (number: number): string => Math.round(number).toLocaleString("en-US");
const row = (...cells: (string | number)[]): string => `| ${cells.join(" | ")} |`;

function conflictLines({ joins, pullRequests }: Figures): string[] {
  const conflicting = pullRequests.filter(({ conflicts }) => conflicts > 0).length;
  const failing = pullRequests.filter(({ passes }) => !passes).length;
  const files = sum(joins.map(({ conflicts }) => conflicts));
  return [
    `Pull requests: ${pullRequests.length}. Loose files conflict in ${conflicting}. The check held up ${failing}.`,
    `Merges and rebases in clones: ${joins.length}. Loose files conflict in ${joins.filter(({ conflicts }) => conflicts > 0).length}.`,
    `Of those ${files} cassettes, ${sum(joins.map(({ overlaps }) => overlaps))} became overlaps, and the others were only named.`,
  ];
}

/** The figures of a run, as Markdown. */
export function report(figures: Figures): string {
  const { seed, deltaPer, histories, parted, commands, commits, allowed, sizes, failures } = figures;
  const operations = Object.entries(figures.operations).sort(([, a], [, b]) => b - a);
  const total = whole(sum(operations.map(([, count]) => count)));
  const failed = sum(failures.map(({ histories }) => histories.length));
  const kilobytes = (bytes: number): string => `${whole(bytes / 1000)} kB`;
  return [
    ...failures.map(({ group, histories, script }) => `## ${group} (history ${histories.join(", ")})\n\n${script}\n`),
    `Seed ${seed}, a delta for each ${deltaPer}: ${total} operations in ${whole(histories)} histories.`,
    `Compared: the disk after ${whole(commands)} commands, and ${whole(commits)} commits.`,
    `Failed histories: ${failed}.`,
    ...(parted > 0 ? [`Histories that ended at a conflict in a repacked delta: ${parted}.`] : []),
    ...conflictLines(figures),
    ...(sizes
      ? [`History of main, repacked: ${kilobytes(sizes.packed)}. With loose files: ${kilobytes(sizes.loose)}.`]
      : []),
    `Operations: ${operations.map((pair) => pair.join(" ")).join(", ")}.`,
    "",
    row("Exception", "Times"),
    row("---", "---"),
    ...Object.entries(EXCEPTIONS).map(([name, text]) => row(text, allowed[name as Exception] ?? 0)),
  ].join("\n");
}
