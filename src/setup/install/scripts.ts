import fs from "node:fs";
import path from "node:path";
import { fileURLToPath } from "node:url";
import { BlockbusterError } from "../../errors.js";
import type { Repository } from "../../git/repository.js";
import { type HookEvent, SHARED_HOOKS } from "../../hooks/event.js";
import { lstat } from "../../system/files.js";

export const HOOK_NAMES = SHARED_HOOKS;
export type HookName = HookEvent["name"];

/** Under the git directory that all worktrees share. Committed hooks name it, so it can never change. */
export const CLONE_FOLDER = "blockbuster-hooks";

/** A file that the scripts use: the launcher and its `places`, or `earlier`, the hooks directory to forward to. */
export function cloneFile(
  repository: Repository,
  name: "launcher.sh" | "idle.sh" | "pnp.cjs" | "places" | "earlier",
): string {
  return path.join(repository.commonDir, CLONE_FOLDER, name);
}

/** A file from the package's hooks/ folder, which is nearer to the bundle than to this source file. */
export function shippedScript(name: string): string {
  const start = path.dirname(fileURLToPath(import.meta.url));
  for (let directory = start; directory !== path.dirname(directory); directory = path.dirname(directory)) {
    const file = path.join(directory, "hooks", name);
    if (lstat(file)) return fs.readFileSync(file, "utf8");
  }
  const message = `hooks/${name} is missing from the blockbuster package. Install the package again.`;
  throw new BlockbusterError("INSTALL_FAILED", message);
}

export function hookBlock(hook: HookName): string {
  const others = SHARED_HOOKS.some((name) => name === hook) ? "post-hook.sh" : "clone-hook.sh";
  return shippedScript(hook === "pre-commit" ? "pre-commit.sh" : others).replaceAll("HOOK_NAME", hook);
}
