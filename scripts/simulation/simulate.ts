import fs from "node:fs";
import { History } from "./history.js";
import { Random } from "./random.js";
import type { Repository } from "./repository.js";
import { reproduction, shrink } from "./shrink.js";
import { type Setting, type Side, Stage } from "./stage.js";
import { type Exception, Fault, type FaultKind } from "./verdicts.js";
import type { Join, PullRequest } from "./world.js";

export interface Options extends Setting {
  seed: number;
  /** The number of the first history. Each follows from the seed and its number alone. */
  first: number;
  /** The run ends when it has reached either count. */
  histories: number;
  operations: number;
  /** How many operations a history has. */
  length: number;
  kinds: ReadonlySet<string>;
  keepGoing: boolean;
  /** How many runs may go into shrinking each failure. */
  tries: number;
  onProgress?: (text: string) => void;
}

export interface FailureGroup {
  group: string;
  histories: number[];
  /** A shell script for the shortest of them. */
  script: string;
}

export interface Figures {
  seed: number;
  deltaPer: string;
  histories: number;
  /** The histories that ended at a conflict in a repacked delta. */
  parted: number;
  commands: number;
  commits: number;
  operations: Record<string, number>;
  allowed: Partial<Record<Exception, number>>;
  faults: Partial<Record<FaultKind, number>>;
  joins: Join[];
  pullRequests: PullRequest[];
  /** For a team: the bytes of main's history on the server, after a full repack. */
  sizes?: Record<Side, number>;
  failures: FailureGroup[];
}

function tally<Key extends string>(counts: Partial<Record<Key, number>>, keys: readonly Key[]): void {
  for (const key of keys) counts[key] = (counts[key] ?? 0) + 1;
}

function historySize(server: Repository): number {
  const flags = ["-q", "--revs", "--no-reuse-delta", "--delta-base-offset", "--threads=1"];
  return fs.statSync(server.path(`../main-${server.git(["pack-objects", ...flags, "../main"], "main\n")}.pack`)).size;
}

async function count(figures: Figures, history: History): Promise<void> {
  const { world, failure } = history;
  figures.histories++;
  figures.parted += Number(history.hasParted);
  figures.commands += world.commands;
  figures.commits += world.commits - 1;
  figures.joins.push(...world.joins);
  figures.pullRequests.push(...world.pullRequests);
  tally(figures.operations, history.operations);
  tally(figures.allowed, world.allowed);
  if (failure?.error instanceof Fault) tally(figures.faults, [failure.error.kind]);
  if (!world.stage.setting.team) return;
  const server = await history.twin("server");
  const { loose, packed } = figures.sizes ?? { loose: 0, packed: 0 };
  figures.sizes = { loose: loose + historySize(server.loose), packed: packed + historySize(server.packed) };
}

/** Runs seeded histories with packed and with loose cassettes, and gives what it found. */
export async function simulate(options: Options): Promise<Figures> {
  const { seed, deltaPer, onProgress } = options;
  const stage = new Stage(options);
  const counts = { histories: 0, parted: 0, commands: 0, commits: 0, operations: {}, allowed: {}, faults: {} };
  const figures: Figures = { seed, deltaPer, ...counts, joins: [], pullRequests: [], failures: [] };
  const groups = new Map<string, { histories: number[]; shortest: History }>();
  let done = 0;
  let reported = 0;
  for (let number = options.first; figures.histories < options.histories && done < options.operations; number++) {
    const history = new History(stage, options.kinds);
    await history.invent(new Random(`${seed}:${number}`), options.length, () => {
      if (done + history.operations.length < reported + 100) return;
      reported += 100;
      onProgress?.(`${reported} operations`);
    });
    await history.finish();
    await count(figures, history);
    done += history.operations.length;
    if (!history.failure) continue;
    const { group } = history.failure;
    onProgress?.(`History ${number}: ${group}. ${history.failure.error.message}`);
    const { histories = [], shortest = history } = groups.get(group) ?? {};
    const isShorter = history.steps.length < shortest.steps.length;
    groups.set(group, { histories: [...histories, number], shortest: isShorter ? history : shortest });
    if (!options.keepGoing) break;
  }
  for (const [group, { histories, shortest }] of groups) {
    if (options.tries > 0) onProgress?.(`Shrinking: ${group}`);
    figures.failures.push({ group, histories, script: reproduction(await shrink(shortest, options.tries)) });
  }
  return figures;
}
