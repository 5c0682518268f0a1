import path from "node:path";
import type { Config } from "../../config/index.js";
import type { Repository } from "../../git/repository.js";
import { unlessGitFails } from "../../git/run.js";
import { lstat, readText } from "../../system/files.js";
import type { Project } from "../../workdir/project.js";
import { callsHook } from "./block.js";
import { isPythonPreCommit, readHooksPath } from "./host.js";
import { shimAuthor } from "./husky.js";
import { findManager } from "./managers.js";
import { cloneFile, type HookName, SHIMS } from "./scripts.js";
import { isExecutable, readBytes } from "./steps.js";

/** Follows a hook from the file that git runs to see whether it reaches us. `directory` is where git looks. */
export function reachesUs(root: string, directory: string, hook: HookName): boolean {
  const file = path.join(directory, hook);
  const text = isExecutable(file) ? readBytes(file) : undefined;
  if (text === undefined) return false;
  if (directory.endsWith(path.normalize(SHIMS)) && shimAuthor(file) === "blockbuster") {
    // Our shim calls us itself where the script is missing, as in a sparse checkout.
    const script = readBytes(path.join(root, readText(path.join(directory, "scripts"))?.trimEnd() ?? "", hook));
    return script === undefined || callsHook(script, hook);
  }
  if (/^\s*\. .*\/h"$/m.test(text)) {
    const script = readBytes(path.join(directory, "..", hook)) ?? "";
    return lstat(path.join(directory, "h")) !== undefined && callsHook(script, hook);
  }
  if (isPythonPreCommit(text))
    return isExecutable(`${file}.legacy`) && callsHook(readBytes(`${file}.legacy`) ?? "", hook);
  if (text.includes("call_lefthook")) return callsHook(findManager(root)?.text ?? "", hook);
  return callsHook(text, hook);
}

/** Whether the project has chosen to use hooks. One that never installed them, or took them out, has not. */
function wantsHooks(repository: Repository, config: Config | undefined): boolean {
  const { root } = repository;
  if (lstat(cloneFile(repository, "launcher.sh"))) return true;
  if (config && lstat(path.join(config.testDirectory, "cassettes.pending"))) return true;
  const committed = [readBytes(path.join(root, ".husky", "pre-commit")), findManager(root)?.text];
  return committed.some((text) => callsHook(text ?? "", "pre-commit"));
}

/** True if the project has our hooks, yet a commit in this worktree would not run them. Runs git once at most. */
export function hooksInactive(repository: Repository, config?: Config): boolean {
  if (!wantsHooks(repository, config)) return false;
  if (!lstat(cloneFile(repository, "launcher.sh"))) return true;
  return !reachesUs(repository.root, readHooksPath(repository).directory, "pre-commit");
}

/** Nobody commits in CI, and whoever has switched the hooks off knows it. */
export function areHooksUnwanted(): boolean {
  const { CI = "", BLOCKBUSTER, HUSKY } = process.env;
  return !/^(|0|false)$/i.test(CI) || BLOCKBUSTER === "0" || HUSKY === "0";
}

export function warnIfHooksAreOff({ repository, config, reporter }: Project): void {
  if (!repository || areHooksUnwanted() || !unlessGitFails(() => hooksInactive(repository, config), false)) return;
  reporter.warn(
    "The hooks are not active in this worktree, so a commit would miss cassettes. Run: blockbuster install-hooks",
  );
}
