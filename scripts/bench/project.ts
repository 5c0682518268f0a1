import assert from "node:assert";
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { editCassette, listFiles, someOf, writeFile } from "./corpus.js";

/** A real history to replay: the last `commits` that changed `folder` in `clone`. */
export interface Replay {
  clone: string;
  folder: string;
  commits: number;
}

export interface Bench {
  /** The folder for this group's repositories. */
  base: string;
  env: NodeJS.ProcessEnv;
  bin: string;
  corpus: string;
  historyCorpus: string;
  replays: Replay[];
  rounds: number;
}

export interface Output {
  stdout: string;
  stderr: string;
}

/** A repository with a corpus of cassettes, either packed by the installed package or loose. */
export class Project {
  readonly directory: string;
  readonly cassettes: string;
  readonly master: string;
  files: string[] = [];
  isPacked = false;

  constructor(
    readonly bench: Bench,
    name: string,
  ) {
    this.directory = path.join(bench.base, name);
    this.cassettes = this.path("test/cassettes");
    this.master = this.path("test/vcr_cassettes.tar.gz");
    this.remove();
    fs.mkdirSync(this.directory);
  }

  path(file: string): string {
    return path.join(this.directory, file);
  }

  run([program = "", ...args]: readonly string[], env: NodeJS.ProcessEnv = {}, input: string = ""): Output {
    const options = { cwd: this.directory, env: { ...this.bench.env, ...env }, input, maxBuffer: 2 ** 28 };
    const result = spawnSync(program, args, { ...options, encoding: "utf8" });
    assert.equal(result.status, 0, `${program} ${args.join(" ")}: ${result.error ?? result.stderr}`);
    return result;
  }

  git(...args: string[]): string {
    return this.run(["git", ...args]).stdout;
  }

  gitWithoutHooks(args: readonly string[], input?: string): string {
    return this.run(["git", "-c", "core.hooksPath=/dev/null", ...args], {}, input).stdout;
  }

  /** The command line that a hook script would run. */
  command(...args: string[]): string[] {
    return [process.execPath, this.bench.bin, ...args];
  }

  /** More than one copy gives a larger corpus. Every file then differs from its copies. */
  copyCorpus(copies: number = 1, corpus: string = this.bench.corpus): this {
    for (let copy = 0; copy < copies; copy++) {
      const target = copies === 1 ? this.cassettes : path.join(this.cassettes, `copy_${copy}`);
      fs.cpSync(corpus, target, { recursive: true });
      if (copy > 0) for (const file of listFiles(target)) fs.appendFileSync(file, "\n".repeat(copy));
    }
    this.files = listFiles(this.cassettes);
    return this;
  }

  configure(config: object): this {
    writeFile(this.path("blockbuster.config.json"), JSON.stringify(config));
    return this;
  }

  /** As a new set-up is. Secrets are scanned for, but a finding in somebody's corpus must not stop the benchmark. */
  adopt(config: object = {}): this {
    this.git("init", "-q");
    writeFile(this.path("package.json"), "{}\n");
    this.configure({ enableDeltas: true, deltaPer: "commit", secrets: "warn", ...config });
    this.run(this.command("install-hooks"));
    this.isPacked = true;
    // To scan and compress the whole corpus would take longer than what is timed afterwards.
    this.run(this.command("drop-off"));
    this.gitWithoutHooks(["-c", "core.looseCompression=0", "add", "-A"]);
    this.gitWithoutHooks(["commit", "-qm", "Adopt"]);
    return this.commit();
  }

  trackLoose(): this {
    this.git("init", "-q");
    writeFile(this.path("package.json"), "{}\n");
    return this.commit().commit();
  }

  edit(round: number, count: number = 5): string[] {
    const files = someOf(this.files, count, round);
    for (const file of files) editCassette(file);
    return files;
  }

  editCode(file: string = "code.js"): void {
    fs.appendFileSync(this.path(file), "// A line\n");
  }

  stage(file?: string): void {
    this.editCode(file);
    this.git("add", "-A");
  }

  commit(file?: string): this {
    this.stage(file);
    this.git("commit", "-qm", "Work");
    return this;
  }

  /** The paths below test/ that the last commit changed. */
  lastChanges(): string[] {
    return this.git("diff", "--name-only", "HEAD^", "HEAD", "--", "test").split("\n").filter(Boolean);
  }

  forgetListings(): void {
    for (const store of fs.readdirSync(this.path(".git/blockbuster"), { withFileTypes: true }))
      if (store.isDirectory()) this.remove(`.git/blockbuster/${store.name}/cache`);
  }

  remove(file: string = "."): void {
    fs.rmSync(this.path(file), { recursive: true, force: true });
  }
}

/** Makes a value when it is first needed, so that one row does not pay for the repositories of the others. */
export function once<T>(make: () => T): () => T {
  let made: [T] | undefined;
  return () => {
    made ??= [make()];
    return made[0];
  };
}
