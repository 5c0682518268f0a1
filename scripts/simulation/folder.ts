import { spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { readTree } from "../lib/sandbox.js";

export const CASSETTES = "test/cassettes";

/** A promise of the tool that did not hold. */
export class Violation extends Error {}

/** A repository on disk. `environment` is asked for each command, because the clock moves. */
export class Folder {
  constructor(directory, environment, log) {
    this.directory = directory;
    this.environment = environment;
    this.log = log;
  }

  try(program, ...args) {
    const options = { cwd: this.directory, env: this.environment(), encoding: "utf8", maxBuffer: 2 ** 28 };
    const start = performance.now();
    const { status, stdout, stderr, error } = spawnSync(program, args, options);
    if (error) throw error;
    const milliseconds = Math.round(performance.now() - start);
    this.log?.(`  ${path.basename(this.directory)}$ ${program} ${args.join(" ")}  # ${milliseconds} ms\n${stderr}`);
    return { status, stdout, output: stdout + stderr, milliseconds };
  }

  run(program, ...args) {
    const result = this.try(program, ...args);
    if (result.status === 0) return result;
    throw new Violation(`In ${this.directory}, ${program} ${args.join(" ")} gave ${result.status}:\n${result.output}`);
  }

  git(...args) {
    return this.run("git", ...args);
  }

  cli(...args) {
    return this.run("blockbuster", ...args);
  }

  json(...args) {
    return JSON.parse(this.cli(...args, "--json").stdout);
  }

  /** `null` deletes the file. */
  write(file, content) {
    const target = path.join(this.directory, file);
    if (content === null) return fs.rmSync(target, { force: true });
    fs.mkdirSync(path.dirname(target), { recursive: true });
    fs.writeFileSync(target, content);
  }

  record(name, content) {
    this.write(`${CASSETTES}/${name}`, content);
  }

  cassettes() {
    return readTree(path.join(this.directory, CASSETTES));
  }

  /** What plain tar finds for a cassette in one archive, or `null`. */
  archived(archive, name) {
    const { status, stdout } = this.try("tar", "-xzOf", archive, `cassettes/${name}`);
    return status === 0 ? stdout : null;
  }

  /** The files that git could not merge, each with whether the incoming side has it. */
  unmerged() {
    const files = new Map();
    for (const [, stage, file] of this.git("ls-files", "-u").stdout.matchAll(/ (\d)\t(.*)/g))
      files.set(file, stage === "3");
    return files;
  }
}
