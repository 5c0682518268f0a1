import { spawnSync } from "node:child_process";
import path from "node:path";
import { git, play } from "../play.js";
import type { Random } from "../random.js";
import { CASSETTES } from "../repository.js";
import { SIDES } from "../stage.js";
import { sha256, type Take, takeOf } from "../takes.js";
import { CLOCK, type Twin } from "../twin.js";
import { Fault, need } from "../verdicts.js";
import { type Action, found, type Kind, type Kinds, needNoCompaction, pickCassette } from "./kind.js";

function write(twin: Twin, name: string, take: string): void {
  twin.unsaved.delete(twin.disk.packed.get(name) ?? "");
  for (const side of SIDES) twin.put(side, name, take);
  twin.observeLoose();
}

export function record(name: string, atStop: boolean = false): Action {
  return {
    name: "record",
    cassette: name,
    atStop,
    async run(twin) {
      const take = twin.world.stage.takes.make(name, twin.world.step);
      write(twin, name, take);
      twin.unsaved.set(take, name);
    },
  };
}

export function someRecordings(twin: Twin, random: Random): Action[] {
  const count = random.pick(twin.world.stage.setting.team ? [0, 1, 2, 2, 3, 6] : [0, 1, 1, 1, 1, 2]);
  return Array.from({ length: count }, () => record(pickCassette(twin, random)));
}

/** A file of its own keeps a commit from being empty on one side alone. */
export function stageAll(twin: Twin): void {
  twin.edit(`file-${twin.world.step}`);
  twin.add("-A");
}

export const add: Action = { name: "add", run: (twin) => git(twin, ["add", "-A"]) };

/** `git status` must see a recording just when it sees a loose one. */
export const status: Action = {
  name: "status",
  async run(twin) {
    await git(twin, ["status"]);
    const stdout = twin.packed.git(["status", "--porcelain", "test"]);
    const want = twin.edited.join(", ");
    if (Boolean(stdout) !== Boolean(want))
      throw new Fault("status differs", `With loose files, git lists ${want || "no cassette"}.`, stdout);
  },
};

/** Only the code is staged, so that the hook has to take the recordings. */
export async function commitAll(twin: Twin, flags: string[] = ["-m", `c${twin.world.step}`]): Promise<void> {
  twin.edit(`file-${twin.world.step}`);
  twin.runPacked(["git", "add", "-A", "--", ":!test"]);
  twin.loose.git(["add", "-A"]);
  await commitWith(twin, ["commit", "-q", ...flags]);
}

async function commitWith(twin: Twin, args: string[]): Promise<void> {
  await git(twin, args, { verb: "commit", sources: args.includes("--amend") ? twin.world.parents(twin.head) : [] });
  const left = [...twin.status.packed.changes.keys()];
  if (left.length > 0 && twin.status.loose.changes.size === 0)
    throw new Fault("status differs", `The commit leaves ${left.join(", ")} changed.`);
}

/** Commits recordings and no code: with `-a`, or after `git add`, with the hook or without. */
function committingOnly(name: string, weight: number, flag: "-a" | "-n" | undefined): Kind {
  const action: Action = {
    name,
    async run(twin) {
      need(flag === "-a" ? twin.edited.length > 0 : twin.hasStaged);
      if (flag !== "-n") twin.loose.git(["add", "-A", "test"]);
      need(twin.loose.git(["diff", "--cached", "--name-only"]) !== "");
      await commitWith(twin, ["commit", "-q", ...(flag ? [flag] : []), "-m", `c${twin.world.step}`]);
    },
  };
  return {
    weights: [weight, 1],
    plan: (twin, random) => [
      record(pickCassette(twin, random)),
      ...(flag === "-a" ? [] : [add]),
      ...(random.chance(0.4) ? someRecordings(twin, random) : []),
      action,
    ],
  };
}

/** `clashes` also changes a line that other commits change, which leads to stops. */
export function commit(clashes: boolean = false): Action {
  return {
    name: "commit",
    run(twin) {
      if (clashes) twin.edit("code");
      return commitAll(twin);
    },
  };
}

export const work = (twin: Twin, random: Random): Action[] => [
  ...someRecordings(twin, random),
  commit(!twin.world.stage.setting.team && random.chance(0.3)),
];

/** Gives commits that all record one cassette, so that they are sure to meet. */
export function workOnOne(twin: Twin, random: Random): () => Action[] {
  const name = pickCassette(twin, random);
  return () => [record(name), ...(random.chance(0.3) ? someRecordings(twin, random) : []), commit()];
}

function needAmendable(twin: Twin): void {
  found(twin, "HEAD~1");
  needNoCompaction(twin.world, [twin.head]);
}

export const amend: Action = {
  name: "amend",
  run(twin) {
    needAmendable(twin);
    return commitAll(twin, ["--amend", "--no-edit"]);
  },
};

