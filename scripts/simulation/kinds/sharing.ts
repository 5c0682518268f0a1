import { git } from "../play.js";
import type { Twin } from "../twin.js";
import { need } from "../verdicts.js";
import { type Action, found, type Kinds } from "./kind.js";
import { freeBranch, newBranch, switchTo } from "./moving.js";
import { work } from "./recording.js";
import { needMergeable, planRebase, rebaseWith, tidyUp } from "./replaying.js";

const isAhead = (twin: Twin, server: Twin): boolean => twin.world.between(twin.head, server.head).length === 0;

export async function pushTo(twin: Twin, server: Twin): Promise<string> {
  const { branch, head } = twin;
  need(branch && (branch !== "main" || isAhead(twin, server)));
  await git(twin, ["push", "-qf", "origin", branch]);
  server.branches.set(branch, head);
  if (branch === "main") await server.observe();
  return branch;
}

const push: Action = {
  name: "push",
  async run(twin, getServer) {
    const server = await getServer();
    need(server.branches.get(twin.branch ?? "") !== twin.head);
    await pushTo(twin, server);
  },
};

export function pull(rebases: boolean, branch: string = "main"): Action {
  return {
    name: rebases ? "pull-rebase" : "pull",
    async run(twin, getServer) {
      const theirs = found(await getServer(), branch);
      need(twin.world.between(twin.head, theirs).length > 0);
      const args = ["pull", "-q", rebases ? "--rebase" : "--no-rebase", "origin", branch];
      if (!rebases) {
        needMergeable(twin, theirs);
        return git(twin, args, { verb: "merge", sources: [theirs] });
      }
      const { commits, keepsAll } = planRebase(twin, theirs);
      need(keepsAll);
      await rebaseWith(twin, args, [theirs, ...commits]);
    },
  };
}

export function deleteBranch(branch: string): Action {
  return {
    name: "delete-branch",
    async run(twin) {
      need(twin.branches.has(branch) && twin.branch !== branch);
      await git(twin, ["branch", "-qD", branch]);
      twin.branches.delete(branch);
    },
  };
}

export const catchUpMain = (): Action[] => [switchTo("main"), pull(false)];

export const SHARING: Kinds = {
  push: { weights: [4, 4], plan: () => [push] },
  pull: {
    weights: [8, 6],
    plan: (twin, random) => [pull(false, random.chance(0.2) && !twin.world.stage.setting.team ? twin.branch : "main")],
  },
  "pull-rebase": { weights: [8, 8], plan: (twin, random) => [...tidyUp(twin, random), pull(true)] },
  topic: {
    weights: [1, 12],
    plan: (twin, random) => [...catchUpMain(), newBranch(freeBranch(twin, random), "main"), ...work(twin, random)],
  },
};
