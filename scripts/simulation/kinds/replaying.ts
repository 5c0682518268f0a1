import { SEEN } from "../compare.js";
import { git } from "../play.js";
import type { Random } from "../random.js";
import { CASSETTES } from "../repository.js";
import type { Twin } from "../twin.js";
import { need } from "../verdicts.js";
import {
  type Action,
  allChangeCode,
  found,
  isPlain,
  type Kind,
  type Kinds,
  needNoCompaction,
  needNoEditBetween,
  needOneCompaction,
  pickOtherBranch,
  pickRevision,
} from "./kind.js";
import { freeBranch, newBranch, switchTo } from "./moving.js";
import { amend, commit, commitAll, someRecordings, workOnOne } from "./recording.js";
import { noteFile } from "./stashing.js";

const KEEP_ALL = ["--empty=keep", "--reapply-cherry-picks"];
const EXEC = ["-x", `mkdir -p ${SEEN} ${CASSETTES}; cp -R ${CASSETTES} ${SEEN}/$(git rev-parse HEAD)`];

/** Git would refuse on both sides, which shows nothing. */
function needCleanCode(twin: Twin): void {
  need(twin.changedCode.length === 0 && !twin.hasStaged);
}

export function needMergeable(twin: Twin, theirs: string, autostashes: boolean = false): void {
  needCleanCode(twin);
  needOneCompaction(twin.world, twin.head, theirs);
  if (!autostashes) needNoEditBetween(twin, twin.head, theirs);
}

function needReplayable(twin: Twin, commits: readonly string[]): void {
  needCleanCode(twin);
  needNoCompaction(twin.world, commits);
  for (const commit of commits) needNoEditBetween(twin, twin.world.parents(commit)[0] ?? commit, commit);
}

/** A rebase starts over no recording, not even a new one, unless it has an autostash. */
export function rebaseWith(twin: Twin, args: string[], sources: string[]): Promise<void> {
  needCleanCode(twin);
  if (args.includes("--autostash")) return git(twin, args, { verb: "rebase", sources, newCassettes: "autostashed" });
  if (twin.edited.length === 0) return git(twin, args, { verb: "rebase", sources });
  if (twin.newFiles.length === twin.edited.length) twin.world.allow("added");
  return git(twin, args, { loose: [], isRefused: true });
}

/** Most people commit before they rebase. */
export const tidyUp = (twin: Twin, random: Random): Action[] =>
  twin.status.loose.changes.size > 0 && random.chance(0.8) ? [commit()] : [];

/** The commits that a rebase replays, and whether it keeps them all with no further flag. */
export function planRebase({ world, head }: Twin, onto: string): { commits: string[]; keepsAll: boolean } {
  const commits = world.between(onto, head).filter((commit) => isPlain(world, commit));
  needNoCompaction(world, commits);
  const subject = (commit: string): string => world.objects.loose.commit(commit).subject;
  const upstream = world.between(head, onto).map(subject);
  const hasCopy = commits.some((commit) => upstream.includes(subject(commit)));
  return { commits, keepsAll: !hasCopy && allChangeCode(world, onto, commits) };
}

/** Gives an autostash a file of code beside the recordings. */
function editNoteAtTimes(twin: Twin, flags: readonly string[]): void {
  if (flags.includes("--autostash") && twin.world.step % 2 === 0) twin.edit(noteFile(twin));
}

function rebase(name: string, branch: string, flags: string[]): Action {
  return {
    name,
    run(twin) {
      const onto = found(twin, branch);
      needCleanCode(twin);
      need(twin.world.between(twin.head, onto).length > 0);
      const { commits, keepsAll } = planRebase(twin, onto);
      const sources = [onto, ...commits];
      need(keepsAll || !flags.includes("--apply"));
      editNoteAtTimes(twin, flags);
      return rebaseWith(twin, ["rebase", "-q", ...flags, ...(keepsAll ? [] : KEEP_ALL), branch], sources);
    },
  };
}

function merge(name: string, branch: string, flags: string[]): Action {
  const stops = flags.includes("--squash");
  return {
    name,
    run(twin) {
      const theirs = found(twin, branch);
      const commits = twin.world.between(twin.head, theirs);
      needMergeable(twin, theirs, flags.includes("--autostash"));
      need(commits.length > 0);
      if (stops) needNoCompaction(twin.world, commits);
      editNoteAtTimes(twin, flags);
      return git(twin, ["merge", "-q", ...flags, branch], {
        verb: stops ? "squash" : "merge",
        sources: [theirs],
        stops,
        newCassettes: flags.includes("--autostash") ? "autostashed" : undefined,
      });
    },
  };
}

/** An interactive rebase of the last commits. `script` is for sed, and `order` gives the commits that then remain. */
function interactive(
  name: string,
  count: number,
  flags: string[],
  script: string,
  order: (commits: string[]) => string[],
): Action {
  return {
    name,
    run(twin) {
      const { world } = twin;
      const onto = found(twin, `HEAD~${count}`);
      const commits = world.between(onto, twin.head);
      needCleanCode(twin);
      need(commits.every((commit) => isPlain(world, commit)));
      needNoCompaction(world, commits);
      const keep = allChangeCode(world, onto, order(commits)) ? [] : KEEP_ALL;
      const editor = script ? ["-c", `sequence.editor=sed -i.bak '${script}'`] : [];
      const args = [...editor, "rebase", "-qi", ...flags, ...keep, `HEAD~${count}`];
      return rebaseWith(twin, args, [onto, ...commits]);
    },
  };
}

/** `change` gets the line of the list to change, which is never the last. */
function rewriting(weight: number, change: (count: number, line: number) => Action): Kind {
  return {
    weights: [weight, 0],
    plan(twin, random) {
      const count = random.between(2, 3);
      return [...tidyUp(twin, random), change(count, random.between(1, count - 1))];
    },
  };
}

