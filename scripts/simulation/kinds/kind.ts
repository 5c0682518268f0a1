import { cassetteName } from "../cassettes.js";
import type { Random } from "../random.js";
import { differences } from "../takes.js";
import type { Twin } from "../twin.js";
import { need } from "../verdicts.js";
import type { World } from "../world.js";

/** One thing that a user does. It holds its choices, so that it can run again in a history with fewer steps. */
export interface Action {
  name: string;
  /** The cassette that it records. */
  cassette?: string;
  /** Whether it is for a stop. Such an action runs at no other time, and no other runs then. */
  atStop?: boolean;
  /** Throws `Unfit` if it makes no sense now. `server` gives the server's twin. */
  run(twin: Twin, server: () => Promise<Twin>): Promise<void>;
}

export interface Kind {
  /** How often it is picked in a short history, and in a team's long one. */
  weights: [short: number, team: number];
  atStop?: boolean;
  /** Throws `Unfit` if the repository gives it nothing to choose from. */
  plan(twin: Twin, random: Random): Action[];
}

export type Kinds = Record<string, Kind>;

export function pickCassette({ world }: Twin, random: Random): string {
  const { names, setting } = world.stage;
  if (!setting.team) return random.pickSkewed([...names, "d.yml", "e.yml"]);
  return random.chance(0.2) ? cassetteName(random.between(200, 599)) : random.pickSkewed(names);
}

export function pickOtherBranch({ branches, branch }: Twin, random: Random): string {
  const others = [...branches.keys()].filter((name) => name !== branch);
  need(others.length > 0);
  return random.pick(others);
}

/** A revision on a branch, at most `most` commits back and never the first commit. */
export function pickRevision(twin: Twin, random: Random, branch: string, most: number): string {
  const depth = twin.world.objects.loose.line(found(twin, branch)).length - 2;
  need(depth >= 0);
  const back = random.between(0, Math.min(most, depth));
  return back > 0 ? `${branch}~${back}` : branch;
}

export function found(twin: Twin, revision: string): string {
  const commit = twin.find(revision);
  need(commit);
  return commit;
}

export const isPlain = (world: World, commit: string): boolean => world.parents(commit).length === 1;

/** A copy of a compaction is a second compaction, which a team avoids. It takes a kind of its own to make one. */
export function needNoCompaction(world: World, commits: readonly string[]): void {
  const compacts = (commit: string): boolean =>
    world.master(commit) !== world.master(world.parents(commit)[0] ?? commit);
  need(world.kinds.has("copy-compaction") || !commits.some(compacts));
}

/** A team lets one compaction land before it starts the next. */
export function needOneCompaction(world: World, ours: string, theirs: string): void {
  need(new Set([ours, theirs, world.base(ours, theirs)].map((id) => world.master(id))).size < 3);
}

/**
 * Git refuses to overwrite an edited loose file. It cannot do so for a packed cassette, which it does not know by name,
 * so the twins have nothing to compare. No history takes an edit across a change of the same cassette.
 */
export function needNoEditBetween({ world, edited }: Twin, from: string, to: string): void {
  need(edited.length === 0 || !differences(world.loose(from), world.loose(to)).some((name) => edited.includes(name)));
}

/**
 * Whether each commit still changes a file of its own when replayed, or undone, on top of `onto`. Git drops a commit
 * that turns out empty, and whether cassettes alone make it so depends on how they are stored.
 */
export function allChangeCode(world: World, onto: string, commits: readonly string[], undo: boolean = false): boolean {
  const filesOf = (commit: string): string[] =>
    [...world.objects.loose.commit(commit).files.keys()].filter((file) => file.startsWith("file-"));
  const present = new Set(filesOf(onto));
  return commits.every((commit) => {
    const pair = [filesOf(world.parents(commit)[0] ?? commit), filesOf(commit)];
    const [before = [], after = []] = undo ? pair.reverse() : pair;
    const added = after.filter((file) => !before.includes(file) && !present.has(file));
    const removed = before.filter((file) => !after.includes(file) && present.delete(file));
    for (const file of added) present.add(file);
    return added.length + removed.length > 0;
  });
}
