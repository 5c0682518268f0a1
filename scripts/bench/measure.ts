import { spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { fileURLToPath } from "node:url";
import type { Bench, Output, Project } from "./project.js";

const PEAK = fileURLToPath(new URL("peak.cjs", import.meta.url));
const hasGnuTime = /GNU/.test(spawnSync("time", ["--version"], { encoding: "utf8" }).stdout ?? "");

/** Only the command is timed, as a whole process. */
export interface Task {
  project: Project;
  command: string[];
  before?(round: number): void;
  /** Checks that the command did its work. */
  after?(output: Output): void;
}

export interface Figures {
  ratio?: number;
  range?: number[];
  /** Ours, then the baseline's, then a bare Node start's if that is the unit. */
  milliseconds?: number[];
  bytes?: number[];
  megabytes?: number;
  /** How many times Node started. */
  starts?: number;
  remark?: string;
}

export interface Row {
  work: string;
  baseline?: string;
  target?: number | undefined;
  maxMegabytes?: number;
  measure(): Figures | Promise<Figures>;
}

export type Group = (bench: Bench) => Row[];

/** Rounds for work that takes seconds. */
export const few = ({ rounds }: Bench): number => Math.ceil(rounds / 4);

export const bareNode = (project: Project): Task => ({ project, command: [process.execPath, "-e", ""] });

function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return ((sorted[(sorted.length - 1) >> 1] ?? 0) + (sorted[sorted.length >> 1] ?? 0)) / 2;
}

function timeOnce(task: Task, round: number, prefix: string[] = [], env: NodeJS.ProcessEnv = {}): number {
  task.before?.(round);
  // Writes that the preparation left waiting would be charged to whoever syncs first.
  if (task.before) spawnSync("sync");
  const start = performance.now();
  const output = task.project.run([...prefix, ...task.command], env);
  const milliseconds = performance.now() - start;
  task.after?.(output);
  return milliseconds;
}

/** The peak memory, and the starts of Node. GNU time, where there is one, also sees the git processes. */
export function watch(task: Task, round: number = 0): Figures {
  const [ofNode = "", ofAll = ""] = ["peak-node", "peak"].map((name) => path.join(task.project.bench.base, name));
  for (const file of [ofNode, ofAll]) fs.writeFileSync(file, "");
  const env = { NODE_OPTIONS: `--require ${JSON.stringify(PEAK)}`, PEAK_FILE: ofNode };
  timeOnce(task, round, hasGnuTime ? ["time", "-ao", ofAll, "-f", "%M"] : [], env);
  const peaks = (file: string): number[] => fs.readFileSync(file, "utf8").split("\n").filter(Boolean).map(Number);
  return { megabytes: (Math.max(0, ...peaks(ofNode), ...peaks(ofAll)) * 1024) / 1e6, starts: peaks(ofNode).length };
}

/** The processor time of a command and its children, in milliseconds, as the shell's `times` counts it. */
function processorTime(task: Task, round: number): number {
  const file = path.join(task.project.bench.base, "times");
  timeOnce(task, round, ["bash", "-c", '"$@" && times >"$0"', file]);
  const children = [...fs.readFileSync(file, "utf8").matchAll(/(\d+)m([\d.]+)s/g)].slice(2);
  return children.reduce((sum, [, minutes, seconds]) => sum + (Number(minutes) * 60 + Number(seconds)) * 1000, 0);
}

/** Runs the tasks in turn, and takes the median of the rounds' ratios. The first task is watched in one more round. */
function race(
  tasks: [Task, ...Task[]],
  rounds: number,
  ratioOf: (times: number[]) => number,
  time: (task: Task, round: number) => number = timeOnce,
): Figures {
  // Work that takes seconds gains nothing from a round to warm up.
  const warming = rounds > 3 ? 1 : 0;
  const all = Array.from({ length: warming + rounds }, (_, round) => tasks.map((task) => time(task, round)));
  const timed = all.slice(warming);
  const ratios = timed.map(ratioOf);
  return {
    ratio: median(ratios),
    range: [Math.min(...ratios), Math.max(...ratios)],
    milliseconds: tasks.map((_, side) => median(timed.map((times) => times[side] ?? 0))),
    ...watch(tasks[0], all.length),
  };
}

export function compare(subject: Task, baseline: Task, rounds: number): Figures {
  return race([subject, baseline], rounds, ([ours = 0, theirs = 0]) => ours / theirs);
}

export function compareProcessorTime(subject: Task, baseline: Task, rounds: number): Figures {
  return race([subject, baseline], rounds, ([ours = 0, theirs = 0]) => ours / theirs, processorTime);
}

/** The time that packed cassettes add to a command, in bare Node starts. */
export function added(packed: Task, loose: Task, rounds: number): Figures {
  const tasks: [Task, Task, Task] = [packed, loose, bareNode(loose.project)];
  return race(tasks, rounds, ([ours = 0, theirs = 0, node = 0]) => (ours - theirs) / node);
}

export const sizes = (ours: number, theirs: number): Figures => ({ ratio: ours / theirs, bytes: [ours, theirs] });
