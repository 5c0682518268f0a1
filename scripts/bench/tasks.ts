// The work that is timed. Each task checks afterwards that its command did that work, and no other.
import assert from "node:assert";
import fs from "node:fs";
import { listFiles } from "./corpus.js";
import { Project } from "./project.js";

const CHECKOUT = ["hook", "post-checkout", "old", "new", "1"];
const isQuiet = ({ stderr }) => assert.equal(stderr, "");

export function bareNode(project) {
  return { project, command: [process.execPath, "-e", ""] };
}

export function idleCommit(project) {
  return { project, command: project.command("hook", "pre-commit"), after: isQuiet };
}

/** With git's start, husky's shell scripts and ours. */
export function idleCommitThroughGit(project) {
  return { project, command: ["git", "hook", "run", "pre-commit"], after: isQuiet };
}

export function idleCheckout(project) {
  return {
    project,
    command: project.command(...CHECKOUT),
    before: (round) => project.gitWithoutHooks("switch", "-qC", `idle-${round % 2}`),
    after: isQuiet,
  };
}

/** Between main and a new branch with five changed cassettes. */
export function checkoutOfFive(project, direction) {
  const before = (round) => {
    const branch = `${direction}-${round}`;
    project.git("switch", "-qC", branch, "main");
    project.editFive(round);
    project.commit();
    if (direction === "to") project.git("switch", "-q", "main");
    project.gitWithoutHooks("switch", "-q", direction === "to" ? branch : "main");
  };
  const after = ({ stderr }) => assert.match(stderr, /\b5 cassettes/);
  return { project, command: project.command(...CHECKOUT), before, after };
}

/** `replacing` makes it a branch's second commit, which repacks the delta of its first. */
export function commitOfFive(project, { replacing = false } = {}) {
  const before = (round) => {
    project.git("switch", "-qC", `commit-${round}-${replacing}`, "main");
    if (replacing) {
      project.editFive(round);
      project.commit();
    }
    project.editFive(round);
    project.stageCode();
  };
  const after = () => {
    assert.match(project.git("diff", "--cached", "--name-only"), /^test\/deltas\//m);
    project.git("commit", "-qnm", "Work");
  };
  return { project, command: project.command("hook", "pre-commit"), before, after };
}

export function firstRent(origin) {
  const project = new Project(origin.bench, "clone");
  const before = () => {
    project.remove();
    origin.git("clone", "-qb", "main", ".", project.directory);
  };
  const after = () => assert.equal(listFiles(project.cassettes).length, origin.files.length);
  return { project, command: project.command("rent"), before, after };
}

export function tarExtract(origin) {
  const project = new Project(origin.bench, "extracted");
  return { project, command: ["tar", "xzf", origin.master], before: () => project.remove("cassettes") };
}

/** With no state and no cache, so every cassette is read, hashed and compressed. */
export function packAll(project) {
  const before = () => {
    project.remove("test/vcr_cassettes.tar.gz");
    project.remove("test/.blockbuster");
  };
  return { project, command: project.command("drop-off"), before, after: () => assert(fs.existsSync(project.master)) };
}

export function repackAfterFive(project) {
  const after = ({ stdout }) => assert.equal(JSON.parse(stdout).changed.length, 5);
  return { project, command: project.command("drop-off", "--json"), before: (round) => project.editFive(round), after };
}

export function tarCreate(project) {
  return { project, command: ["tar", "czf", "by-tar.tar.gz", "-C", "test", "cassettes"] };
}
