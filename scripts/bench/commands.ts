// Whole git commands, for a repository with packed cassettes or with loose ones. Each is checked to have done its work.
import assert from "node:assert";
import fs from "node:fs";
import type { Task } from "./measure.js";
import type { Output, Project } from "./project.js";

export const isQuiet = ({ stderr }: Output): void => assert.equal(stderr, "");

function startBranch(project: Project, name: string): void {
  project.git("switch", "-qC", name, "main");
}

function idleCommit(project: Project): Task {
  startBranch(project, "idle");
  const after = (output: Output): void => {
    isQuiet(output);
    assert.deepEqual(project.lastChanges(), []);
  };
  return { project, command: ["git", "commit", "-qm", "Work"], before: () => project.stage(), after };
}

/** The switch has left other cassettes on disk than the last commit saw. */
function idleCommitAfterRent(project: Project): Task {
  const before = (round: number): void => {
    startBranch(project, "rented");
    project.edit(round);
    project.commit();
    startBranch(project, "after-rent");
    project.stage();
  };
  return { ...idleCommit(project), before };
}

function idleSwitch(project: Project): Task {
  startBranch(project, "code");
  project.commit();
  const before = (): void => void project.git("switch", "-q", "main");
  return { project, command: ["git", "switch", "-q", "code"], before, after: isQuiet };
}

/** A file has been saved again, so git writes its index and tells a hook. */
function status(project: Project): Task {
  const before = (round: number): void => fs.utimesSync(project.path("package.json"), round + 1, round + 1);
  return { project, command: ["git", "status", "--short"], before, after: isQuiet };
}

function statusWithEdits(project: Project): Task {
  startBranch(project, "edits");
  const { before: touch, ...task } = status(project);
  const before = (round: number): void => {
    project.edit(round);
    touch?.(round);
  };
  const after = ({ stdout }: Output): void => {
    assert.match(stdout, /^ M test\/cassettes/m);
    project.commit();
  };
  return { ...task, before, after };
}

/** The edits are not new to git, as when an editor asks again and again. */
function statusAgain(project: Project): Task {
  const task = statusWithEdits(project);
  const before = (round: number): void => {
    task.before?.(round);
    project.git("status");
  };
  return { ...task, before };
}

function add(project: Project): Task {
  startBranch(project, "add");
  const after = (): void => void project.git("commit", "-qm", "Work");
  return { project, command: ["git", "add", "code.js"], before: () => project.editCode(), after };
}

/** `git add` is not timed, so loose cassettes are hashed and compressed for nothing, and all our work counts as added. */
function commitOfFive(project: Project): Task {
  const before = (round: number): void => {
    startBranch(project, `commit-${round}`);
    project.edit(round);
    project.editCode();
    // To add everything would pack the recordings already.
    project.git("add", project.isPacked ? "code.js" : "-A");
  };
  const after = (): void => assert.equal(project.lastChanges().length, project.isPacked ? 1 : 5);
  return { project, command: ["git", "commit", "-qm", "Work"], before, after };
}

function addAndCommitOfFive(project: Project): Task {
  const before = (round: number): void => {
    startBranch(project, `add-${round}`);
    project.edit(round);
    project.editCode();
  };
  return { ...commitOfFive(project), command: ["sh", "-c", "git add -A && git commit -qm Work"], before };
}

function switchOfFive(project: Project): Task {
  let expected: [string, Buffer][] = [];
  const before = (round: number): void => {
    startBranch(project, "five");
    expected = project.edit(round).map((file) => [file, fs.readFileSync(file)]);
    project.commit().git("switch", "-q", "main");
    for (const [file, content] of expected) assert(!fs.readFileSync(file).equals(content));
  };
  const after = (): void => {
    for (const [file, content] of expected) assert(fs.readFileSync(file).equals(content));
  };
  return { project, command: ["git", "switch", "-q", "five"], before, after };
}

function rebaseOfTen(project: Project): Task {
  startBranch(project, "onto");
  project.commit("other.js");
  startBranch(project, "ten");
  for (let count = 0; count < 10; count++) project.commit();
  const before = (): void => void project.git("switch", "-qC", "rebased", "ten");
  const after = (): void => assert.equal(project.git("rev-list", "--count", "main..HEAD"), "11\n");
  return { project, command: ["git", "rebase", "-q", "onto"], before, after };
}

export interface Command {
  work: string;
  /** The time that may be added, in bare Node starts. */
  target: number;
  task(project: Project): Task;
}

export const HOOKED: Command[] = [
  { work: "`git commit`, no cassette changed", target: 1, task: idleCommit },
  { work: "`git switch`, no cassette differs", target: 1, task: idleSwitch },
  { work: "`git commit`, 5 changed, with the scan", target: 3.5, task: commitOfFive },
  { work: "`git switch`, 5 differ", target: 2, task: switchOfFive },
];

export const COMMANDS: Command[] = [
  ...HOOKED,
  { work: "`git add -A` and `git commit`, 5 changed", target: 4, task: addAndCommitOfFive },
  { work: "`git commit`, no cassette changed, after a switch that rented", target: 1, task: idleCommitAfterRent },
  { work: "`git status`, no cassette changed", target: 0.35, task: status },
  { work: "`git status`, first after 5 edits", target: 0.35, task: statusWithEdits },
  { work: "`git status`, again after 5 edits", target: 0.35, task: statusAgain },
  { work: "`git add` of a source file", target: 0.35, task: add },
  { work: "`git rebase` of 10 commits that touch no cassette", target: 5, task: rebaseOfTen },
];