const fixUp: Action = {
  name: "fixup",
  run(twin) {
    found(twin, "HEAD~2");
    return commitAll(twin, ["--fixup", "HEAD~1"]);
  },
};

export function pick(name: "cherry-pick" | "am", revisions: string[]): Action {
  return {
    name,
    async run(twin) {
      const { world } = twin;
      const sources = revisions.map((revision) => found(twin, revision));
      needReplayable(twin, sources);
      const keepsAll = allChangeCode(world, twin.head, sources);
      need(sources.every((commit) => isPlain(world, commit)) && (keepsAll || name === "cherry-pick"));
      const flags = keepsAll ? [] : ["--keep-redundant-commits"];
      if (name === "cherry-pick") return git(twin, [name, ...flags, ...revisions], { verb: name, sources });
      const mail = ["format-patch", `-${revisions.length}`, revisions.at(-1) ?? "", "--output=../mail"];
      twin.runPacked(["git", ...mail]);
      twin.loose.git(mail);
      await git(twin, ["am", "-q3", "../mail"], { verb: name, sources });
    },
  };
}

function pickOneOrTwo(twin: Twin, random: Random): string[] {
  const branch = pickOtherBranch(twin, random);
  return random.chance(0.25) ? [`${branch}~1`, branch] : [pickRevision(twin, random, branch, 2)];
}

export function revertOn(twin: Twin, revision: string, stops: boolean): Promise<void> {
  const { world } = twin;
  const commit = found(twin, revision);
  needReplayable(twin, [commit]);
  need(twin.edited.length === 0 || allChangeCode(world, twin.head, [commit], true));
  const flags = [stops ? "-n" : "--no-edit", ...(isPlain(world, commit) ? [] : ["-m1"])];
  return git(twin, ["revert", ...flags, revision], { verb: "revert", sources: [commit], stops });
}

function reverting(name: string, weight: number, stops: boolean): Kind {
  return {
    weights: [weight, 0],
    plan(twin, random) {
      const revision = pickRevision(twin, random, "HEAD", 3);
      return [{ name, run: (twin) => revertOn(twin, revision, stops) }];
    },
  };
}

const joining = (weights: Kind["weights"], join: (branch: string, random: Random) => Action): Kind => ({
  weights,
  plan: (twin, random) => [...tidyUp(twin, random), join(pickOtherBranch(twin, random), random)],
});

/** Moves the last commit of a branch onto the branch below it, which was amended. */
function restack(lower: string): Action {
  return {
    name: "restack",
    run(twin) {
      const [onto, { world, head }] = [found(twin, lower), twin];
      need(isPlain(world, head) && twin.branch !== lower && onto !== found(twin, "HEAD~1") && onto !== head);
      needNoCompaction(world, [head]);
      return rebaseWith(twin, ["rebase", "-q", ...KEEP_ALL, "--onto", lower, "HEAD~1"], [onto, head]);
    },
  };
}

const stack: Kind = {
  weights: [4, 0],
  plan(twin, random) {
    const { branch: lower } = twin;
    const upper = freeBranch(twin, random);
    const work = workOnOne(twin, random);
    need(lower);
    return [
      ...work(),
      newBranch(upper, "HEAD"),
      ...work(),
      switchTo(lower),
      ...someRecordings(twin, random),
      amend,
      switchTo(upper),
      restack(lower),
    ];
  },
};

const asIs = (commits: string[]): string[] => commits;

export const REPLAYING: Kinds = {
  merge: joining([10, 0], (branch, random) => merge("merge", branch, random.chance(0.3) ? ["--no-ff"] : [])),
  squash: joining([5, 0], (branch) => merge("squash", branch, ["--squash"])),
  rebase: joining([10, 0], (branch) => rebase("rebase", branch, [])),
  "rebase-apply": joining([3, 0], (branch) => rebase("rebase-apply", branch, ["--apply"])),
  stack,
  autostash: {
    weights: [5, 0],
    plan(twin, random) {
      const join = random.chance(0.7) ? rebase : merge;
      return [...someRecordings(twin, random), join("autostash", pickOtherBranch(twin, random), ["--autostash"])];
    },
  },
  exec: {
    weights: [4, 0],
    plan: (twin, random) => [
      ...tidyUp(twin, random),
      random.chance(0.5) ? rebase("exec", pickOtherBranch(twin, random), EXEC) : interactive("exec", 2, EXEC, "", asIs),
    ],
  },
  reorder: rewriting(4, (count, line) =>
    interactive("reorder", count, [], `${line}{h;d;};${line + 1}G`, (commits) =>
      commits.toSpliced(line - 1, 2, ...commits.slice(line - 1, line + 1).reverse()),
    ),
  ),
  drop: rewriting(4, (count, line) => interactive("drop", count, [], `${line}d`, (all) => all.toSpliced(line - 1, 1))),
  edit: rewriting(4, (count, line) => interactive("edit", count, [], `${line}s/^pick/edit/`, asIs)),
  autosquash: {
    weights: [3, 0],
    plan(twin, random) {
      found(twin, "HEAD~2");
      return [...someRecordings(twin, random), fixUp, interactive("autosquash", 3, ["--autosquash"], "", asIs)];
    },
  },
  "cherry-pick": { weights: [10, 0], plan: (twin, random) => [pick("cherry-pick", pickOneOrTwo(twin, random))] },
  am: { weights: [5, 0], plan: (twin, random) => [pick("am", pickOneOrTwo(twin, random))] },
  revert: reverting("revert", 6, false),
  "revert-n": reverting("revert-n", 2, true),
};
