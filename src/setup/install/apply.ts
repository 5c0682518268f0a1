import fs from "node:fs";
import path from "node:path";
import type { Repository } from "../../git/repository.js";
import { writeLocalSetting } from "../../git/settings.js";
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
  const belongsToGit = ["hooks", "info"].some((name) => parent === path.join(repository.commonDir, name));
  if (belongsToGit || isWithin(parent, process.cwd())) return;
  if (lstat(parent)?.isDirectory() && listDirectory(parent).length === 0) fs.rmdirSync(parent);
}

export async function applySteps(repository: Repository, steps: Step[]): Promise<void> {
  for (const step of steps) {
    if (step.kind === "write") write(step);
    else if (step.kind === "remove") remove(repository, step.file);
    else writeLocalSetting(repository, step.key, step.value);
  }
}

export function describeSteps(repository: Repository, steps: Step[]): Changes {
  const changes = steps.map((step): Change => {
    const rest = { purpose: step.purpose, shared: isShared(step) };
    if (step.kind === "setting")
      return { action: step.value === undefined ? "unset" : "set", target: step.key, ...rest };
    const action = step.kind === "remove" ? "remove" : step.isNew ? "create" : "update";
    return { action, target: relativePosix(repository.root, step.file), ...rest };
  });
  return { changes, files: changes.filter((change) => change.shared).map((change) => change.target) };
}
