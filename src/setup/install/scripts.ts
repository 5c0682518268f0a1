import fs from "node:fs";
import path from "node:path";
import { fileURLToPath } from "node:url";
import { BlockbusterError } from "../../errors.js";
import type { Repository } from "../../git/repository.js";
import { type HookEvent, SHARED_HOOKS } from "../../hooks/event.js";
import { lstat } from "../../system/files.js";
import { directoriesUp } from "./steps.js";

export type HookName = HookEvent["name"];

/** Under the git directory that all worktrees share. Committed hooks name it, so it can never change. */
export const CLONE_FOLDER = "blockbuster-hooks";

/** Where core.hooksPath points when husky runs the hooks. Below the same git directory. */
export const SHIMS: string = `${CLONE_FOLDER}/shims`;

/**
 * A file of this clone's set-up, such as the launcher, `places` (where it looks for the binary) or `earlier` (the hooks
 * directory that the shims forward to).
 */
export function cloneFile(repository: Repository, name: string): string {
  return path.join(repository.commonDir, CLONE_FOLDER, name);
}

/** A file from the package's hooks/ folder, or `husky`, which is husky's runner. */
export function shippedScript(name: string): string {
  const sea = process.getBuiltinModule("node:sea");
  if (sea.isSea()) return sea.getAsset(`hooks/${name}`, "utf8");
  if (name === "husky") {
    const main = process
      .getBuiltinModule("node:module")
      .createRequire(import.meta.url)
      .resolve("husky");
    return fs.readFileSync(path.join(path.dirname(main), name), "utf8");
  }
  // The bundle and this source file lie at different depths below the package's root, so search upwards.
  for (const directory of directoriesUp(path.dirname(fileURLToPath(import.meta.url)))) {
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
