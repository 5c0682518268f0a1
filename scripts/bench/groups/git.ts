// What a user feels: whole git commands, with all hooks installed.
import assert from "node:assert";
import fs from "node:fs";
import path from "node:path";
import { COMMANDS, HOOKED } from "../commands.js";
import { listFiles, writeFile } from "../corpus.js";
import { addDeltas } from "../deltas.js";
import { added, compare, type Group, type Task } from "../measure.js";
import { type Bench, once, Project } from "../project.js";
import * as tasks from "../tasks.js";

const packed = (bench: Bench): (() => Project) => once(() => new Project(bench, "packed").copyCorpus().adopt());

export const commands: Group = (bench) => {
  const [ours, loose] = [packed(bench), once(() => new Project(bench, "loose").copyCorpus().trackLoose())];
  return COMMANDS.map(({ work, target, task }) => ({
    work,
    baseline: "loose files; added, in Node starts",
    target,
    measure: () => added(task(ours()), task(loose()), bench.rounds),
  }));
};

export const deltas: Group = (bench) => {
  const [plain, many] = [packed(bench), once(() => addDeltas(new Project(bench, "deltas").copyCorpus().adopt(), 1000))];
  return COMMANDS.map(({ work, task }) => ({
    work: `${work}, 1,000 deltas`,
    baseline: "no deltas",
    target: 1.5,
    measure: async () => compare(task(await many()), task(plain()), bench.rounds),
  }));
};

function spread(bench: Bench): Project {
  const project = new Project(bench, "folders");
  const folders = Array.from({ length: 48 }, (_, number) => `package_${number}/fixtures`);
  project.files = listFiles(bench.corpus).map((file, number) => {
    const copy = project.path(`test/${folders[number % folders.length]}/${path.relative(bench.corpus, file)}`);
    writeFile(copy, fs.readFileSync(file));
    return copy;
  });
  return project.adopt({ cassetteDirectories: folders });
}

export const folders: Group = (bench) => {
  const [one, many] = [packed(bench), once(() => spread(bench))];
  return HOOKED.map(({ work, task }) => ({
    work: `${work}, 48 folders`,
    baseline: "one folder",
    target: 1.2,
    measure: () => compare(task(many()), task(one()), bench.rounds),
  }));
};

/** Every branch is at one commit, so nothing is sent and the hooks' share is as large as it can be. */
function fetchOfThousand(project: Project): Task {
  const origin = `${project.directory}-origin`;
  const lines = (line: (name: string) => string): string =>
    Array.from({ length: 1000 }, (_, number) => `${line(`branch-${number}`)}\n`).join("");
  project.git("clone", "-q", "--bare", ".", origin);
  const creations = lines((name) => `create refs/heads/${name} HEAD`);
  project.gitWithoutHooks(["-C", origin, "update-ref", "--stdin"], creations);
  project.git("remote", "add", "origin", origin);
  const deletions = lines((name) => `delete refs/remotes/origin/${name}`);
  const before = (): void => void project.gitWithoutHooks(["update-ref", "--stdin"], deletions);
  const after = (): void => assert(project.git("for-each-ref", "refs/remotes").split("\n").length > 1000);
  return { project, command: ["git", "fetch", "-q"], before, after };
}

export const fetch: Group = (bench) => [
  {
    work: "`git fetch` of 1,000 refs",
    baseline: "loose files",
    target: 1.2,
    measure() {
      const loose = new Project(bench, "loose").copyCorpus().trackLoose();
      return compare(fetchOfThousand(packed(bench)()), fetchOfThousand(loose), Math.ceil(bench.rounds / 2));
    },
  },
];

export const tracked: Group = (bench) => {
  const small = packed(bench);
  const large = once(() => {
    const project = new Project(bench, "large").copyCorpus();
    for (let i = 0; i < 100_000; i++)
      writeFile(project.path(`src/module_${i % 1000}/file_${i}.js`), `// ${i % 1000}\n`);
    return project.adopt();
  });
  return [
    {
      work: "Pre-commit, 5 changed, 100,000 tracked files",
      baseline: "a small repository",
      target: 1.5,
      measure: () => compare(tasks.commitOfFive(large()), tasks.commitOfFive(small()), Math.ceil(bench.rounds / 2)),
    },
  ];
};
