import { BlockbusterError, errorMessage } from "../errors.js";
import { Reporter } from "../system/reporter.js";
import { TestRun } from "./test-run.js";

/** The part of Vitest's `TestProject` that is used. */
export interface VitestProject {
  config: { root: string };
  vitest: { config: { watch: boolean }; state: { getTestModules(): { state(): string }[] } };
  onTestsRerun(callback: () => Promise<void>): void;
}

/** For `globalSetup: "blockbuster/vitest"`. Resolves to the teardown. */
export async function setup(project: VitestProject): Promise<() => void> {
  const { config, state } = project.vitest;
  const run = new TestRun(project.config.root);
  await run.rent();
  // Only print an error. A rejection would end watch mode, and the cause, such as a merge conflict, may soon be gone.
  project.onTestsRerun(() =>
    run
      .rent()
      .catch((error: unknown) =>
        new Reporter(false).error(error instanceof BlockbusterError ? error.lines : errorMessage(error)),
      ),
  );
  return () => {
    // `vitest list` runs the global set-up too, and exits with 0 without having run a test.
    const hasRun = state.getTestModules().some((module) => module.state() === "passed");
    if (hasRun && !config.watch) run.dropOffIfPassed();
  };
}

export default setup;
