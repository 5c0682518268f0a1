import path from "node:path";
import type { Repository } from "../../git/repository.js";
import { trackedFiles } from "../../git/settings.js";
import { CLONE_HOOKS } from "../../hooks/event.js";
import { lstat } from "../../system/files.js";
import { isWithin, realPath, relativePosix } from "../../system/paths.js";
import { callsHook, hasBlock, isShellScript, withHookBlock } from "./block.js";
import type { Host } from "./host.js";
import { isPythonPreCommit } from "./host.js";
import { escapePattern, planLines } from "./rules.js";
import { type HookName, hookBlock } from "./scripts.js";
import { fileSteps, isExecutable, readBytes, type Step } from "./steps.js";

const purpose = "hook activation";

function fileFor(directory: string, hook: HookName): string {
  const file = path.join(directory, hook);
  return isPythonPreCommit(readBytes(file)) ? `${file}.legacy` : file;
}

function isInWorktree({ root, commonDir }: Repository, directory: string): boolean {
  return isWithin(root, realPath(directory)) && !isWithin(commonDir, realPath(directory));
}

/** In a tracked hooks directory, the scripts that belong to this clone must not show as new files. */
export function cloneHookExcludes(repository: Repository, directory: string, action: "add" | "remove"): Step[] {
  if (!isInWorktree(repository, directory)) return [];
  const lines = CLONE_HOOKS.map(
    (hook) => `/${escapePattern(relativePosix(repository.root, path.join(directory, hook)))}`,
  );
  return planLines(path.join(repository.commonDir, "info", "exclude"), { [action]: lines }, { purpose });
}

/**
 * Without husky's shims, the further hooks are blocks in the scripts that git runs. Where one cannot be added, that
 * hook is done without, and `doctor` names it.
 */
export function planCloneHooks(repository: Repository, host: Host): Step[] {
  if (host.kind === "husky" || (host.kind === "directory" && host.foreign)) return [];
  const isVisible = isInWorktree(repository, host.directory);
  const tracked = isVisible ? trackedFiles(repository, relativePosix(repository.root, host.directory)) : [];
  const steps = CLONE_HOOKS.flatMap((hook) => {
    const file = fileFor(host.directory, hook);
    const text = readBytes(file);
    const isOthers =
      text !== undefined && !hasBlock(text) && (!isShellScript(text) || !isExecutable(file) || callsHook(text, hook));
    if (isOthers || lstat(file)?.isSymbolicLink()) return [];
    const shared = tracked.includes(relativePosix(repository.root, file));
    return fileSteps(file, withHookBlock(text, hookBlock(hook)), {
      purpose: shared ? "hooks" : purpose,
      shared,
      executable: true,
    });
  });
  return [...cloneHookExcludes(repository, host.directory, "add"), ...steps];
}

/** The further hooks that git would not run for us. `directory` is where git looks. */
export function missingCloneHooks(directory: string): HookName[] {
  return CLONE_HOOKS.filter((hook) => {
    const file = fileFor(directory, hook);
    const text = isExecutable(file) ? (readBytes(file) ?? "") : "";
    return !text.includes("BLOCKBUSTER_GIT_PID") && !callsHook(text, hook);
  });
}
