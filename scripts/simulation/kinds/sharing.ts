import { git, play } from "../play.js";
import type { Random } from "../random.js";
import type { Twin } from "../twin.js";
import { need } from "../verdicts.js";
import { type Action, found, type Kind, type Kinds, needNoCompaction } from "./kind.js";
import { newBranch, switchTo } from "./moving.js";
import { commitAll, resolve, work } from "./recording.js";
import { needCleanCode, planRebase, revertOn } from "./replaying.js";
import { carryOn } from "./stops.js";

const isAhead = (twin: Twin, server: Twin): boolean => twin.world.between(twin.head, server.head).length === 0;

async function pushTo(twin: Twin, server: Twin): Promise<string> {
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

function pull(rebases: boolean, branch: string = "main"): Action {
  return {
    name: rebases ? "pull-rebase" : "pull",
    async run(twin, getServer) {
      const theirs = found(await getServer(), branch);
      needCleanCode(twin);
      need(twin.world.between(twin.head, theirs).length > 0);
      const { commits, keepsAll } = rebases ? planRebase(twin, theirs) : { commits: [], keepsAll: true };
      need(keepsAll);
      const args = ["pull", "-q", rebases ? "--rebase" : "--no-rebase", "origin", branch];
      await git(twin, args, { verb: rebases ? "rebase" : "merge", sources: [theirs, ...commits] });
    },
  };
}

/** Pushes the branch, and presses the button of its pull request. */
function land(squashes: boolean): Action {
  return {
    name: squashes ? "server-squash" : "server-merge",
    async run(twin, getServer) {
      const [{ world, head }, server] = [twin, await getServer()];
      const commits = world.between(server.head, head);
      need(twin.branch !== "main" && commits.length > 0);
      if (squashes) needNoCompaction(world, commits);
      // A team lets one compaction land before it starts the next.
      need(new Set([head, server.head, world.base(head, server.head)].map((id) => world.master(id))).size < 3);
      const args = ["merge", "-q", squashes ? "--squash" : "--no-ff", await pushTo(twin, server)];
      await git(server, args, { verb: squashes ? "squash" : "merge", sources: [head], stops: squashes });
      if (server.stop) await carryOn(server);
    },
  };
}

const revertOnServer: Action = {
  name: "server-revert",
  async run(_, getServer) {
    const server = await getServer();
    await revertOn(server, "HEAD", false);
  },
};

function deleteBranch(branch: string): Action {
  return {
    name: "delete-branch",
    async run(twin) {
      need(twin.branches.has(branch) && twin.branch !== branch);
      await git(twin, ["branch", "-qD", branch]);
      twin.branches.delete(branch);
    },
  };
}

/** As the docs advise: on the main branch, and pushed at once. */
const compact: Action = {
  name: "compact",
  async run(twin, getServer) {
    const server = await getServer();
    need(twin.branch === "main" && isAhead(twin, server));
    need(twin.archives.mentions.size > 0 && twin.archives.overlaps.size === 0 && twin.status.packed.changes.size === 0);
    await play(twin, { packed: ["blockbuster", "compact"], loose: [] });
    await commitAll(twin);
    await pushTo(twin, server);
  },
};

const catchUpMain = (): Action[] => [switchTo("main"), pull(false)];

function landing(squashes: boolean): Kind {
  return {
    weights: [5, 6],
    plan(twin: Twin, random: Random) {
      const { branch = "main" } = twin;
      need(branch !== "main");
      // Some go on with the branch, which after a squash merge brings its deltas a second time.
      if (random.chance(twin.world.stage.setting.team ? 0.25 : 0.5)) return [land(squashes)];
      return [land(squashes), ...catchUpMain(), ...(random.chance(0.8) ? [deleteBranch(branch)] : [])];
    },
  };
}

export const SHARING: Kinds = {
  push: { weights: [4, 4], plan: () => [push] },
  pull: {
    weights: [8, 6],
    plan: (twin, random) => [pull(false, random.chance(0.2) && !twin.world.stage.setting.team ? twin.branch : "main")],
  },
  "pull-rebase": { weights: [8, 8], plan: () => [pull(true)] },
  topic: {
    weights: [1, 12],
    plan: (twin, random) => [...catchUpMain(), newBranch(twin, random, "main"), ...work(twin, random)],
  },
  "server-merge": landing(false),
  "server-squash": landing(true),
  "server-revert": { weights: [1, 0], plan: () => [revertOnServer, pull(false)] },
  compact: {
    weights: [5, 1.2],
    plan: ({ branch = "main" }, random) => [
      ...catchUpMain(),
      resolve(random.chance(0.5)),
      compact,
      ...(random.chance(0.5) ? [switchTo(branch)] : []),
    ],
  },
};
