import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { Reporter } from "../system/reporter.js";

export type Step = "rent" | "drop-off";

/**
 * Rents or drops off where nothing can be awaited: in `require`, and in an exit listener.
 * The child process is also out of reach of the tests' mocks and of a runner's limit on teardown time.
 * Gives false after printing an error.
 */
export function runBlocking(step: Step, directory: string, env: NodeJS.ProcessEnv): boolean {
  const script = fileURLToPath(new URL("runner-step.cjs", import.meta.url));
  const { status, signal, error } = spawnSync(process.execPath, [script, step, directory], {
    env,
    stdio: ["ignore", "ignore", "inherit"],
  });
  if (status === null) {
    const cause = error ? error.message : `it was killed by ${signal}`;
    new Reporter(false).error(`The ${step} in ${directory} did not finish: ${cause}. Try: blockbuster ${step}`);
  }
  return status === 0;
}
