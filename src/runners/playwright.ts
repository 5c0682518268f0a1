import path from "node:path";
import { TestRun } from "./test-run.js";

/** The part of Playwright's `FullConfig` that is used. */
export interface PlaywrightConfig {
  configFile?: string | undefined;
}

/** False in UI mode, in watch mode and under an editor extension, which exit with 0 even if tests failed. */
function isSingleRun(): boolean {
  const [command, ...args] = process.argv.slice(2);
  return command === "test" && !args.some((word) => /^--ui($|-)/.test(word)) && !process.env.PWTEST_WATCH;
}

/** For `globalSetup: "blockbuster/playwright"`. */
export async function setup({ configFile }: PlaywrightConfig): Promise<void> {
  const run = new TestRun(configFile && path.dirname(configFile));
  await run.rent();
  if (isSingleRun()) run.dropOffIfPassed();
}

export default setup;