function remove(twin: Twin, name: string): Promise<void> {
  const file = `${CASSETTES}/${name}`;
  need(twin.world.loose(twin.head).has(name) && twin.disk.loose.has(name));
  need(twin.status.loose.changes.get(file) !== "??" && twin.archives.cassettes.has(name));
  return play(twin, { packed: ["blockbuster", "rm", name], loose: ["rm", "-qf", file] });
}

/** Makes the cassettes of the last commit what they were before it. */
export const takeBack: Action = {
  name: "take-back",
  async run(twin) {
    needAmendable(twin);
    const before = twin.world.loose(found(twin, "HEAD~1"));
    const [name] = [...twin.world.loose(twin.head)].find(([name, take]) => before.get(name) !== take) ?? [];
    need(name);
    const take: Take = takeOf(before, name);
    if (take) write(twin, name, take);
    else await remove(twin, name);
  },
};

/** Deletes a file by hand. A hard reset brings it back, and a commit keeps it in the archives. */
function miss(name: string, resets: boolean): Action {
  return {
    name: "missing",
    async run(twin) {
      need(twin.disk.loose.has(name) && !twin.status.loose.changes.has(`${CASSETTES}/${name}`));
      twin.put("packed", name, null);
      if (resets) return git(twin, ["reset", "-q", "--hard"], { newCassettes: "discarded" });
      twin.missing.add(name);
      twin.world.allow("missing");
      await commitAll(twin);
      twin.missing.clear();
      await record(name).run(twin, async () => twin);
    },
  };
}

/** What plain tar finds for a cassette in an archive. */
function takeIn(twin: Twin, archive: string, name: string): Take {
  const { status, stdout } = spawnSync("tar", ["-xzOf", twin.packed.path(archive), `cassettes/${name}`]);
  return status === 0 ? twin.world.stage.takes.withHash(sha256(stdout)) : null;
}

/** Picks a version of every overlap, and commits. With loose files that is an edit, or nothing. */
export function resolve(takesHidden: boolean): Action {
  return {
    name: "resolve",
    async run(twin) {
      need(twin.archives.overlaps.size > 0 && twin.status.loose.changes.size === 0);
      for (const name of [...twin.archives.overlaps.keys()]) {
        const archive = twin.archives.overlaps.get(name)?.at(takesHidden ? 0 : -1);
        if (!archive) continue;
        const number = twin.archives.deltas.indexOf(archive) + 1;
        const [from, shown] =
          number > 0 ? [path.basename(archive), `$(ls test/deltas | sed -n ${number}p)`] : ["master", "master"];
        twin.put("loose", name, takeIn(twin, archive, name));
        const packed = ["blockbuster", "resolve", name, "--from"];
        await play(twin, { packed: [...packed, from], loose: ["add", "-A"], shown: [...packed, shown].join(" ") });
      }
      await commitAll(twin);
    },
  };
}

function dropOff(stages: boolean): Action {
  const [flags, loose] = stages ? [["--stage"], ["add", "-A", "test"]] : [[], []];
  return {
    name: "drop-off",
    async run(twin) {
      need(twin.unsaved.size > 0 && twin.disk.loose.size > 0);
      await play(twin, { packed: ["blockbuster", "drop-off", ...flags], loose });
    },
  };
}

function setClock(days: number): Action {
  return {
    name: "clock",
    async run(twin) {
      twin.clockError = days * 86_400;
      twin.note(`export NODE_OPTIONS='-r ${CLOCK}' FAKE_CLOCK_SECONDS=$(($(date +%s) + ${twin.clockError}))`);
    },
  };
}

export const RECORDING: Kinds = {
  commit: { weights: [22, 40], plan: work },
  "commit-a": committingOnly("commit-a", 4, "-a"),
  "commit-added": committingOnly("commit-added", 3, undefined),
  "commit-n": committingOnly("commit-n", 3, "-n"),
  add: { weights: [3, 0], plan: (twin, random) => [...someRecordings(twin, random), add] },
  status: { weights: [4, 1], plan: (twin, random) => [...someRecordings(twin, random), status] },
  record: { weights: [4, 0], plan: (twin, random) => [record(pickCassette(twin, random))] },
  amend: { weights: [3, 3], plan: (twin, random) => [...someRecordings(twin, random), amend] },
  "take-back": { weights: [3, 0], plan: (_, random) => [takeBack, random.pick([amend, commit()])] },
  rm: {
    weights: [3, 2],
    plan(twin, random) {
      const name = pickCassette(twin, random);
      const isKept = !twin.world.stage.setting.team && random.chance(0.25);
      return [{ name: "rm", run: (twin) => remove(twin, name) }, ...(isKept ? [] : [commit()])];
    },
  },
  missing: { weights: [1, 0], plan: (twin, random) => [miss(pickCassette(twin, random), random.chance(0.5))] },
  "drop-off": {
    weights: [2, 0],
    plan: (twin, random) => [...someRecordings(twin, random), dropOff(random.chance(0.5))],
  },
  resolve: { weights: [10, 10], plan: (_, random) => [resolve(random.chance(0.5))] },
  clock: { weights: [1, 0.3], plan: (_, random) => [setClock(random.pick([-365, 365]))] },
};
