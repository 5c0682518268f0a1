import type { SpawnSyncReturns } from "node:child_process";
import { BlockbusterError, errorCode } from "../errors.js";
import type { Repository } from "./layout.js";

export interface GitOptions {
  input?: string | Buffer;
  /** Another index than the repository's current one. */
  indexFile?: string;
  /** A file descriptor that takes the output, for output of any size. */
  output?: number;
  /** A file descriptor that gives the input, for input of any size. */
  source?: number;
}

/** Git sets these for hooks, relative to a directory or for a repository that may not be ours. */
const LOCATION_VARIABLES = /^GIT_(DIR|WORK_TREE|COMMON_DIR|INDEX_FILE|PREFIX|(NO)?GLOB_PATHSPECS|ICASE_PATHSPECS)$/;

function environment(repository: Repository, indexFile: string = repository.indexFile): NodeJS.ProcessEnv {
  return {
    ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !LOCATION_VARIABLES.test(name))),
    ...(repository.external && { GIT_DIR: repository.gitDir, GIT_WORK_TREE: repository.root }),
    // Our hooks and our filter would wait for the lock that this process may hold.
    BLOCKBUSTER: "0",
    GIT_INDEX_FILE: indexFile,
    GIT_LITERAL_PATHSPECS: "1",
    GIT_OPTIONAL_LOCKS: "0",
    GIT_TERMINAL_PROMPT: "0",
    LC_ALL: "C",
  };
}

/** Loading child_process costs a tenth of a Node start, and many hook runs never need it. */
function childProcess(): typeof import("node:child_process") {
  return process.getBuiltinModule("node:child_process");
}

/** Runs git in the worktree's root, with literal pathspecs, and leaves the exit status to the caller. */
export function spawnGit(repository: Repository, args: string[], options: GitOptions = {}): SpawnSyncReturns<Buffer> {
  return childProcess().spawnSync("git", args, {
    cwd: repository.root,
    env: environment(repository, options.indexFile),
    input: options.input,
    stdio: [options.source ?? (options.input === undefined ? "ignore" : "pipe"), options.output ?? "pipe", "pipe"],
    maxBuffer: Number.POSITIVE_INFINITY,
    windowsHide: true,
  });
}

export function gitFailure(args: string[], result: SpawnSyncReturns<Buffer>): BlockbusterError {
  const message =
    errorCode(result.error) === "ENOENT"
      ? "This needs git, which is not on PATH. Install it, then try again."
      : `git ${args.join(" ")} failed: ${result.stderr?.toString().trim() || result.error?.message || "no message"}`;
  return new BlockbusterError("GIT_FAILED", message.split("\n"), { cause: result.error });
}

/** Git's output without its last newline. Throws if git fails. */
export function git(repository: Repository, args: string[], options?: GitOptions): string {
  const result = spawnGit(repository, args, options);
  if (result.status !== 0) throw gitFailure(args, result);
  return (result.stdout?.toString() ?? "").replace(/\n$/, "");
}

/** As `git`, but `undefined` if git fails or is not installed. */
export function tryGit(repository: Repository, args: string[], options?: GitOptions): string | undefined {
  const result = spawnGit(repository, args, options);
  return result.status === 0 ? (result.stdout?.toString() ?? "").replace(/\n$/, "") : undefined;
}

/** Splits output that `-z` made, or output of one item a line. */
export function records(output: string | undefined, separator: "\0" | "\n" = "\0"): string[] {
  return (output ?? "").split(separator).filter((record) => record !== "");
}

/** Gives a fallback where git is not installed or does not accept the repository. The library works without it. */
export function unlessGitFails<T>(ask: () => T, fallback: T): T {
  try {
    return ask();
  } catch (error) {
    if (errorCode(error) === "GIT_FAILED") return fallback;
    throw error;
  }
}
