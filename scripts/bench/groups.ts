// Each group sets up its repositories and yields rows: `{ work, baseline, target, ratio, … }`.
import fs from "node:fs";
import path from "node:path";
import { create } from "tar";
import { generateHugeCassette, totalBytes, writeFile } from "./corpus.js";
import { compare, peakMemory } from "./measure.js";
import { Project } from "./project.js";
import * as tasks from "./tasks.js";

const NODE = "bare Node start";
const MAX_MEGABYTES = 200;

/** Rounds for work that takes seconds. */
const few = ({ rounds }) => Math.ceil(rounds / 4);
const adopted = (bench, name, copies) => new Project(bench, name).copyCorpus(bench.corpus, copies).adopt();
const sizeOf = (file) => fs.statSync(file).size;

function* hooks(bench) {
  const project = adopted(bench, "hooks");
  project.commit();
  for (const [work, target, task] of [
    ["Pre-commit, nothing to do", 1.5, tasks.idleCommit(project)],
    ["The same, through git and husky's scripts", undefined, tasks.idleCommitThroughGit(project)],
    ["Post-checkout, nothing to do", 1.5, tasks.idleCheckout(project)],
    ["Post-checkout, 5 differ, to the branch", 2.5, tasks.checkoutOfFive(project, "to")],
    ["Post-checkout, 5 differ, back to main", 2.5, tasks.checkoutOfFive(project, "from")],
    ["Pre-commit, 5 changed, new delta", 5, tasks.commitOfFive(project)],
    ["Pre-commit, 5 changed, replacing a delta", 5, tasks.commitOfFive(project, { replacing: true })],
  ]) {
    yield { work, baseline: NODE, target, ...compare(task, tasks.bareNode(project), bench.rounds) };
  }
}

function* rent(bench) {
  const origin = adopted(bench, "origin");
  const result = compare(tasks.firstRent(origin), tasks.tarExtract(origin), bench.rounds);
  yield { work: "First rent in a fresh clone", baseline: "tar xzf", target: 1.2, ...result };
}

function* pack(bench) {
  const project = new Project(bench, "pack").copyCorpus(bench.corpus);
  const [baseline, tar] = ["tar czf", tasks.tarCreate(project)];
  yield {
    work: "Packing the whole master",
    baseline,
    target: 0.6,
    ...compare(tasks.packAll(project), tar, few(bench)),
  };
  const bytes = [project.master, project.path("by-tar.tar.gz")].map(sizeOf);
  yield { work: "Size of the master", baseline, target: 1.1, ratio: bytes[0] / bytes[1], bytes };
  const repack = compare(tasks.repackAfterFive(project), tar, few(bench));
  yield { work: "Repacking the master after 5 edits", baseline, target: 0.25, ...repack };
}

function* many(bench) {
  const project = new Project(bench, "many");
  const name = (i) => `${i % 100}/${i}.json`;
  for (let i = 0; i < 50_000; i++) writeFile(path.join(project.cassettes, name(i)), `{"cassette":${i}}`);
  project.adopt();
  fs.mkdirSync(project.path("test/deltas"));
  for (let i = 0; i < 1000; i++) {
    const [file, cassette] = [project.path(`test/deltas/${1.7e9 + i}_branch-${i}.tar.gz`), `cassettes/${name(i)}`];
    writeFile(project.path(`test/${cassette}`), `{"delta":${i}}`);
    create({ file, cwd: project.path("test"), gzip: true, sync: true }, [cassette]);
  }
  project.commit();
  for (const [hook, task] of [
    ["Pre-commit", tasks.idleCommit(project)],
    ["Post-checkout", tasks.idleCheckout(project)],
  ]) {
    const work = `${hook}, nothing to do, 50,000 cassettes and 1,000 deltas`;
    yield { work, baseline: NODE, target: 10, ...compare(task, tasks.bareNode(project), bench.rounds) };
  }
}

function* tracked(bench) {
  const large = new Project(bench, "large").copyCorpus(bench.corpus);
  for (let i = 0; i < 100_000; i++) writeFile(large.path(`src/module_${i % 1000}/file_${i}.js`), `// ${i % 1000}\n`);
  const result = compare(tasks.commitOfFive(large.adopt()), tasks.commitOfFive(adopted(bench, "small")), bench.rounds);
  yield {
    work: "Pre-commit, 5 changed, 100,000 tracked files",
    baseline: "a small repository",
    target: 1.5,
    ...result,
  };
}

function* tenfold(bench) {
  const row = (work, subject, baseline) => ({
    work: `${work}, ten times the corpus`,
    baseline: "the corpus",
    target: 10,
    maxMegabytes: MAX_MEGABYTES,
    ...compare(subject, baseline, few(bench)),
  });
  const both = [10, 1].map((copies) => new Project(bench, `times-${copies}`).copyCorpus(bench.corpus, copies));
  yield row("Packing the master", ...both.map(tasks.packAll));
  yield row("Repacking after 5 edits", ...both.map(tasks.repackAfterFive));
  for (const project of both) project.adopt().commit();
  yield row("Pre-commit, nothing to do", ...both.map(tasks.idleCommit));
  yield row("First rent", ...both.map(tasks.firstRent));
  yield row("Post-checkout, 5 differ", ...both.map((project) => tasks.checkoutOfFive(project, "to")));
  yield row("Pre-commit, 5 changed", ...both.map((project) => tasks.commitOfFive(project)));

  const [project] = both;
  project.remove("test/vcr_cassettes.tar.gz");
  project.gitWithoutHooks("switch", "-q", "--orphan", "first");
  project.gitWithoutHooks("restore", "--source=main", "blockbuster.config.json");
  project.remove(".git/blockbuster");
  const megabytes = peakMemory({ project, command: project.command("hook", "pre-commit") });
  yield { work: "First commit, scan included, ten times the corpus", megabytes, maxMegabytes: MAX_MEGABYTES };
}

function* huge(bench) {
  const project = new Project(bench, "huge");
  writeFile(path.join(project.cassettes, "small.json"), "{}");
  project.adopt().git("switch", "-qc", "huge");
  generateHugeCassette(path.join(project.cassettes, "huge.json"), 500e6);
  const row = (work, ...args) => ({
    work: `${work}, one 500 MB cassette`,
    megabytes: peakMemory({ project, command: project.command(...args) }),
    maxMegabytes: MAX_MEGABYTES,
  });
  yield row("Pre-commit", "hook", "pre-commit");
  project.commit();
  project.git("switch", "-q", "main");
  project.gitWithoutHooks("switch", "-q", "huge");
  yield row("Post-checkout", "hook", "post-checkout", "old", "new", "1");
  project.remove("test/cassettes");
  project.remove(".git/blockbuster");
  yield row("First rent", "rent");
}

function* history(bench) {
  const packed = new Project(bench, "packed").copyCorpus(bench.corpus).adopt({ enableDeltas: false });
  const loose = new Project(bench, "loose").copyCorpus(bench.corpus);
  loose.git("init", "-q");
  const bytes = [packed, loose].map((project) => {
    for (let round = 0; round <= 20; round++) {
      if (round > 0) project.editFive(round);
      project.git("add", "-A");
      project.commit();
    }
    project.git("gc", "-q", "--prune=now");
    return totalBytes(project.path(".git/objects"));
  });
  const work = "Size after git gc of 20 master repacks";
  yield { work, baseline: "loose files", target: 2.2, ratio: bytes[0] / bytes[1], bytes };
}

export const GROUPS = { hooks, rent, pack, many, tracked, tenfold, huge, history };
