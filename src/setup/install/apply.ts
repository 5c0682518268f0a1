import fs from "node:fs";
import path from "node:path";
import { BlockbusterError } from "../../errors.js";
import type { Repository } from "../../git/repository.js";
import { ignoreRule, writeLocalSetting } from "../../git/settings.js";
import { listDirectory, lstat, removeTree, writeAtomically } from "../../system/files.js";
import { isWithin, relativePosix } from "../../system/paths.js";
import { isShared, type Step } from "./steps.js";

/** A step as it is reported. */
export interface Change {
  action: "create" | "update" | "remove" | "set" | "unset";
  /** A path relative to the root of the worktree, or the key of a git setting. */
  target: string;
  purpose: string;
  /** The target is a file that is meant to be committed. */
  shared: boolean;
}

export interface Changes {
  changes: Change[];
  /** The files to stage, relative to the root of the worktree. Removed ones are among them. */
  files: string[];
}

const HUSKY_TRIES = 5;

async function runHusky(repository: Repository, directory: string): Promise<void> {
  const { default: husky } = await import("husky");
  // Husky works on the current directory only.
  const cwd = process.cwd();
  process.chdir(repository.root);
  try {
    let problem = husky(directory);
    for (let tries = 1; tries < HUSKY_TRIES && problem.includes("config"); tries++) problem = husky(directory);
    if (!problem) return;
    const message = `husky could not set up ${directory}: ${problem.trim()}. Mend that, then run: blockbuster install-hooks`;
    throw new BlockbusterError("INSTALL_FAILED", message, { file: path.join(repository.root, directory) });
  } finally {
    process.chdir(cwd);
  }
}

/**
 * `git clean -xfd` would delete the untracked shims and so switch every hook off without a word. It spares a
 * directory that looks like a repository. Such a directory must be ignored, or `git add -A` would trip over it.
 */
function protect(repository: Repository, shims: string): void {
  if (!ignoreRule(repository, relativePosix(repository.root, shims))) return;
  for (const name of ["objects", "refs"]) fs.mkdirSync(path.join(shims, ".git", name), { recursive: true });
  fs.writeFileSync(path.join(shims, ".git", "HEAD"), "ref: refs/heads/keep-from-git-clean\n");
}

function write({ file, content, executable }: Step & { kind: "write" }): void {
  fs.mkdirSync(path.dirname(file), { recursive: true });
  const stats = lstat(file);
  const before = stats?.isFile() ? stats.mode & 0o777 : undefined;
  const needsBit = executable && ((before ?? 0) & 0o100) === 0;
  writeAtomically(file, content, { mode: needsBit ? 0o755 : before });
}

function remove(repository: Repository, file: string): void {
  removeTree(file);
  const parent = path.dirname(file);
  const isGits = ["hooks", "info"].some((name) => parent === path.join(repository.commonDir, name));
  if (isGits || isWithin(parent, process.cwd())) return;
  if (lstat(parent)?.isDirectory() && listDirectory(parent).length === 0) fs.rmdirSync(parent);
}

export async function applySteps(repository: Repository, steps: Step[]): Promise<void> {
  for (const step of steps) {
    if (step.kind === "write") write(step);
    else if (step.kind === "remove") remove(repository, step.file);
    else if (step.kind === "setting") writeLocalSetting(repository, step.key, step.value);
    else if (step.kind === "husky") await runHusky(repository, step.directory);
    else if (step.kind === "copy") fs.cpSync(step.from, step.file, { recursive: true });
    else protect(repository, step.file);
  }
}

export function describeSteps(repository: Repository, steps: Step[]): Changes {
  const changes = steps.map((step): Change => {
    const rest = { purpose: step.purpose, shared: isShared(step) };
    if (step.kind === "husky") return { action: "set", target: "core.hooksPath", ...rest };
    if (step.kind === "setting")
      return { action: step.value === undefined ? "unset" : "set", target: step.key, ...rest };
    const action = step.kind === "remove" ? "remove" : step.kind === "write" && step.isNew ? "create" : "update";
    return { action, target: relativePosix(repository.root, step.file), ...rest };
  });
  return { changes, files: changes.filter((change) => change.shared).map((change) => change.target) };
}
