// The size of a clone, beside the same history with loose cassettes.
import assert from "node:assert";
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { readTree } from "../../lib/sandbox.js";
import { totalBytes, writeFile } from "../corpus.js";
import { type Figures, type Group, sizes } from "../measure.js";
import { type Bench, Project, type Replay } from "../project.js";

const COMPACT_EVERY = 20;

/** Puts the cassettes of one commit on disk. Gives whether it removed any. */
type Change = (project: Project, number: number) => boolean;

/** Git's objects in a clone that came through its transport, as one from a server does. */
function cloneSize(project: Project): number {
  const clone = new Project(project.bench, "clone");
  project.git("clone", "-q", "--no-local", ".", clone.directory);
  if (project.isPacked) clone.run(clone.command("rent"));
  const [got, want] = [clone, project].map(({ cassettes }) => readTree(cassettes, "latin1"));
  assert(JSON.stringify(got) === JSON.stringify(want), "A clone has other cassettes than its origin.");
  return totalBytes(clone.path(".git/objects"));
}

/** Change 0 makes the first commit. The scan is off, as it has no bearing on size. */
function grow(bench: Bench, commits: number, change: Change, config: { enableDeltas?: boolean } = {}): Figures {
  const [packed, loose] = [new Project(bench, "packed"), new Project(bench, "loose")];
  for (const project of [packed, loose]) change(project, 0);
  packed.adopt({ secrets: "off", ...config });
  loose.trackLoose();
  // A clone compresses every object anew.
  for (const project of [packed, loose]) project.git("config", "core.looseCompression", "0");
  for (let number = 1; number <= commits; number++) {
    change(loose, number);
    if (change(packed, number)) packed.run(packed.command("drop-off", "--prune", "--stage"));
    for (const project of [packed, loose]) project.commit();
    if (number % COMPACT_EVERY > 0 || config.enableDeltas === false) continue;
    packed.run(packed.command("compact"));
    for (const project of [packed, loose]) project.commit();
  }
  return sizes(cloneSize(packed), cloneSize(loose));
}

function recordAgain(count: number): Change {
  return (project, number) => {
    if (number === 0) project.copyCorpus(1, project.bench.historyCorpus);
    else project.edit(number, count);
    return false;
  };
}

/** From the output of `git cat-file --batch`. A partial clone lacks some. */
function blobsIn(output: Buffer): Map<string, Buffer> {
  const blobs = new Map<string, Buffer>();
  for (let at = 0; at < output.length; ) {
    const start = output.indexOf("\n", at) + 1;
    const [id = "", , size] = output.toString("latin1", at, start - 1).split(" ");
    if (size) blobs.set(id, output.subarray(start, start + Number(size)));
    at = size ? start + Number(size) + 1 : start;
  }
  return blobs;
}

function replay(bench: Bench, { clone, folder, commits }: Replay): Figures {
  const source = (args: string[], input: string = ""): Buffer | undefined => {
    const { status, stdout } = spawnSync("git", ["-C", clone, ...args], { env: bench.env, input, maxBuffer: 2 ** 30 });
    return status === 0 ? stdout : undefined;
  };
  const log = source(["rev-list", "--first-parent", "--reverse", `-${commits + 1}`, "HEAD", "--", folder]);
  const revisions = String(log).trim().split("\n");
  assert(revisions.length > commits, `Fewer than ${commits + 1} commits change ${folder} in ${clone}.`);
  const trees = revisions.map((revision) => {
    const listing = String(source(["ls-tree", "-rz", `${revision}:${folder}`]) ?? "");
    return new Map([...listing.matchAll(/100\d+ blob (\w+)\t([^\0]+)/g)].map(([, id = "", name = ""]) => [name, id]));
  });
  const lacking = new Set<string>();
  const figures = grow(bench, commits, (project, number) => {
    const [before = new Map<string, string>(), after = before] = [trees[number - 1], trees[number]];
    const removed = [...before.keys()].filter((name) => !after.has(name));
    for (const name of removed) fs.rmSync(path.join(project.cassettes, name), { force: true });
    const changed = [...after].filter(([name, id]) => before.get(name) !== id);
    const output = source(["cat-file", "--batch"], changed.map(([, id]) => `${id}\n`).join(""));
    assert(output, `Git cannot read the cassettes of ${revisions[number]} in ${clone}.`);
    const blobs = blobsIn(output);
    for (const [name, id] of changed) {
      const content = blobs.get(id);
      if (content) writeFile(path.join(project.cassettes, name), content);
      else lacking.add(id);
    }
    return removed.length > 0;
  });
  return lacking.size > 0 ? { ...figures, remark: `without ${lacking.size} versions that the clone lacks` } : figures;
}

export const history: Group = (bench) => [
  {
    work: "A clone after 40 commits of 8 recordings, and 2 compactions",
    baseline: "loose files",
    target: 1.5,
    measure: () => grow(bench, 40, recordAgain(8)),
  },
  {
    work: "A clone after 20 commits of 5 recordings, with deltas off",
    baseline: "loose files",
    target: 2.2,
    measure: () => grow(bench, 20, recordAgain(5), { enableDeltas: false }),
  },
];

export const replays: Group = (bench) =>
  bench.replays.map((one) => ({
    work: `A clone after ${one.commits} real commits of ${one.folder}, compacted every ${COMPACT_EVERY}`,
    baseline: "loose files",
    measure: () => replay(bench, one),
  }));
