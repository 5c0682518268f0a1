import { checkCassettes, checkClean } from "./checks.js";
import { Violation } from "./folder.js";
import { joinLoose } from "./loose.js";
import { includes } from "./model.js";

/** One developer's repository on both sides, and what the model says it holds. */
export class Clone {
  branch = "main";
  /** The model's history of each local branch. */
  branches = new Map();
  /** The content of each cassette that has changed since the last commit. The loose side gets it at the commit. */
  pending = new Map();
  /** Whether an uncommitted archive is in the worktree (`packed`) or in the index too (`staged`). */
  draft = undefined;
  /** The model's mark of HEAD, if HEAD is an ordinary commit that was just made here. */
  lastCommit = undefined;

  constructor(team, number, { packed, loose }) {
    Object.assign(this, { team, number, packed, loose });
    for (const side of ["packed", "loose"]) this[side].git("clone", "-q", team.server[side].directory, ".");
    packed.cli("install-hooks");
    this.history = team.server.branches.get("main");
    this.check();
  }

  get history() {
    return this.branches.get(this.branch);
  }

  set history(history) {
    this.branches.set(this.branch, history);
  }

  git(...args) {
    this.loose.git(...args);
    return this.packed.git(...args);
  }

  check() {
    checkCassettes(this.team.model, this.packed, this.history, { pending: this.pending });
  }

  record(name, content) {
    this.packed.record(name, content);
    this.pending.set(name, content);
    this.team.tally.recordings++;
  }

  /** Commits a change to the code. The cassettes are the hook's business. */
  commit(...flags) {
    const { model } = this.team;
    const file = `src/${this.team.commits.length}.js`;
    for (const folder of [this.packed, this.loose]) folder.write(file, `export default ${this.team.commits.length};\n`);
    for (const [name, content] of this.pending) {
      this.loose.record(name, content);
      this.history = model.write(this.history, name, content);
    }
    this.packed.git("add", file);
    this.loose.git("add", "-A");
    const time = (folder) => folder.git("commit", "-qm", `Change ${file}`, ...flags).milliseconds;
    this.team.commits.push({ packed: time(this.packed), loose: time(this.loose) });
    this.lastCommit = (flags.includes("--amend") ? this.lastCommit : 0n) | model.mark();
    this.history |= this.lastCommit;
    this.team.committed |= this.history;
    this.pending.clear();
    this.draft = undefined;
    checkClean(this.packed);
    this.check();
  }

  commitIfPending() {
    if (this.pending.size > 0 || this.draft) this.commit();
  }

  fetch() {
    this.git("fetch", "-q", "--prune");
  }

  /** `start` is where a new branch begins, as git names it and as the model has it. */
  switch(branch, start) {
    if (this.draft === "staged") this.commit();
    const before = this.history;
    this.git("switch", "-q", ...(start ? ["--no-track", "-c", branch, start.revision] : [branch]));
    this.branch = branch;
    if (start) this.history = start.history;
    this.draft = undefined;
    this.#arrive(before);
  }

  /** Merges or rebases on a branch of the server, which must have been fetched. */
  join(how, branch) {
    if (this.draft) this.commit();
    const before = this.history;
    const args = [how, "-q", `origin/${branch}`];
    let conflicts = 0;
    let result = this.packed.try("git", ...args);
    while (result.status !== 0) {
      const stopped = this.packed.unmerged().size;
      // Replaying a commit that replaced a delta can conflict. A merge never may.
      if (how === "merge" || stopped === 0) throw new Violation(`git ${args.join(" ")} failed:\n${result.output}`);
      conflicts += stopped;
      this.packed.try("blockbuster", "resolve");
      result = this.packed.try("git", "rebase", "--continue");
    }
    this.team.joins.push({ how, packed: conflicts, loose: joinLoose(this.loose, ...args) });
    this.history |= this.team.server.branches.get(branch);
    // A rebase that only fast-forwards fires neither post-merge nor post-rewrite, which are the hooks that report.
    const isFastForward = () => !this.packed.git("rev-list", "-1", `origin/${branch}..HEAD`).stdout;
    this.#checkAnnounced(before, result.output, () => how === "rebase" && isFastForward());
    this.#arrive(before);
  }

  /** Takes in what others have pushed to this branch. */
  pull() {
    this.fetch();
    const theirs = this.team.server.branches.get(this.branch);
    if (theirs === undefined) return;
    const upstream = `origin/${this.branch}`;
    if (this.packed.try("git", "merge-base", "--is-ancestor", upstream, "HEAD").status === 0) return;
    // A rebase would copy any commit of main that this branch has taken in since, which nobody wants.
    const count = (...range) => this.packed.git("rev-list", "--count", `${upstream}..HEAD`, ...range).stdout;
    const canRebase = count() === count("^origin/main");
    this.join(canRebase && this.team.random.chance(0.6) ? "rebase" : "merge", this.branch);
  }

  /** The server's branch must hold nothing that this one lacks. The push may still rewrite its commits. */
  push() {
    const { branches } = this.team.server;
    if (!includes(this.history, branches.get(this.branch) ?? 0n)) throw new Error(`${this.branch} was not pulled.`);
    this.git("push", "-q", "-u", ...(this.branch === "main" ? [] : ["--force"]), "origin", this.branch);
    branches.set(this.branch, this.history);
  }

  /** An uncommitted recording is still on disk after a move, or on the shelf if its cassette has changed. */
  #arrive(before) {
    const { model, random, tally } = this.team;
    this.lastCommit = undefined;
    const disk = this.pending.size > 0 ? this.packed.cassettes() : {};
    const shelved = [];
    for (const [name, content] of this.pending) {
      const [was, is] = [before, this.history].map((history) => model.contents(history, name));
      if (disk[name] !== content) shelved.push([name, content]);
      else if (!was.some((old) => is.includes(old)) && !this.#hasOverlap(name))
        throw new Violation(`The uncommitted ${name} silently hides a version that it was not made over.`);
    }
    for (const [name] of shelved) this.pending.delete(name);
    this.check();
    for (const [name, content] of shelved) {
      this.packed.cli("shelf", "restore", name);
      this.pending.set(name, content);
      tally.shelved++;
    }
    if (shelved.length === 0) return;
    this.check();
    if (random.chance(0.5)) this.commit();
  }

  #hasOverlap(name) {
    return this.packed.json("status").overlaps.some(({ cassette }) => cassette === name);
  }

  /** The hook must have spoken if this join set two recordings against each other. */
  #checkAnnounced(before, output, isExempt) {
    const { model } = this.team;
    const isDisputed = (history, name) => new Set(model.owed(history, name)).size > 1;
    const name = model.names.find((name) => isDisputed(this.history, name) && !isDisputed(before, name));
    if (name && !/\d overlaps?:/.test(output) && !isExempt())
      throw new Violation(`No hook announced the overlap of ${name}.`);
  }
}
