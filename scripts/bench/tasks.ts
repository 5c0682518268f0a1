// Our own processes, without git around them. Each task checks afterwards that its command did that work.
import assert from "node:assert";
import fs from "node:fs";
import path from "node:path";
import { isQuiet } from "./commands.js";
import { listFiles } from "./corpus.js";
import type { Task } from "./measure.js";
import { type Output, Project } from "./project.js";

export const CHECKOUT: string[] = ["hook", "post-checkout", "@{-1}", "HEAD", "1"];

/** The script that git would run. A first run leaves the snapshot by which the next ends in the shell. */
function idleHook(project: Project, hook: string, ...args: string[]): Task {
  const hooks = path.resolve(project.directory, project.git("rev-parse", "--git-path", "hooks").trim());
  const command = [path.join(hooks, hook), ...args];
  project.run(command);
  return { project, command, after: isQuiet };
}

export function idleCommit(project: Project): Task {
  return idleHook(project, "pre-commit");
}

export function idleCheckout(project: Project): Task {
  const head = project.git("rev-parse", "HEAD").trim();
  const before = (round: number): void => void project.gitWithoutHooks(["switch", "-qC", `idle-${round % 2}`]);
  return { ...idleHook(project, "post-checkout", head, head, "1"), before };
}

/** What the same costs where the shell is in doubt, or is not asked. */
export function idleCommitInNode(project: Project): Task {
  return { project, command: project.command("hook", "pre-commit"), after: isQuiet };
}

/** From main to a new branch with five changed cassettes. */
export function checkoutOfFive(project: Project): Task {
  const before = (round: number): void => {
    project.git("switch", "-qC", `to-${round}`, "main");
    project.edit(round);
    project.commit().git("switch", "-q", "main");
    project.gitWithoutHooks(["switch", "-q", `to-${round}`]);
  };
  const after = ({ stderr }: Output): void => assert.match(stderr, /\b5 cassettes/);
  return { project, command: project.command(...CHECKOUT), before, after };
}

/** `second` makes it a branch's second commit. With a delta for each branch, that repacks the delta of the first. */
export function commitOfFive(project: Project, second: boolean = false): Task {
  const before = (round: number): void => {
    project.git("switch", "-qC", `commit-${round}`, "main");
    if (second) {
      project.edit(round);
      project.commit();
    }
    project.edit(round);
    project.editCode();
    project.git("add", "code.js");
  };
  const after = (): void => {
    assert.match(project.git("diff", "--cached", "--name-only"), /^test\/deltas\//m);
    project.git("commit", "-qnm", "Work");
  };
  return { project, command: project.command("hook", "pre-commit"), before, after };
}

export function firstRent(origin: Project): Task {
  const project = new Project(origin.bench, `${path.basename(origin.directory)}-clone`);
  const before = (): void => {
    project.remove();
    origin.git("clone", "-qb", "main", ".", project.directory);
  };
  const after = (): void => assert.equal(listFiles(project.cassettes).length, origin.files.length);
  return { project, command: project.command("rent"), before, after };
}

/** Of the master, and of its parts if it is split. */
export function tarExtract(origin: Project): Task {
  const project = new Project(origin.bench, "extracted");
  const archives = origin.git("ls-files", "test/*.tar.gz").trim().split("\n");
  const script = 'for archive; do tar xzf "$archive"; done';
  const command = ["sh", "-ec", script, "sh", ...archives.map((archive) => origin.path(archive))];
  const after = (): void => assert.equal(listFiles(project.path("cassettes")).length, origin.files.length);
  return { project, command, before: () => project.remove("cassettes"), after };
}

/** With no state and no cache, so every cassette is read, hashed and compressed. */
export function packAll(project: Project): Task {
  const before = (): void => {
    for (const file of ["vcr_cassettes.tar.gz", "deltas", ".blockbuster"]) project.remove(`test/${file}`);
  };
  return { project, command: project.command("drop-off"), before, after: () => assert(fs.existsSync(project.master)) };
}

export function repackAfterFive(project: Project): Task {
  if (!fs.existsSync(project.master)) project.run(project.command("drop-off"));
  const after = ({ stdout }: Output): void => assert.equal(JSON.parse(stdout).changed.length, 5);
  return { project, command: project.command("drop-off", "--json"), before: (round) => project.edit(round), after };
}

export function tarCreate(project: Project): Task {
  return { project, command: ["tar", "czf", "by-tar.tar.gz", "-C", "test", "cassettes"] };
}
