import { spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { readTree } from "../lib/sandbox.js";
import { type Cassettes, sha256, type Takes } from "./takes.js";

export const CASSETTES = "test/cassettes";
export const PENDING = "test/cassettes.pending";

/** The cassette that a path from the repository's root stands for. */
export const cassetteAt = (file: string): string | undefined =>
  file.startsWith(`${CASSETTES}/`) ? file.slice(CASSETTES.length + 1) : undefined;

export const isCode = (file: string): boolean => !file.startsWith("test/");

export interface Result {
  ok: boolean;
  stdout: string;
  /** Both streams. */
  output: string;
}

const REFUSAL = /would be (overwritten|removed)|commit or stash|have unstaged changes|not uptodate|Dirty index/i;

/** Whether git turned a command down for the sake of uncommitted changes. */
export const isRefusal = ({ ok, output }: Result): boolean => !ok && REFUSAL.test(output);

export interface Status {
  head: string;
  branch: string | undefined;
  stashes: number;
  /** Git's two letters for each path that is not as in HEAD, or `??`. */
  changes: Map<string, string>;
  /** For each path in conflict, our blob and theirs. `undefined` is a side without the file. */
  unmerged: Map<string, (string | undefined)[]>;
  /** Whether a rebase or `am` is under way. */
  isReplaying: boolean;
}

export function readCassettes(directory: string, takes: Takes): Cassettes {
  return new Map(Object.entries(readTree(directory)).map(([name, text]) => [name, takes.withHash(sha256(text))]));
}

/** One repository on disk. `environment` is asked for each command, because the clock moves. */
export class Repository {
  constructor(
    readonly directory: string,
    private readonly environment: () => NodeJS.ProcessEnv,
  ) {}

  run(program: string, args: readonly string[], input: string = "", variables: NodeJS.ProcessEnv = {}): Result {
    const env = { ...this.environment(), ...variables };
    const options = { cwd: this.directory, env, input, encoding: "utf8", timeout: 120_000 } as const;
    const { status, stdout, stderr, error } = spawnSync(program, args, options);
    if (error) throw error;
    return { ok: status === 0, stdout, output: stdout + stderr };
  }

  /** For the simulation's own needs: it must succeed, and no hook may take the chance to catch up. */
  git(args: readonly string[], input?: string, variables?: NodeJS.ProcessEnv): string {
    const quiet = ["--no-optional-locks", "-c", "core.hooksPath=/dev/null"];
    const { ok, stdout, output } = this.run("git", [...quiet, ...args], input, variables);
    if (!ok) throw new Error(`In ${this.directory}, git ${args.join(" ")} failed:\n${output}`);
    return stdout.trimEnd();
  }

  path(file: string): string {
    return path.join(this.directory, file);
  }

  /** `null` deletes the file. */
  write(file: string, content: string | null): void {
    fs.mkdirSync(path.dirname(this.path(file)), { recursive: true });
    if (content === null) fs.rmSync(this.path(file), { force: true });
    else fs.writeFileSync(this.path(file), content);
  }

  /** It leaves out the pending file, whose filter would get a chance to catch up that a user does not give it. */
  status(): Status {
    const flags = ["--porcelain=v2", "--branch", "--show-stash", "-uall", "--no-renames"];
    const text = this.git(["status", ...flags, "--", `:!${PENDING}`]);
    const header = (name: string): string | undefined => new RegExp(`^# ${name} ([^(].*)`, "m").exec(text)?.[1];
    const status: Status = {
      head: header("branch.oid") ?? "",
      branch: header("branch.head"),
      stashes: Number(header("stash") ?? 0),
      changes: new Map(),
      unmerged: new Map(),
      isReplaying: ["rebase-merge", "rebase-apply"].some((name) => fs.existsSync(this.path(`.git/${name}`))),
    };
    const blob = (id: string): string | undefined => (/^0+$/.test(id) ? undefined : id);
    for (const line of text.split("\n")) {
      const fields = line.split(" ");
      const [type, letters = ""] = fields;
      const file = fields.at(-1) ?? "";
      if (type === "u") status.unmerged.set(file, fields.slice(8, 10).map(blob));
      if (type !== "#") status.changes.set(file, type === "?" ? "??" : letters);
    }
    return status;
  }
}
