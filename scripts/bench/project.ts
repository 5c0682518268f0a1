import assert from "node:assert";
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { editCassette, fiveOf, listFiles, writeFile } from "./corpus.js";

/** A repository that uses the installed package. */
export class Project {
  /** `bench` is `{ base, env, bin }`. */
  constructor(bench, name) {
    this.bench = bench;
    this.directory = path.join(bench.base, name);
    this.cassettes = this.path("test/cassettes");
    this.master = this.path("test/vcr_cassettes.tar.gz");
    this.remove();
    fs.mkdirSync(this.directory);
  }

  path(file) {
    return path.join(this.directory, file);
  }

  run([program, ...args], env = {}) {
    const options = { cwd: this.directory, env: { ...this.bench.env, ...env }, encoding: "utf8", maxBuffer: 2 ** 28 };
    const result = spawnSync(program, args, options);
    assert.equal(result.status, 0, `${program} ${args.join(" ")}: ${result.error ?? result.stderr}`);
    return result;
  }

  git(...args) {
    return this.run(["git", ...args]).stdout;
  }

  gitWithoutHooks(...args) {
    this.git("-c", "core.hooksPath=/dev/null", ...args);
  }

  /** The command line that a hook script would run. */
  command(...args) {
    return [process.execPath, this.bench.bin, ...args];
  }

  /** More than one copy gives a larger corpus. Every file then differs from its copies. */
  copyCorpus(corpus, copies = 1) {
    for (let copy = 0; copy < copies; copy++) {
      const target = copies === 1 ? this.cassettes : path.join(this.cassettes, `copy_${copy}`);
      fs.cpSync(corpus, target, { recursive: true });
      if (copy > 0) for (const file of listFiles(target)) fs.appendFileSync(file, "\n".repeat(copy));
    }
    this.files = listFiles(this.cassettes);
    return this;
  }

  /** Secrets are scanned for as always, but a finding in somebody's corpus must not stop the benchmark. */
  adopt(config = {}) {
    this.git("init", "-q");
    writeFile(this.path("package.json"), "{}\n");
    writeFile(this.path("blockbuster.config.json"), JSON.stringify({ enableDeltas: true, secrets: "warn", ...config }));
    this.run(this.command("install-hooks"));
    this.git("add", "-A");
    this.git("commit", "-qm", "Adopt");
    return this;
  }

  editFive(round) {
    for (const file of fiveOf(this.files, round)) editCassette(file);
  }

  stageCode() {
    fs.appendFileSync(this.path("code.js"), "// A line\n");
    this.git("add", "code.js");
  }

  commit(...args) {
    this.stageCode();
    this.git("commit", "-qm", "Work", ...args);
  }

  remove(file = ".") {
    fs.rmSync(this.path(file), { recursive: true, force: true });
  }
}
