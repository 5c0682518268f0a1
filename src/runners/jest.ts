import { TestRun } from "./test-run.js";

/** The part of Jest's `GlobalConfig` that is used. */
export interface JestConfig {
  rootDir: string;
  watch: boolean;
  watchAll: boolean;
}

/** For `globalSetup: "blockbuster/jest"`. In watch mode, Jest calls it before every run. */
export async function setup({ rootDir, watch, watchAll }: JestConfig): Promise<void> {
  const run = new TestRun(rootDir);
  await run.rent();
  if (!watch && !watchAll) run.dropOffIfPassed();
}

export default setup;
