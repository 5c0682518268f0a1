import { git } from "../play.js";
import type { Twin } from "../twin.js";
import { need } from "../verdicts.js";
import { type Action, type Kinds, pickCassette } from "./kind.js";
import { addAll, record, stageAll } from "./recording.js";

const isAtEdit = ({ stop, status }: Twin): boolean => stop?.verb === "rebase" && status.loose.unmerged.size === 0;

/** Settles the conflicts in the code, and goes on. */
export function carryOn(twin: Twin): Promise<void> {
  const { stop, status, world } = twin;
  need(stop);
  for (const file of status.loose.unmerged.keys()) twin.edit(file);
  // Git sees no recording, so it needs another change in order to commit at all.
  if (isAtEdit(twin) && status.loose.changes.size === 0) return git(twin, ["rebase", "--continue"]);
  if (status.loose.unmerged.size > 0) addAll(twin);
  else stageAll(twin);
  return git(twin, stop.verb === "squash" ? ["commit", "-qm", `c${world.step}`] : [stop.verb, "--continue"]);
}

const abort: Action = {
  name: "abort",
  atStop: true,
  run(twin) {
    need(twin.stop);
    return git(twin, twin.stop.verb === "squash" ? ["reset", "-q", "--merge"] : [twin.stop.verb, "--abort"]);
  },
};

const skip: Action = {
  name: "skip",
  atStop: true,
  run(twin) {
    need(twin.stop?.verb === "rebase" && !isAtEdit(twin));
    return git(twin, ["rebase", "--skip"]);
  },
};

function commitAtEdit(amends: boolean): Action {
  return {
    name: "commit-at-stop",
    atStop: true,
    run(twin) {
      need(isAtEdit(twin));
      stageAll(twin);
      return git(twin, ["commit", "-q", ...(amends ? ["--amend", "--no-edit"] : ["-m", `c${twin.world.step}`])]);
    },
  };
}

export const CONTINUE: Action = { name: "continue", atStop: true, run: carryOn };

export const STOPS: Kinds = {
  continue: { weights: [6, 1], atStop: true, plan: () => [CONTINUE] },
  abort: { weights: [3, 0], atStop: true, plan: () => [abort] },
  skip: { weights: [1, 0], atStop: true, plan: () => [skip] },
  "record-at-stop": {
    weights: [5, 0],
    atStop: true,
    plan: (twin, random) => [record(pickCassette(twin, random), true)],
  },
  "commit-at-stop": {
    weights: [8, 0],
    atStop: true,
    plan(twin, random) {
      need(isAtEdit(twin));
      return [record(pickCassette(twin, random), true), commitAtEdit(random.chance(0.7)), CONTINUE];
    },
  },
};
