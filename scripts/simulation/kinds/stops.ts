import fs from "node:fs";
import { git } from "../play.js";
import type { Twin } from "../twin.js";
import { need } from "../verdicts.js";
import { type Action, type Kinds, pickCassette } from "./kind.js";
import { record, stageAll } from "./recording.js";

const isAtEdit = ({ stop, status }: Twin): boolean => stop?.verb === "rebase" && status.loose.unmerged.size === 0;

/** Settles the conflicts in the code, and goes on. `onlyCode` leaves the recordings unstaged. */
export function carryOn(twin: Twin, onlyCode: boolean = false): Promise<void> {
  const { stop, status, world } = twin;
  need(stop);
  const unmerged = [...status.loose.unmerged.keys()];
  for (const file of unmerged) twin.edit(file);
  if (unmerged.length > 0) twin.add(...(onlyCode ? unmerged : ["-A"]));
  else if (!isAtEdit(twin) || status.loose.changes.size + stop.uncarried.size > 0) stageAll(twin);
  return git(twin, stop.verb === "squash" ? ["commit", "-qm", `c${world.step}`] : [stop.verb, "--continue"]);
}

/** A rebase goes on over no unstaged change, and a later pick of a series might meet it. */
const continueWithCode: Action = {
  name: "continue-unstaged",
  atStop: true,
  run(twin) {
    need(!twin.status.loose.isReplaying && !fs.existsSync(twin.loose.path(".git/sequencer")));
    need(twin.stop?.verb !== "squash" && !fs.existsSync(twin.loose.path(".git/MERGE_AUTOSTASH")));
    return carryOn(twin, true);
  },
};

const abort: Action = {
  name: "abort",
  atStop: true,
  run(twin) {
    need(twin.stop);
    const { verb } = twin.stop;
    const args = verb === "squash" ? ["reset", "-q", "--merge"] : [verb, "--abort"];
    return git(twin, args, { aborts: true, newCassettes: verb === "rebase" ? "discarded" : undefined });
  },
};

const skip: Action = {
  name: "skip",
  atStop: true,
  run(twin) {
    need(twin.stop?.verb === "rebase" && !isAtEdit(twin));
    return git(twin, ["rebase", "--skip"], { newCassettes: "discarded" });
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

export const CONTINUE: Action = { name: "continue", atStop: true, run: (twin) => carryOn(twin) };

export const STOPS: Kinds = {
  continue: { weights: [6, 1], atStop: true, plan: () => [CONTINUE] },
  "continue-unstaged": {
    weights: [3, 0],
    atStop: true,
    plan: (twin, random) => [record(pickCassette(twin, random), true), continueWithCode],
  },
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
