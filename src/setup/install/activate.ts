import path from "node:path";
import { PENDING_FILE } from "../../config/folders.js";
import type { Config } from "../../config/index.js";
import { errorMessage } from "../../errors.js";
import type { Repository } from "../../git/repository.js";
import { unlessGitFails } from "../../git/run.js";
import { lstat } from "../../system/files.js";
import type { Project } from "../../workdir/project.js";
import { callsHook } from "./block.js";
import { reachesUs } from "./hook-files.js";
import { readHooksPath } from "./host.js";
import { findManager } from "./managers.js";
import { cloneFile } from "./scripts.js";
import { readBytes } from "./steps.js";

/** Whether the project has chosen to use hooks. One that never installed them, or took them out, has not. */
function wantsHooks(repository: Repository, config: Config): boolean {
  const { root } = repository;
  if (lstat(cloneFile(repository, "launcher.sh"))) return true;
  if (lstat(path.join(config.testDirectory, PENDING_FILE))) return true;
  const committed = [readBytes(path.join(root, ".husky", "pre-commit")), findManager(root)?.text];
  return committed.some((text) => callsHook(text ?? "", "pre-commit"));
}

/** True if the project has our hooks, yet a commit in this worktree would not run them. Runs git once at most. */
export function hooksInactive(repository: Repository, config: Config): boolean {
  if (!wantsHooks(repository, config)) return false;
  if (!lstat(cloneFile(repository, "launcher.sh"))) return true;
  return !reachesUs(repository.root, readHooksPath(repository).directory, "pre-commit");
}

/** Nobody commits in CI, and whoever has switched the hooks off knows it. */
function areHooksUnwanted(): boolean {
  const { CI = "", BLOCKBUSTER, HUSKY } = process.env;
  return !/^(|0|false)$/i.test(CI) || BLOCKBUSTER === "0" || HUSKY === "0";
}

export const HOOKS_ARE_OFF =
  "The hooks are not active in this worktree, so a commit would miss cassettes. Run: blockbuster install-hooks";

function needsActivation({ repository, config }: Project): boolean {
  return !!repository && !areHooksUnwanted() && unlessGitFails(() => hooksInactive(repository, config), false);
}

export function warnIfHooksAreOff(project: Project): void {
  if (needsActivation(project)) project.reporter.warn(HOOKS_ARE_OFF);
}

/** Brings this clone's hooks, launcher and settings up to date, in silence. No file that gets committed changes. */
export async function setUpClone(repository: Repository, cwd: string): Promise<void> {
  // Most runs have nothing to set up, and need not load this code.
  const [{ planInstall }, { applySteps }, { reasonForNoHooks }] = await Promise.all([
    import("./plan.js"),
    import("./apply.js"),
    import("./prepare.js"),
  ]);
  if (reasonForNoHooks(repository, cwd)) return;
  await applySteps(repository, planInstall(repository, cwd, { given: {}, scope: "clone" }).steps);
}

/** Sets the clone up if its hooks are off, since the tests are about to run and may record. A failure only warns. */
export async function activateHooks(project: Project): Promise<void> {
  const { repository, config, reporter } = project;
  if (!repository || !needsActivation(project)) return;
  try {
    await setUpClone(repository, config.root);
    if (!hooksInactive(repository, config)) reporter.note("Activated the hooks in this clone.");
  } catch (error) {
    reporter.warn(errorMessage(error));
  }
  warnIfHooksAreOff(project);
}
