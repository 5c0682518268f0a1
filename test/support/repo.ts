import { spawn, spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { expect, inject, onTestFinished } from "vitest";
import { readTree, sandboxEnvironment, temporaryDirectory } from "../../scripts/lib/sandbox.js";

/** The packed package: `{ tarball, packageDirectory, binDirectory, bin }`. */
export const installed = inject("installed");

/** Larger sets of cassettes are one test's own, and not worth a template. */
const LONGEST_KEY = 1000;

/** A folder that is removed when the test ends. */
export function scratch() {
  const directory = temporaryDirectory("test");
  onTestFinished(() => fs.rmSync(directory, { recursive: true, force: true }));
  return directory;
}

/** A project folder, with real git and the packed `blockbuster` on PATH. */
export class Repo {
  cassetteDirectory = "test/cassettes";

  constructor(
    public dir,
    public env,
  ) {}

  /** A folder that is no repository. */
  static folder(name = "project") {
    const base = scratch();
    fs.mkdirSync(path.join(base, name));
    return new Repo(path.join(base, name), sandboxEnvironment(path.join(base, "home"), installed.binDirectory));
  }

  /** An empty repository. */
  static init({ name = "project", initArgs = [] } = {}) {
    const repo = Repo.folder(name);
    repo.git("init", "-q", ...initArgs);
    return repo;
  }

  /** A repository with the hooks installed and these cassettes in its first commit. */
  static adopted(cassettes = { "a.yml": "a1", "b.yml": "b1" }, { config = undefined, name, initArgs = [] } = {}) {
    const adopt = () => {
      const repo = Repo.init({ name, initArgs });
      repo.write("package.json", '{\n  "name": "project"\n}\n');
      if (config) repo.write("blockbuster.config.json", JSON.stringify({ enableDeltas: true, ...config }));
      repo.recordAll(cassettes);
      repo.cli("install-hooks");
      repo.git("add", "-A");
      repo.git("commit", "-qm", "Adopt blockbuster");
      return repo;
    };
    const key = JSON.stringify([cassettes, config]);
    return name || initArgs.length > 0 || key.length > LONGEST_KEY ? adopt() : Repo.template(key, adopt);
  }

  /**
   * What `build` gives, which runs once in a test run for each `key`: later callers get a copy. It must leave a
   * repository with husky's hooks, in the middle of no git command, and change nothing outside its folder.
   */
  static template(key, build) {
    const stored = path.join(inject("templates"), createHash("sha256").update(key).digest("hex"));
    if (!fs.existsSync(stored)) {
      const built = build();
      const copy = fs.mkdtempSync(`${stored}-`);
      built.run("cp", ["-Rp", `${built.dir}/.`, copy]);
      try {
        fs.renameSync(copy, stored);
      } catch (error) {
        // Another worker was quicker.
        if (!fs.existsSync(stored)) throw error;
      }
      return built;
    }
    const repo = Repo.folder();
    repo.run("cp", ["-Rp", `${stored}/.`, repo.dir]);
    return repo.adoptCopy();
  }

  /** Lets git and blockbuster see the inodes of a copy. Until then, a file that is deleted counts as never rented. */
  adoptCopy() {
    this.try("git", ["update-index", "-q", "--refresh"], { env: { BLOCKBUSTER: "0" } });
    expect(this.git("hook", "run", "post-commit").output).toBe("");
    return this;
  }

  /** The same environment in another folder, given relative to this one. */
  at(directory) {
    return Object.assign(new Repo(this.path(directory), this.env), { cassetteDirectory: this.cassetteDirectory });
  }

  path(...parts) {
    return path.resolve(this.dir, ...parts);
  }

  /** Runs a program and gives `{ status, stdout, stderr, output }`, whatever its exit code. */
  try(program, args = [], { env = {}, ...options } = {}) {
    const all = { cwd: this.dir, env: { ...this.env, ...env }, encoding: "utf8", maxBuffer: 2 ** 28, ...options };
    const { status, signal, stdout, stderr, error } = spawnSync(program, args, all);
    if (error && error.code !== "EPIPE") throw error;
    return { status, signal, stdout, stderr, output: stdout + stderr };
  }

  /** As `try`, but the program must succeed. */
  run(program, args = [], options = {}) {
    const result = this.try(program, args, options);
    if (result.status !== 0) throw new Error(`${program} ${args.join(" ")} gave ${result.status}:\n${result.output}`);
    return result;
  }

  /** Starts a program and gives `{ child, done }`. */
  start(program, args = [], { env = {}, ...options } = {}) {
    const child = spawn(program, args, { cwd: this.dir, env: { ...this.env, ...env }, ...options });
    let output = "";
    for (const stream of [child.stdout, child.stderr]) stream.on("data", (data) => (output += data));
    const done = new Promise((resolve) => child.on("close", (status, signal) => resolve({ status, signal, output })));
    return { child, done };
  }

  git(...args) {
    return this.run("git", args);
  }

  tryGit(...args) {
    return this.try("git", args);
  }

  /** Git's output, as lines. */
  lines(...args) {
    return this.git(...args)
      .stdout.split("\n")
      .filter(Boolean);
  }

  cli(...args) {
    return this.run(installed.bin, args);
  }

  tryCli(...args) {
    return this.try(installed.bin, args);
  }

  json(...args) {
    return JSON.parse(this.tryCli(...args, "--json").stdout);
  }

  write(file, content, mode = undefined) {
    fs.mkdirSync(path.dirname(this.path(file)), { recursive: true });
    fs.writeFileSync(this.path(file), content, { mode });
  }

  read(file) {
    return fs.readFileSync(this.path(file), "utf8");
  }

  exists(file) {
    return fs.existsSync(this.path(file));
  }

  delete(file) {
    fs.rmSync(this.path(file), { recursive: true });
  }

  record(name, content) {
    this.write(`${this.cassetteDirectory}/${name}`, content);
  }

  recordAll(cassettes) {
    for (const [name, content] of Object.entries(cassettes)) this.record(name, content);
  }

  /** Deletes a loose cassette. */
  erase(name) {
    this.delete(`${this.cassetteDirectory}/${name}`);
  }

  cassettes(encoding = "utf8") {
    return readTree(this.path(this.cassetteDirectory), encoding);
  }

  /** The contents of the recordings on the shelf, sorted. */
  shelved() {
    return this.json("shelf", "list")
      .map(({ file }) => this.read(file))
      .sort();
  }

  deltas() {
    return this.exists("test/deltas") ? fs.readdirSync(this.path("test/deltas")).sort() : [];
  }

  /** What GNU tar finds in an archive. It must not warn. */
  entries(archive) {
    const { stdout, stderr } = this.run("tar", ["--quoting-style=literal", "-tzf", archive]);
    expect(stderr).toBe("");
    return stdout.split("\n").filter(Boolean);
  }

  switch(...args) {
    return this.git("switch", "-q", ...args);
  }

  /** Stages a change to a source file that no other commit touches. */
  stageCode() {
    const file = `src/${Math.random().toString(36).slice(2)}.js`;
    this.write(file, `// ${file}\n`);
    this.git("add", file);
    return file;
  }

  /** An ordinary commit: some code, and whatever the hook adds. */
  commit(...args) {
    this.stageCode();
    return this.git("commit", "-qm", "Work", ...args);
  }

  /** Records these cassettes and commits. */
  commitCassettes(cassettes) {
    this.recordAll(cassettes);
    return this.commit();
  }

  /** A clone, as git leaves it: no hooks and no cassettes. */
  clone(...args) {
    const target = path.join(scratch(), "clone");
    this.git("clone", "-q", ...args, `file://${this.dir}`, target);
    return this.at(target);
  }

  /** What a fresh clone has after a rent. */
  cloned(encoding = "utf8") {
    const clone = this.clone();
    clone.cli("rent");
    return clone.cassettes(encoding);
  }

  /** The disk and a fresh clone both hold exactly these cassettes, and git finds nothing amiss. */
  expectPromises(cassettes) {
    expect(this.cassettes()).toEqual(cassettes);
    expect(this.cloned()).toEqual(cassettes);
    expect(this.git("status", "--porcelain").stdout).toBe("");
    expect(this.git("fsck", "--no-dangling", "--no-progress").output).toBe("");
  }
}
