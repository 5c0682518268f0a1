// Far more cassettes, and far larger ones.
import assert from "node:assert";
import fs from "node:fs";
import path from "node:path";
import { create } from "tar";
import { generateHugeCassette, writeFile } from "../corpus.js";
import { bareNode, compare, few, type Group, type Row, type Task, watch } from "../measure.js";
import { type Bench, once, Project } from "../project.js";
import * as tasks from "../tasks.js";

const MAX_MEGABYTES = 200;

/** Git would spend minutes on compressing stored archives of this size, which is no part of what is measured. */
function init(project: Project): Project {
  project.git("init", "-q");
  project.git("config", "core.compression", "0");
  return project;
}

const name = (i: number): string => `${i % 100}/${i}.json`;

function recordMany(project: Project): Project {
  for (let i = 0; i < 50_000; i++) writeFile(path.join(project.cassettes, name(i)), `{"cassette":${i}}`);
  return project;
}

export const first: Group = (bench) => [
  {
    work: "First `git commit` of 50,000 cassettes",
    maxMegabytes: 250,
    measure() {
      const project = init(new Project(bench, "first"));
      writeFile(project.path("package.json"), "{}\n");
      project.configure({ enableDeltas: true, deltaPer: "commit" }).run(project.command("install-hooks"));
      project.stage();
      const after = (): void => assert.match(project.git("ls-tree", "-r", "HEAD"), /vcr_cassettes\.tar\.gz/);
      return watch({ project: recordMany(project), command: ["git", "commit", "-qm", "Record"], after });
    },
  },
];

function withMany(bench: Bench): Project {
  const project = recordMany(new Project(bench, "many"));
  project.adopt();
  fs.mkdirSync(project.path("test/deltas"), { recursive: true });
  for (let i = 0; i < 1000; i++) {
    const [file, cassette] = [project.path(`test/deltas/${1.7e9 + i}_branch-${i}.tar.gz`), `cassettes/${name(i)}`];
    writeFile(project.path(`test/${cassette}`), `{"delta":${i}}`);
    create({ file, cwd: project.path("test"), gzip: true, sync: true }, [cassette]);
  }
  return project.commit().commit();
}

export const many: Group = (bench) => {
  const project = once(() => withMany(bench));
  const row = (hook: string, task: (project: Project) => Task): Row => ({
    work: `${hook}, nothing to do, 50,000 cassettes and 1,000 deltas`,
    baseline: "bare Node start",
    target: 10,
    measure: () => compare(task(project()), bareNode(project()), Math.ceil(bench.rounds / 2)),
  });
  return [row("Pre-commit", tasks.idleCommit), row("Post-checkout", tasks.idleCheckout)];
};

export const tenfold: Group = (bench) => {
  type Pair = [Project, Project];
  const copies = once((): Pair => [new Project(bench, "ten").copyCorpus(10), new Project(bench, "one").copyCorpus()]);
  const adopted = once(() => {
    for (const project of copies()) {
      for (const file of ["vcr_cassettes.tar.gz", "deltas", ".blockbuster"]) project.remove(`test/${file}`);
      init(project).configure({ enableDeltas: true, deltaPer: "commit", secrets: "warn" });
    }
    const [large] = copies();
    const figures = watch({ project: large, command: large.command("hook", "pre-commit") });
    for (const project of copies()) project.adopt().commit();
    return figures;
  });
  const inGit = (): Pair => {
    adopted();
    return copies();
  };
  const row = (work: string, pair: () => Pair, task: (project: Project) => Task, rounds: number): Row => ({
    work: `${work}, ten times the corpus`,
    baseline: "the corpus",
    target: 10,
    maxMegabytes: MAX_MEGABYTES,
    measure: () => compare(task(pair()[0]), task(pair()[1]), rounds),
  });
  const fewest = Math.ceil(bench.rounds / 12);
  return [
    row("Packing the master", copies, tasks.packAll, fewest),
    row("Repacking after 5 edits", copies, tasks.repackAfterFive, fewest),
    { work: "First commit, scan included, ten times the corpus", maxMegabytes: MAX_MEGABYTES, measure: adopted },
    row("Pre-commit, nothing to do", inGit, tasks.idleCommit, few(bench)),
    row("First rent", inGit, tasks.firstRent, fewest),
    row("Post-checkout, 5 differ", inGit, tasks.checkoutOfFive, few(bench)),
    row("Pre-commit, 5 changed", inGit, tasks.commitOfFive, few(bench)),
  ];
};

export const huge: Group = (bench) => {
  const project = new Project(bench, "huge");
  const watched = (...args: string[]): ReturnType<typeof watch> =>
    watch({ project, command: project.command(...args) });
  const committed = once(() => {
    writeFile(path.join(project.cassettes, "small.json"), "{}");
    init(project).adopt().git("switch", "-qc", "huge");
    generateHugeCassette(path.join(project.cassettes, "huge.json"), 500e6);
    const figures = watched("hook", "pre-commit");
    project.commit();
    return figures;
  });
  const row = (work: string, measure: Row["measure"]): Row => ({
    work: `${work}, one 500 MB cassette`,
    maxMegabytes: MAX_MEGABYTES,
    measure,
  });
  return [
    row("Pre-commit", committed),
    row("Post-checkout", () => {
      committed();
      project.git("switch", "-q", "main");
      project.gitWithoutHooks(["switch", "-q", "huge"]);
      return watched(...tasks.CHECKOUT);
    }),
    row("First rent", () => {
      committed();
      project.remove("test/cassettes");
      project.remove(".git/blockbuster");
      return watched("rent");
    }),
  ];
};
