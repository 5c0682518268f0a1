// Pull requests on a server that runs no hook. Each goes through the check that the docs ask for.
import { isArchive } from "../archives.js";
import { git, play } from "../play.js";
import type { Random } from "../random.js";
import { cassetteAt, type Repository } from "../repository.js";
import { differences } from "../takes.js";
import type { Twin } from "../twin.js";
import { Fault, need } from "../verdicts.js";
import { type Action, type Kind, type Kinds, needOneCompaction } from "./kind.js";
import { freeBranch, newBranch, switchTo } from "./moving.js";
import { commit, commitAll, resolve, takeBack, work, workOnOne } from "./recording.js";
import { pick, revertOn } from "./replaying.js";
import { catchUpMain, deleteBranch, pull, pushTo } from "./sharing.js";
import { carryOn } from "./stops.js";

/** The tree that the merge button would give, and the files in conflict. */
function tryButton(server: Repository, branch: string): { tree: string; conflicts: string[] } {
  const { stdout } = server.run("git", ["merge-tree", "--write-tree", "--name-only", "--no-messages", "main", branch]);
  const [tree = "", ...conflicts] = stdout.split("\n").filter(Boolean);
  return { tree, conflicts };
}

/** What CI runs, on the branch's head or on the server's trial merge. Gives its output if it fails. */
function runCheck(server: Twin, branch: string, onMerge: boolean): string | undefined {
  const checkOut = onMerge ? `main; git merge -q --no-ff ${branch}` : branch;
  const line = `git switch -qd ${checkOut}; blockbuster verify --since main; code=$?; git switch -q main`;
  const { ok, output } = server.runPacked(["sh", "-c", `${line}; exit $code`], line);
  return ok ? undefined : output;
}

/** Whether a merge on the branch went wrong or conflicted, and the branch still has what that merge left. */
function hasFaultyMerge({ world, head }: Twin, main: string, since: string = head): boolean {
  return world
    .between(main, since)
    .some((id) =>
      world.faultyMerges.get(id)?.some((name) => world.loose(id).get(name) === world.loose(head).get(name)),
    );
}

interface Verdict {
  /** How many cassettes conflict as loose files. */
  conflicts: number;
  passes: boolean;
  /** Whether the button can be pressed. */
  isReady: boolean;
}

/** The check must fail where loose files conflict, and may fail only where the button would do harm. */
async function check(twin: Twin, server: Twin, onMerge: boolean, mendedFrom?: string): Promise<Verdict> {
  const { world } = twin;
  const branch = await pushTo(twin, server);
  const [loose, packed] = [tryButton(server.loose, branch), tryButton(server.packed, branch)];
  const failure = runCheck(server, branch, onMerge && packed.conflicts.length === 0);
  const conflicts = loose.conflicts.flatMap((file) => cassetteAt(file) ?? []);
  const unnamed = conflicts.find((name) => !failure?.includes(name));
  if (unnamed)
    throw new Fault("check passes", `As a loose file, ${unnamed} conflicts. The check does not name it.`, failure);
  if (failure !== undefined && conflicts.length === 0 && !packed.conflicts.some(isArchive)) {
    const result = await world.stage.archives.inTree(world.objects.packed, world.objects.packed.files(packed.tree));
    const isWrong = differences(world.cassettesIn(world.objects.loose.files(loose.tree)), result.cassettes).length > 0;
    const addsOverlap = [...result.overlaps].some(
      ([name, files]) => `${server.archives.overlaps.get(name)}` !== `${files}`,
    );
    const mayFail = mendedFrom === undefined && (isWrong || addsOverlap);
    if (!mayFail && !hasFaultyMerge(twin, server.head, mendedFrom))
      throw new Fault("check fails", mendedFrom ? "Its advice was followed." : "The merge would be right.", failure);
  }
  const passes = failure === undefined;
  return {
    conflicts: conflicts.length,
    passes,
    isReady: passes && loose.conflicts.length + packed.conflicts.length === 0,
  };
}

/** What the check tells the author to do. */
async function followAdvice(twin: Twin, server: Twin, takesHidden: boolean): Promise<void> {
  const getServer = async (): Promise<Twin> => server;
  if (twin.world.between(twin.head, server.head).length > 0) await pull(false).run(twin, getServer);
  while (twin.stop) await carryOn(twin);
  if (twin.archives.overlaps.size > 0) await resolve(takesHidden).run(twin, getServer);
  else if (twin.world.parents(twin.head).length > 1) await commitAll(twin);
}

