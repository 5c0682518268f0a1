import { spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { fileURLToPath } from "node:url";

const PEAK = fileURLToPath(new URL("peak.cjs", import.meta.url));
const hasGnuTime = /GNU/.test(spawnSync("time", ["--version"], { encoding: "utf8" }).stdout ?? "");

export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** A task is `{ project, command, before?, after? }`. Only its command is timed, as a whole process. */
function timeOnce({ project, command, before, after }, round, wrap = (words) => words, env = {}) {
  before?.(round);
  // Writes that the preparation left waiting would be charged to whoever syncs first.
  if (before) spawnSync("sync");
  const start = performance.now();
  const result = project.run(wrap(command), env);
  const milliseconds = performance.now() - start;
  after?.(result, round);
  return milliseconds;
}

/** In MB. GNU time, where there is one, also sees the git processes. */
export function peakMemory(task, round = 0) {
  const file = path.join(task.project.directory, "..", "peak");
  fs.writeFileSync(file, "");
  const env = { NODE_OPTIONS: `--require ${JSON.stringify(PEAK)}`, PEAK_FILE: file };
  timeOnce(task, round, (words) => (hasGnuTime ? ["time", "-ao", file, "-f", "%M", ...words] : words), env);
  return (Math.max(...fs.readFileSync(file, "utf8").trim().split("\n").map(Number)) * 1024) / 1e6;
}

/** Runs the two in turn, after one round to warm up, and takes the median of the rounds' ratios. */
export function compare(subject, baseline, rounds) {
  const pairs = Array.from({ length: rounds + 1 }, (_, round) => [timeOnce(subject, round), timeOnce(baseline, round)]);
  const timed = pairs.slice(1);
  const ratios = timed.map(([ours, theirs]) => ours / theirs);
  return {
    ratio: median(ratios),
    range: [Math.min(...ratios), Math.max(...ratios)],
    milliseconds: [0, 1].map((side) => median(timed.map((pair) => pair[side]))),
    megabytes: peakMemory(subject, rounds + 1),
  };
}
