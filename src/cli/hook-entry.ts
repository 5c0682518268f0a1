import { type HookEvent, mayStopGit } from "../hooks/event.js";
import { currentRepository, listPending, runHook } from "../hooks/run.js";

async function failuresOf(event: HookEvent): Promise<unknown[]> {
  const repository = currentRepository();
  if (!repository) return [];
  // Only an outdated launcher sets BLOCKBUSTER_IDLE without BLOCKBUSTER_SCRIPT. Replace it here, since a package
  // manager may upgrade blockbuster without running `prepare`.
  if (process.env.BLOCKBUSTER_IDLE && !process.env.BLOCKBUSTER_SCRIPT && event.name === "pre-commit") {
    const { setUpClone } = await import("../setup/install/activate.js");
    await setUpClone(repository, repository.root).catch(() => undefined);
  }
  return runHook(repository, event);
}

export async function hookExitCode(event: HookEvent): Promise<number> {
  const failures = await failuresOf(event).catch((error: unknown) => [error]);
  if (failures.length === 0) return 0;
  const { reportFailure } = await import("./failure.js");
  for (const failure of failures) reportFailure(failure);
  return mayStopGit(event) ? 2 : 0;
}

/**
 * The pending file's filter never fails a git command. After an error, git just does not see the new recordings, and
 * the next hook reports the cause.
 */
export async function filterExitCode(file: string): Promise<number> {
  const repository = currentRepository();
  if (repository) await listPending(repository, file).catch(() => undefined);
  return 0;
}
