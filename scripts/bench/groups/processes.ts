// Single processes of ours, beside a bare Node start and beside tar.
import fs from "node:fs";
import { bareNode, compare, few, type Group, type Row, sizes, type Task } from "../measure.js";
import { once, Project } from "../project.js";
import * as tasks from "../tasks.js";

export const hooks: Group = (bench) => {
  const project = once(() => new Project(bench, "hooks").copyCorpus().adopt().commit());
  const perBranch = once(() => new Project(bench, "per-branch").copyCorpus().adopt({ deltaPer: "branch" }));
  const row = (work: string, target: number | undefined, task: () => Task): Row => ({
    work,
    baseline: "bare Node start",
    target,
    measure: () => compare(task(), bareNode(project()), bench.rounds),
  });
  return [
    row("Pre-commit, nothing to do", 1.5, () => tasks.idleCommit(project())),
    row("Post-checkout, nothing to do", 1.5, () => tasks.idleCheckout(project())),
    row("Pre-commit, nothing to do, without the short cut", undefined, () => tasks.idleCommitInNode(project())),
    row("Post-checkout, 5 differ", 2.5, () => tasks.checkoutOfFive(project())),
    row("Pre-commit, 5 changed, new delta", 5, () => tasks.commitOfFive(project())),
    row("Pre-commit, 5 changed, replacing a branch's delta", 5, () => tasks.commitOfFive(perBranch(), true)),
  ];
};

export const rent: Group = (bench) =>
  ["stored", "deflate"].map((compression) => ({
    work: `First rent in a fresh clone, ${compression}`,
    baseline: "tar xzf",
    target: 1.2,
    measure() {
      const origin = new Project(bench, compression).copyCorpus().adopt({ compression });
      return compare(tasks.firstRent(origin), tasks.tarExtract(origin), Math.ceil(bench.rounds / 2));
    },
  }));

export const pack: Group = (bench) => {
  const project = once(() => new Project(bench, "pack").copyCorpus().configure({ compression: "deflate" }));
  const baseline = "tar czf";
  const timed = (work: string, target: number, task: (project: Project) => Task): Row => ({
    work,
    baseline,
    target,
    measure: () => compare(task(project()), tasks.tarCreate(project()), few(bench)),
  });
  const size: Row = {
    work: "Size of the master, deflate",
    baseline,
    target: 1.1,
    measure() {
      for (const command of [project().command("drop-off"), tasks.tarCreate(project()).command]) project().run(command);
      return sizes(fs.statSync(project().master).size, fs.statSync(project().path("by-tar.tar.gz")).size);
    },
  };
  return [
    timed("Packing the whole master, deflate", 0.45, tasks.packAll),
    size,
    timed("Repacking the master after 5 edits, deflate", 0.25, tasks.repackAfterFive),
  ];
};
