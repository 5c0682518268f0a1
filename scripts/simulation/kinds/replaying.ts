import { SEEN } from "../compare.js";
import { git } from "../play.js";
import type { Random } from "../random.js";
import { CASSETTES, cassetteAt } from "../repository.js";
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
  pickOtherBranch,
  pickRevision,
} from "./kind.js";
import { editNote } from "./moving.js";
import { commitAll, someRecordings } from "./recording.js";

const KEEP_ALL = ["--empty=keep", "--reapply-cherry-picks"];
const EXEC = ["-x", `mkdir -p ${SEEN} ${CASSETTES}; cp -R ${CASSETTES} ${SEEN}/$(git rev-parse HEAD)`];

/** Git would refuse on both sides, which shows nothing. */
export const needCleanCode = (twin: Twin): void => need(twin.changedCode.length === 0);

/** The commits that a rebase replays, and whether it keeps them all with no further flag. */
export function planRebase({ world, head }: Twin, onto: string): { commits: string[]; keepsAll: boolean } {
  const commits = world.between(onto, head).filter((commit) => isPlain(world, commit));
  needNoCompaction(world, commits);
  const subject = (commit: string): string => world.objects.loose.commit(commit).subject;
  const upstream = world.between(head, onto).map(subject);
  const hasCopy = commits.some((commit) => upstream.includes(subject(commit)));
  return { commits, keepsAll: !hasCopy && allChangeCode(world, onto, commits) };
}

/** Leaves an autostash something to do. It does not take untracked files, so none may be in the way. */
function prepareAutostash(twin: Twin, commits: readonly string[]): void {
  const untracked = [...twin.status.loose.changes].filter(([, letters]) => letters === "??");
  const isInTheWay = (file: string): boolean => commits.some((id) => twin.world.loose(id).has(cassetteAt(file) ?? ""));
  need(!untracked.some(([file]) => isInTheWay(file)));
  editNote(twin);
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
      if (flags.includes("--autostash")) prepareAutostash(twin, sources);
      return git(twin, ["rebase", "-q", ...flags, ...(keepsAll ? [] : KEEP_ALL), branch], { verb: "rebase", sources });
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
      needCleanCode(twin);
      need(commits.length > 0);
      if (stops) needNoCompaction(twin.world, commits);
      if (flags.includes("--autostash")) prepareAutostash(twin, [theirs]);
      return git(twin, ["merge", "-q", ...flags, branch], {
        verb: stops ? "squash" : "merge",
        sources: [theirs],
        stops,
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
      return git(twin, args, { verb: "rebase", sources: [onto, ...commits] });
    },
  };
}

/** `change` gets the line of the list to change, which is never the last. */
function rewriting(weight: number, change: (count: number, line: number) => Action): Kind {
  return {
    weights: [weight, 0],
    plan(_, random) {
      const count = random.between(2, 3);
      return [change(count, random.between(1, count - 1))];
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

function pick(name: "cherry-pick" | "am", revisions: string[]): Action {
  return {
    name,
    async run(twin) {
      const { world } = twin;
      const sources = revisions.map((revision) => found(twin, revision));
      needCleanCode(twin);
      need(sources.every((commit) => isPlain(world, commit)) && allChangeCode(world, twin.head, sources));
      needNoCompaction(world, sources);
      if (name === "cherry-pick") return git(twin, [name, ...revisions], { verb: name, sources });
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
  needCleanCode(twin);
  need(allChangeCode(world, twin.head, [commit], true));
  needNoCompaction(world, [commit]);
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
  plan: (twin, random) => [join(pickOtherBranch(twin, random), random)],
});

const asIs = (commits: string[]): string[] => commits;

export const REPLAYING: Kinds = {
  merge: joining([10, 0], (branch, random) => merge("merge", branch, random.chance(0.3) ? ["--no-ff"] : [])),
  squash: joining([5, 0], (branch) => merge("squash", branch, ["--squash"])),
  rebase: joining([10, 0], (branch) => rebase("rebase", branch, [])),
  "rebase-apply": joining([3, 0], (branch) => rebase("rebase-apply", branch, ["--apply"])),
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
