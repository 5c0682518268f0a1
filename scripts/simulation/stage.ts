import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { sandboxEnvironment } from "../lib/sandbox.js";
import { ArchiveReader } from "./archives.js";
import { cassetteName } from "./cassettes.js";
import { CASSETTES, Repository } from "./repository.js";
import { START_SECONDS, Takes } from "./takes.js";

export type Side = "loose" | "packed";

export const SIDES: readonly Side[] = ["loose", "packed"];

export interface Setting {
  /** An empty folder to work in. */
  directory: string;
  binDirectory: string;
  deltaPer: "commit" | "branch";
  /** A team of four with 200 realistic cassettes, in place of two clones with three of one line. */
  team: boolean;
  /** Added to every command's environment. */
  variables?: NodeJS.ProcessEnv;
}

const GIT_CONFIG = "[transfer]\n  unpackLimit = 1000000\n[core]\n  fsync = none\n[init]\n  templateDir =\n";

/** What all histories of a run share: the first repositories, from which each history gets copies. */
export class Stage {
  readonly clones: readonly string[];
  /** The cassettes of the first commit. */
  readonly names: readonly string[];
  readonly takes: Takes;
  readonly archives: ArchiveReader;
  readonly environment: NodeJS.ProcessEnv;

  constructor(readonly setting: Setting) {
    const { directory, binDirectory, team } = setting;
    this.clones = team ? ["one", "two", "three", "four"] : ["one", "two"];
    this.names = team ? Array.from({ length: 200 }, (_, at) => cassetteName(at)) : ["a.yml", "b.yml", "sub/c.yml"];
    this.takes = new Takes(team);
    this.archives = new ArchiveReader(this.takes, path.join(directory, "reader"), binDirectory);
    const date = `${START_SECONDS} +0000`;
    const sandbox = sandboxEnvironment(path.join(directory, "home"), binDirectory);
    this.environment = { ...sandbox, GIT_AUTHOR_DATE: date, GIT_COMMITTER_DATE: date };
    fs.appendFileSync(path.join(directory, "home/.gitconfig"), GIT_CONFIG);
    for (const side of SIDES) this.#build(side);
  }

  /** The shell lines that make these places, starting in `one` with its cassettes. */
  setUp(places: readonly string[]): string[] {
    const server = [
      "git clone -qc receive.denyCurrentBranch=updateInstead . ../server; git remote add origin ../server; git fetch -q",
    ];
    const others = this.clones.slice(1).filter((clone) => places.includes(clone));
    return [
      "git init -qb main; echo {} >package.json; for file in code note-0 note-1 note-2; do echo 0 >$file; done",
      `blockbuster install-hooks --delta-per ${this.setting.deltaPer}; git add -A; git commit -qm start`,
      ...(places.length > 1 ? server : []),
      ...others.map((clone) => `git clone -q ../server ../${clone}; (cd ../${clone}; blockbuster install-hooks)`),
    ];
  }

  folder(side: Side, place: string = ""): string {
    return path.join(this.setting.directory, side, place);
  }

  clear(): void {
    for (const side of SIDES) fs.rmSync(this.folder(side), { recursive: true, force: true });
  }

  /** Puts a new copy of a place where it was first made. */
  copy(place: string): void {
    for (const side of SIDES) {
      const template = path.join(this.setting.directory, `${side}-template`, place);
      fs.cpSync(template, this.folder(side, place), {
        recursive: true,
        verbatimSymlinks: true,
        preserveTimestamps: true,
      });
      const copy = new Repository(this.folder(side, place), () => this.environment);
      copy.git(["update-index", "--refresh"]);
    }
  }

  #build(side: Side): void {
    const first = new Repository(this.folder(side, "one"), () => this.environment);
    for (const name of this.names) first.write(`${CASSETTES}/${name}`, this.takes.content(this.takes.make(name, 0)));
    const lines = this.setUp(["server", ...this.clones]);
    // Realistic cassettes are so alike that git would take a removal and an addition for a rename.
    if (side === "loose") lines.unshift("blockbuster() { git config merge.renames false; }");
    if (side === "loose") lines.push("git -C ../server config merge.renames false");
    execFileSync("sh", ["-ec", lines.join("\n")], { cwd: first.directory, env: this.environment, stdio: "pipe" });
    fs.renameSync(this.folder(side), path.join(this.setting.directory, `${side}-template`));
  }
}
