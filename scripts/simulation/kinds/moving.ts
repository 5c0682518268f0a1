import { MASTER } from "../archives.js";
import { git } from "../play.js";
import type { Random } from "../random.js";
import type { Twin } from "../twin.js";
import { stashes } from "../unseen.js";
import { need } from "../verdicts.js";
import { type Action, found, type Kind, type Kinds, needNoCompaction, pickOtherBranch, pickRevision } from "./kind.js";
import { someRecordings, work } from "./recording.js";

/** A compaction that is not committed would come along, which is a known limit. */
const needCommittedMaster = (twin: Twin): void => need(!twin.status.packed.changes.has(MASTER));

export function switchTo(branch: string): Action {
  return {
    name: "switch",
    run(twin) {
      need(twin.branch !== branch);
      needCommittedMaster(twin);
      return git(twin, ["switch", "-q", branch], { sources: [found(twin, branch)] });
    },
  };
}

export function newBranch(twin: Twin, random: Random, start: string): Action {
  const free = ["f", "g", "h"].filter((name) => !twin.branches.has(name));
  need(free.length > 0);
  const branch = random.pickSkewed(free);
  return {
    name: "branch",
    run(twin) {
      need(!twin.branches.has(branch));
      needCommittedMaster(twin);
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
      needCommittedMaster(twin);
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
      needCommittedMaster(twin);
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
      return git(twin, ["reset", "-q", `--${mode}`, revision], { sources: [target] });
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

/** Git sees no recording, so it needs a change of another file in order to stash at all. */
export const editNote = (twin: Twin): void => twin.edit(`note-${twin.world.step % 3}`);

function stash(name: string, flags: string[]): Kind {
  const action: Action = {
    name,
    run(twin) {
      editNote(twin);
      return git(twin, ["stash", "-q", ...flags], { verb: "stash" });
    },
  };
  return { weights: [3, 0], plan: (twin, random) => [...someRecordings(twin, random), action] };
}

/** The paths that a stash changes, and its untracked ones. */
function pathsOf({ world }: Twin, stash: string): { changed: string[]; untracked: string[] } {
  const [base, , third] = world.parents(stash).map((parent) => world.objects.loose.commit(parent).files);
  const { files } = world.objects.loose.commit(stash);
  const changed = [...files.keys(), ...(base?.keys() ?? [])].filter((file) => files.get(file) !== base?.get(file));
  return { changed, untracked: [...(third?.keys() ?? [])] };
}

function unstash(verb: string, weight: number): Kind {
  const action = (number: number): Action => ({
    name: `stash-${verb}`,
    run(twin) {
      const stash = stashes(twin)[number];
      need(stash);
      const args = ["stash", verb, "-q", ...(number > 0 ? [String(number)] : [])];
      if (verb === "drop") return git(twin, args, { verb: "stash" });
      const { changed, untracked } = pathsOf(twin, stash);
      const { changes } = twin.status.loose;
      const tracked = twin.world.objects.loose.commit(twin.head).files;
      // Git gives up half way on these, with loose files too.
      need(!untracked.some((file) => tracked.has(file) || changes.has(file)));
      need(!twin.changedCode.some((file) => changed.includes(file)));
      need([...changes.values()].every((letters) => ".?".includes(letters.charAt(0))));
      const isRefused = changed.some((file) => changes.has(file));
      return git(twin, args, { verb: "stash", isRefused, sources: twin.world.parents(stash).slice(0, 1) });
    },
  });
  return {
    weights: [weight, 0],
    plan(twin, random) {
      need(twin.status.loose.stashes > 0);
      return [action(random.between(0, twin.status.loose.stashes - 1))];
    },
  };
}

export const MOVING: Kinds = {
  branch: {
    weights: [14, 2],
    plan: (twin, random) => [newBranch(twin, random, random.pick(["HEAD", "main"])), ...work(twin, random)],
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
  stash: stash("stash", []),
  "stash-untracked": stash("stash-untracked", ["-u"]),
  "stash-pop": unstash("pop", 10),
  "stash-apply": unstash("apply", 4),
  "stash-drop": unstash("drop", 2),
};
