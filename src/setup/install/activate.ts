import { errorMessage } from "../../errors.js";
import type { Repository } from "../../git/repository.js";
import { unlessGitFails } from "../../git/run.js";
import type { Project } from "../../workdir/project.js";
import { areHooksUnwanted, hooksInactive, warnIfHooksAreOff } from "./active.js";

/** Brings this clone's hooks, launcher and settings up to date, in silence. No file that gets committed changes. */
export async function setUpClone(repository: Repository, cwd: string): Promise<void> {
  // Most runs have nothing to set up, and need not load this code.
  const [{ planInstall }, { applySteps }, { reasonForNoHooks }] = await Promise.all([
    import("./plan.js"),
    import("./apply.js"),
    import("./prepare.js"),
  ]);
  if (reasonForNoHooks(repository, cwd)) return;
  await applySteps(repository, (await planInstall(repository, cwd, { given: {}, scope: "clone" })).steps);
}

/** Sets the clone up if its hooks are off, since the tests are about to run and may record. A failure only warns. */
export async function activateHooks(project: Project): Promise<void> {
  const { repository, config, reporter } = project;
  if (!repository || areHooksUnwanted() || !unlessGitFails(() => hooksInactive(repository, config), false)) return;
  try {
    await setUpClone(repository, config.root);
    if (!hooksInactive(repository, config)) reporter.note("Activated the hooks in this clone.");
  } catch (error) {
    reporter.warn(errorMessage(error));
  }
  warnIfHooksAreOff(project);
}
