import path from "node:path";
import { git, play } from "../play.js";
import type { Random } from "../random.js";
import { CASSETTES } from "../repository.js";
import { SIDES } from "../stage.js";
import { type Take, takeOf } from "../takes.js";
import { CLOCK, type Twin } from "../twin.js";
import { Fault, need } from "../verdicts.js";
import { type Action, found, type Kinds, needNoCompaction, pickCassette } from "./kind.js";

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
      const { world } = twin;
      const held = [twin.disk.loose, ...world.objects.loose.line(twin.head).map((commit) => world.loose(commit))];
      world.overwritten.add(name, take, held.flatMap((cassettes) => cassettes.get(name) ?? []).slice(0, 1));
      write(twin, name, take);
      twin.unsaved.set(take, name);
    },
  };
}

export function someRecordings(twin: Twin, random: Random): Action[] {
  const count = random.pick(twin.world.stage.setting.team ? [0, 1, 2, 2, 3, 6] : [0, 1, 1, 1, 1, 2]);
  return Array.from({ length: count }, () => record(pickCassette(twin, random)));
}

/** Every commit adds a file of its own, so that it is never empty on one side alone. */
export function stageAll(twin: Twin): void {
  twin.edit(`file-${twin.world.step}`);
  addAll(twin);
}

export function addAll(twin: Twin): void {
  twin.runPacked(["git", "add", "-A"]);
  twin.loose.git(["add", "-A"]);
}

export async function commitAll(twin: Twin, flags: string[] = ["-m", `c${twin.world.step}`]): Promise<void> {
  stageAll(twin);
  await git(twin, ["commit", "-q", ...flags], { verb: "commit", sources: twin.world.parents(twin.head) });
  const left = [...twin.status.packed.changes.keys()];
  if (left.length > 0) throw new Fault("git goes another way", `The commit leaves ${left.join(", ")} changed.`);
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

function needAmendable(twin: Twin): void {
  found(twin, "HEAD~1");
  needNoCompaction(twin.world, [twin.head]);
}

const amend: Action = {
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
  twin.world.overwritten.add(name, null, [takeOf(twin.disk.loose, name)]);
  return play(twin, { packed: ["blockbuster", "rm", name], loose: ["rm", "-qf", file] });
}

/** Makes the cassettes of the last commit what they were before it. */
const takeBack: Action = {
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
      if (resets) return git(twin, ["reset", "-q", "--hard"]);
      twin.missing.add(name);
      await commitAll(twin);
      twin.missing.clear();
      await record(name).run(twin, async () => twin);
    },
  };
}

/** Picks a version of every overlap, and commits. With loose files that is an edit, or nothing. */
export function resolve(takesHidden: boolean): Action {
  return {
    name: "resolve",
    async run(twin) {
      need(twin.archives.overlaps.size > 0 && twin.status.loose.changes.size === 0);
      for (const name of [...twin.archives.overlaps.keys()]) {
        const offer = twin.archives.overlaps.get(name)?.at(takesHidden ? 0 : -1);
        if (!offer) continue;
        const number = [...twin.archives.mentions.keys()].sort().indexOf(offer.archive) + 1;
        const [from, shown] =
          number > 0 ? [path.basename(offer.archive), `$(ls test/deltas | sed -n ${number}p)`] : ["master", "master"];
        twin.put("loose", name, offer.take);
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
  record: { weights: [6, 0], plan: (twin, random) => [record(pickCassette(twin, random))] },
  amend: { weights: [3, 3], plan: (twin, random) => [...someRecordings(twin, random), amend] },
  "take-back": { weights: [1, 0], plan: () => [takeBack, amend] },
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
