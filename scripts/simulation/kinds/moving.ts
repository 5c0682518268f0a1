import { git } from "../play.js";
import type { Random } from "../random.js";
import type { Twin } from "../twin.js";
import { need } from "../verdicts.js";
import {
  type Action,
  found,
  type Kind,
  type Kinds,
  needNoCompaction,
  needNoEditBetween,
  pickOtherBranch,
  pickRevision,
} from "./kind.js";
import { add, someRecordings, work } from "./recording.js";

export function switchTo(branch: string): Action {
  return {
    name: "switch",
    run(twin) {
      need(twin.branch !== branch);
      needNoEditBetween(twin, twin.head, found(twin, branch));
      return git(twin, ["switch", "-q", branch], { sources: [found(twin, branch)] });
    },
  };
}

export function freeBranch(twin: Twin, random: Random, taken?: string): string {
  const free = ["f", "g", "h", "i"].filter((name) => !twin.branches.has(name) && name !== taken);
  need(free.length > 0);
  return random.pickSkewed(free);
}

export function newBranch(branch: string, start: string): Action {
  return {
    name: "branch",
    run(twin) {
      need(!twin.branches.has(branch));
      needNoEditBetween(twin, twin.head, found(twin, start));
      return git(twin, ["switch", "-qc", branch, start], { sources: [found(twin, start)] });
    },
  };
}

function visit(revision: string): Action {
  return {
    name: "detach",
    async run(twin) {
      const { branch, head } = twin;
      need(branch && twin.status.loose.changes.size === 0);
      await git(twin, ["switch", "-q", "--detach", revision], { sources: [found(twin, revision)] });
      await git(twin, ["switch", "-q", branch], { sources: [head] });
    },
  };
}

function bisect(verdict: string): Action {
  return {
    name: "bisect",
    async run(twin) {
      found(twin, "HEAD~4");
      need(twin.status.loose.changes.size === 0);
      for (const args of [["start", "HEAD", "HEAD~4"], [verdict], ["reset"]]) await git(twin, ["bisect", ...args]);
    },
  };
}

function reset(mode: string): Kind {
  const action = (revision: string): Action => ({
    name: `reset-${mode}`,
    run(twin) {
      const target = found(twin, revision);
      const { world, head } = twin;
      if (mode !== "hard") needNoCompaction(world, [...world.between(target, head), ...world.between(head, target)]);
      return git(twin, ["reset", "-q", `--${mode}`, revision], {
        sources: [target],
        newCassettes: mode === "hard" ? "discarded" : undefined,
      });
    },
  });
  return {
    weights: [mode === "hard" ? 4 : 2, 0],
    plan(twin, random) {
      const isAcross = mode === "hard" && random.chance(0.2);
      const revision = isAcross ? pickOtherBranch(twin, random) : random.pick(["HEAD", "HEAD~1", "HEAD~1", "HEAD~2"]);
      return [...(random.chance(0.5) ? someRecordings(twin, random) : []), action(revision)];
    },
  };
}

/** Throws the edits away, in a command that may also move to another branch. */
function discarding(name: string, weight: number, argsFor: (twin: Twin, random: Random) => string[]): Kind {
  return {
    weights: [weight, 0],
    plan(twin, random) {
      const args = argsFor(twin, random);
      const action: Action = {
        name,
        run(twin) {
          const sources = args[0] === "switch" ? [found(twin, args.at(-1) ?? "")] : [];
          return git(twin, args, { sources, newCassettes: "discarded" });
        },
      };
      const staged = random.chance(0.3) ? [...someRecordings(twin, random), add] : [];
      return [...staged, ...someRecordings(twin, random), action];
    },
  };
}

export const MOVING: Kinds = {
  branch: {
    weights: [14, 2],
    plan: (twin, random) => [newBranch(freeBranch(twin, random), random.pick(["HEAD", "main"])), ...work(twin, random)],
  },
  switch: {
    weights: [14, 4],
    plan: (twin, random) => [
      switchTo(pickOtherBranch(twin, random)),
      ...(random.chance(0.5) ? work(twin, random) : []),
    ],
  },
  detach: { weights: [1, 0], plan: (twin, random) => [visit(pickRevision(twin, random, "HEAD", 3))] },
  bisect: { weights: [2, 0], plan: (_, random) => [bisect(random.pick(["good", "bad"]))] },
  "reset-soft": reset("soft"),
  "reset-mixed": reset("mixed"),
  "reset-hard": reset("hard"),
  restore: discarding("restore", 3, () => ["restore", "."]),
  "restore-head": discarding("restore-head", 1, () => ["restore", "--source=HEAD", "--staged", "--worktree", "."]),
  checkout: discarding("checkout", 2, () => ["checkout", "-q", "."]),
  "switch-force": discarding("switch-force", 2, (twin, random) => ["switch", "-qf", pickOtherBranch(twin, random)]),
};