/** Opens a pull request, mends it if need be, and presses the button. `play` then allows the server no difference. */
export function land(squashes: boolean, onMerge: boolean = false, takesHidden: boolean = false): Action {
  return {
    name: squashes ? "server-squash" : "server-merge",
    async run(twin, getServer) {
      const [{ world, head, branch }, server] = [twin, await getServer()];
      need(branch && branch !== "main" && world.between(server.head, head).length > 0);
      need(twin.status.loose.changes.size === 0);
      needOneCompaction(world, head, server.head);
      const { conflicts, passes, isReady } = await check(twin, server, onMerge);
      world.pullRequests.push({ conflicts, passes });
      if (!isReady) {
        await followAdvice(twin, server, takesHidden);
        if (!(await check(twin, server, onMerge, head)).isReady) return;
      }
      const args = ["merge", "-q", squashes ? "--squash" : "--no-ff", branch];
      await git(server, args, { verb: squashes ? "squash" : "merge", stops: squashes });
      if (server.stop) await carryOn(server);
    },
  };
}

const anyLanding = (random: Random, squashes: boolean = random.chance(0.5)): Action =>
  land(squashes, random.chance(0.5), random.chance(0.5));

function landing(squashes: boolean): Kind {
  return {
    weights: [6, 6],
    plan(twin, random) {
      const { branch = "main" } = twin;
      need(branch !== "main");
      const landed = [...(twin.status.loose.changes.size > 0 ? [commit()] : []), anyLanding(random, squashes)];
      // Some go on with the branch, which after a squash merge brings its deltas a second time.
      if (random.chance(twin.world.stage.setting.team ? 0.25 : 0.5)) return landed;
      return [...landed, ...catchUpMain(), ...(random.chance(0.8) ? [deleteBranch(branch)] : [])];
    },
  };
}

const revertOnServer: Action = {
  name: "server-revert",
  async run(_, getServer) {
    const server = await getServer();
    need(server.find("HEAD~1"));
    await revertOn(server, "HEAD", false);
  },
};

const compact: Action = {
  name: "compact",
  async run(twin) {
    need(twin.archives.deltas.length > 0 && twin.archives.overlaps.size === 0 && twin.status.loose.changes.size === 0);
    await play(twin, { packed: ["blockbuster", "compact"], loose: [] });
    await commitAll(twin);
  },
};

const pushMain: Action = {
  name: "push",
  async run(twin, getServer) {
    need(twin.branch === "main");
    await pushTo(twin, await getServer());
  },
};

export const HOSTING: Kinds = {
  "server-merge": landing(false),
  "server-squash": landing(true),
  "server-revert": { weights: [2, 0], plan: () => [revertOnServer, pull(false)] },
  compact: {
    weights: [3, 0.6],
    plan: ({ branch = "main" }, random) => [
      ...catchUpMain(),
      resolve(random.chance(0.5)),
      compact,
      pushMain,
      ...(random.chance(0.5) ? [switchTo(branch)] : []),
    ],
  },
  "compact-request": {
    weights: [3, 0.6],
    plan: (twin, random) => [
      ...catchUpMain(),
      ...work(twin, random),
      pushMain,
      newBranch(freeBranch(twin, random), "main"),
      compact,
      ...random.pick([[], [revertOnServer], [revertOnServer]]),
      ...(random.chance(0.8) ? [anyLanding(random)] : []),
    ],
  },
  release: {
    weights: [3, 0],
    plan(twin, random) {
      const work = workOnOne(twin, random);
      return [
        ...catchUpMain(),
        ...work(),
        ...work(),
        pushMain,
        newBranch(freeBranch(twin, random), "main~2"),
        pick("cherry-pick", ["main"]),
        resolve(random.chance(0.6)),
        ...(random.chance(0.2) ? work() : []),
        anyLanding(random),
      ];
    },
  },
  "rival-requests": {
    weights: [4, 0],
    plan(twin, random) {
      const work = workOnOne(twin, random);
      const first = freeBranch(twin, random);
      const branches = [first, freeBranch(twin, random, first)];
      const start = (branch: string): Action[] => [
        newBranch(branch, "main"),
        ...work(),
        ...(random.chance(0.4) ? [takeBack, commit()] : []),
      ];
      const order = random.chance(0.5) ? branches : branches.toReversed();
      return [...branches.flatMap(start), ...order.flatMap((branch) => [switchTo(branch), anyLanding(random)])];
    },
  },
  "land-again": {
    weights: [2, 0],
    plan(twin, random) {
      const branch = freeBranch(twin, random);
      const revert: Action = { name: "revert", run: (twin) => revertOn(twin, "HEAD~1", false) };
      return [
        newBranch(branch, "main"),
        ...workOnOne(twin, random)(),
        anyLanding(random, true),
        ...catchUpMain(),
        random.pick([compact, commit()]),
        revert,
        pushMain,
        switchTo(branch),
        anyLanding(random),
      ];
    },
  },
};
