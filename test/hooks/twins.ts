import { createRequire } from "node:module";
import { expect } from "vitest";
import { installed, Repo } from "../support/repo.js";
import { overlapsIn } from "../support/team.js";

const { Manager } = createRequire(import.meta.url)(installed.packageDirectory);

export const START = { "a.yml": "a1", "b.yml": "b1" };

/** What a checkout of this commit has, after a rent if it has archives. */
async function cassettesAt(repo, commit) {
  const checkout = Repo.folder();
  repo.run("sh", ["-c", 'git archive "$0" | tar xf - -C "$1"', commit, checkout.dir]);
  if (checkout.exists("blockbuster.config.json")) await new Manager({ cwd: checkout.dir, silent: true }).rent();
  return checkout.cassettes();
}

/** The subject and the cassettes of each commit of each branch, along first parents and without the root. */
async function historyOf(repo) {
  const known = new Map();
  const history = {};
  for (const branch of repo.lines("for-each-ref", "--format=%(refname:short)", "refs/heads")) {
    history[branch] = [];
    for (const line of repo.lines("log", "--first-parent", "--min-parents=1", "--format=%H %s", branch, "--")) {
      const [, commit, subject] = /^(\w+) (.*)$/.exec(line);
      if (!known.has(commit)) known.set(commit, await cassettesAt(repo, commit));
      history[branch].push({ subject, ...known.get(commit) });
    }
  }
  return history;
}

/** Two repositories that get the same commands: git tracks the cassettes of one, and the other's are packed. */
class Twins {
  loose = Repo.init();
  private edits = 0;

  constructor(public packed) {
    this.loose.recordAll(START);
    this.loose.write("package.json", packed.read("package.json"));
    this.loose.git("add", "-A");
    this.loose.git("commit", "-qm", "Start");
  }

  /** Does this in both, and gives the packed one's result. */
  both(act) {
    act(this.loose);
    return act(this.packed);
  }

  private compare(command, env, succeeds) {
    const args = Array.isArray(command) ? command : command.split(" ");
    const { output } = this.both((repo) => {
      const result = repo.try("git", args, { env });
      const side = repo === this.loose ? "loose" : "packed";
      expect(result.status === 0, `${side}: git ${command} succeeds\n${result.output}`).toBe(succeeds);
      return result;
    });
    expect(this.packed.cassettes(), `after git ${command}\n${output}`).toEqual(this.loose.cassettes());
    return output;
  }

  /** Git must succeed in both, and leave the same cassettes. Gives what it said in the packed one. */
  git(command, env = {}) {
    return this.compare(command, env, true);
  }

  /** Git must stop in both, and leave the same cassettes. */
  stops(command, env = {}) {
    return this.compare(command, env, false);
  }

  /** An interactive rebase, whose steps this sed script edits. */
  rebase(args, script) {
    return this.git(`rebase -i ${args}`, steps(script));
  }

  /** A new cassette counts as added. */
  record(cassettes) {
    const added = Object.keys(cassettes)
      .map((name) => `test/cassettes/${name}`)
      .filter((file) => !this.loose.exists(file));
    this.both((repo) => repo.recordAll(cassettes));
    if (added.length > 0) this.loose.git("add", ...added);
  }

  write(file, content) {
    this.both((repo) => repo.write(file, content));
  }

  /** Records, and changes a tracked file too. */
  work(cassettes) {
    this.record(cassettes);
    this.write("package.json", `{ "edit": ${++this.edits} }\n`);
  }

  remove(name) {
    this.loose.git("rm", "-q", `test/cassettes/${name}`);
    this.packed.cli("rm", name);
  }

  /** Commits all that has changed, with these recordings and a source file that no other commit touches. */
  commit(subject, cassettes = {}, ...flags) {
    this.record(cassettes);
    this.write(`src/${subject.replace(/\W/g, "-")}.js`, subject);
    this.git("add -A");
    return this.git(["commit", "-qm", subject, ...flags]);
  }

  compact() {
    this.packed.cli("compact");
    this.commit("compact");
  }

  /** Main and topic conflict in clash.js, at topic's second commit of three. Topic is checked out. */
  diverge() {
    this.write("clash.js", "main");
    this.commit("theirs", { "b.yml": "b2" });
    this.git("switch -qc topic HEAD~1");
    this.commit("before", { "c.yml": "c1" });
    this.write("clash.js", "topic");
    this.commit("clash", { "a.yml": "a2" });
    this.commit("after", { "d.yml": "d1" });
  }

  /** Settles the conflict of `diverge`. */
  settle() {
    this.write("clash.js", "both");
    return this.git("add -A");
  }

  expectDisk(cassettes) {
    expect(this.packed.cassettes()).toEqual(cassettes);
  }

  expectShelf(...contents) {
    expect(this.packed.shelved()).toEqual(contents);
  }
}

export const steps = (script) => ({ GIT_SEQUENCE_EDITOR: `sed -i.bak '${script}'` });

/**
 * A test in which loose files are the oracle: for the disk after each git command, and in the end for every commit.
 * In a table, the story gets the row after the twins.
 */
export function likeLooseFiles(story, config = { deltaPer: "commit" }) {
  return async (row) => {
    const twins = new Twins(Repo.adopted(START, { config }));
    story(twins, row);
    expect(await historyOf(twins.packed)).toEqual(await historyOf(twins.loose));
    const changes = (repo) =>
      new Set(repo.lines("status", "--porcelain").map((line) => (line.includes(" test/") ? "recordings" : line)));
    expect(changes(twins.packed)).toEqual(changes(twins.loose));
    expect(overlapsIn(twins.packed)).toEqual([]);
  };
}
