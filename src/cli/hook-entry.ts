import { type HookEvent, mayStopGit } from "../hooks/event.js";
import { runHook } from "../hooks/run.js";

export async function hookExitCode(event: HookEvent): Promise<number> {
  const failures = await runHook(event).catch((error: unknown) => [error]);
  if (failures.length === 0) return 0;
  const { reportFailure } = await import("./failure.js");
  for (const failure of failures) reportFailure(failure);
  return mayStopGit(event) ? 2 : 0;
}
