import type { HookEvent } from "../hooks/event.js";
import { runHook } from "../hooks/run.js";

/** Only pre-commit may fail: git has done its work by the time that the others run. */
export async function hookExitCode(event: HookEvent): Promise<number> {
  const failures = await runHook(event).catch((error: unknown) => [error]);
  if (failures.length === 0) return 0;
  const { reportFailure } = await import("./failure.js");
  for (const failure of failures) reportFailure(failure);
  return event.name === "pre-commit" ? 2 : 0;
}
