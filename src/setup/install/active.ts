import path from "node:path";
import type { Repository } from "../../git/repository.js";
import { lstat } from "../../system/files.js";
import { callsHook } from "./block.js";
import { isPythonPreCommit, readHooksPath } from "./host.js";
import { findManager } from "./managers.js";
import { cloneFile, type HookName } from "./scripts.js";
import { isExecutable, readBytes } from "./steps.js";

/** Follows a hook from the file that git runs to see whether it reaches us. `directory` is where git looks. */
export function reachesUs(root: string, directory: string, hook: HookName): boolean {
  const file = path.join(directory, hook);
  const text = isExecutable(file) ? readBytes(file) : undefined;
  if (text === undefined) return false;
  if (/^\s*\. .*\/h"$/m.test(text)) {
    const script = readBytes(path.join(directory, "..", hook)) ?? "";
    return lstat(path.join(directory, "h")) !== undefined && callsHook(script, hook);
  }
  if (isPythonPreCommit(text))
    return isExecutable(`${file}.legacy`) && callsHook(readBytes(`${file}.legacy`) ?? "", hook);
  if (text.includes("call_lefthook")) return callsHook(findManager(root)?.text ?? "", hook);
  return callsHook(text, hook);
}

/**
 * True if the project has our hooks, yet a commit in this worktree would not run them. A project that never
 * installed them is not at fault. Runs git once at most.
 */
export function hooksInactive(repository: Repository): boolean {
  const isWanted =
    lstat(cloneFile(repository, "launcher.sh")) !== undefined ||
    callsHook(readBytes(path.join(repository.root, ".husky", "pre-commit")) ?? "", "pre-commit");
  return isWanted && !reachesUs(repository.root, readHooksPath(repository).directory, "pre-commit");
}
