import path from "node:path";
import { lstat } from "../system/files.js";
import { realPath } from "../system/paths.js";
import { sleepSync } from "../system/processes.js";
import type { Repository } from "./repository.js";
import { gitFailure, records, spawnGit, tryGit } from "./run.js";

export interface GitSetting {
  value: string;
  /** `system`, `global`, `local`, `worktree` or `command`. */
  scope: string;
}

const LOCK_TRIES = 40;
const LOCK_WAIT_MS = 50;

/** Every value of a key, the one in force last. `path` expands a leading `~`. */
export function readSettings(repository: Repository, key: string, type?: "path"): GitSetting[] {
  const args = ["config", "-z", "--show-scope", ...(type ? [`--type=${type}`] : []), "--get-all", key];
  const result = spawnGit(repository, args);
  if (result.status === 1) return [];
  if (result.status !== 0) throw gitFailure(args, result);
  const pairs = result.stdout.toString().matchAll(/([^\0]*)\0([^\0]*)\0/g);
  return [...pairs].map(([, scope = "", value = ""]) => ({ scope, value }));
}

export function readLocalSetting(repository: Repository, key: string): string | undefined {
  return tryGit(repository, ["config", "--local", "--get", key]);
}

/** Sets a key in the repository's own configuration, or removes it. */
export function writeLocalSetting(repository: Repository, key: string, value: string | undefined): void {
  const args = ["config", "--local", ...(value === undefined ? ["--unset-all", key] : ["--replace-all", key, value])];
  for (let tries = 1; ; tries++) {
    const result = spawnGit(repository, args);
    if (result.status === 0 || (result.status === 5 && value === undefined)) return;
    // Git does not wait for its lock, and package managers prepare the packages of a monorepo side by side.
    if (tries === LOCK_TRIES || !result.stderr?.includes("could not lock")) throw gitFailure(args, result);
    sleepSync(LOCK_WAIT_MS);
  }
}

export interface IgnoreRule {
  /** The file and line of the rule, as `.gitignore:3`. */
  source: string;
  pattern: string;
}

/** The rule by which git ignores a path, tracked or not. The path is relative to the root. */
export function ignoreRule(repository: Repository, file: string): IgnoreRule | undefined {
  // check-ignore refuses literal pathspecs. The `./` keeps a leading colon from being read as magic.
  const args = ["--no-literal-pathspecs", "check-ignore", "--no-index", "--verbose", "-z", "--stdin"];
  const [source, line, pattern] = records(tryGit(repository, args, { input: `./${file}\0` }));
  return pattern === undefined || pattern.startsWith("!") ? undefined : { source: `${source}:${line}`, pattern };
}

/** The value of an attribute for a path, or `set`, `unset` or `unspecified`. */
export function attributeOf(repository: Repository, file: string, attribute: string): string | undefined {
  return records(tryGit(repository, ["check-attr", "-z", attribute, "--", file]))[2];
}

/** The tracked files at or below a path, relative to the root. */
export function trackedFiles(repository: Repository, below: string = "."): string[] {
  return records(tryGit(repository, ["ls-files", "-z", "--", below]));
}

/** The root of every worktree that is on disk, this one first. */
export function worktreeRoots(repository: Repository): string[] {
  const listed = records(tryGit(repository, ["worktree", "list", "--porcelain"]), "\n")
    .filter((line) => line.startsWith("worktree "))
    .map((line) => realPath(path.resolve(line.slice("worktree ".length))))
    .filter((root) => lstat(path.join(root, ".git")));
  return [...new Set([repository.root, ...listed])];
}
