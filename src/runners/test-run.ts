import { findConfigFile } from "../config/file.js";
import { rentAndTell } from "../operations/rent.js";
import { activateHooks } from "../setup/install/activate.js";
import { loadProject, type Project } from "../workdir/project.js";
import { runBlocking } from "./blocking.js";
import { claimDropOff } from "./claim.js";
import { onCleanExit } from "./exit.js";

/** What every runner's entry point does: rent before the tests, and drop off if the runner exits with 0. */
export class TestRun {
  private readonly directory: string;
  private readonly project: Project;
  /** Made at the start, since tests that run in this process may change the environment. */
  private readonly env: NodeJS.ProcessEnv;
  private readonly isOutermost: boolean;

  /** A runner's root may be a folder such as `src`, so it counts only where it leads to a configuration. */
  constructor(root?: string) {
    this.directory = root !== undefined && findConfigFile(root) ? root : process.cwd();
    this.project = loadProject({}, this.directory);
    this.isOutermost = claimDropOff(this.project.config);
    this.env = { ...process.env };
  }

  async rent(): Promise<void> {
    await activateHooks(this.project);
    await rentAndTell(this.project, { keepEdits: true });
  }

  /** For a preloaded module, which every worker loads too: only the outermost process rents. */
  rentOrExit(): void {
    if (this.isOutermost && !runBlocking("rent", this.directory, this.env)) process.exit(2);
  }

  /**
   * No runner tells its global teardown the verdict, but each has an exit code.
   * By then, the user's own teardowns have written their recordings too.
   */
  dropOffIfPassed(): void {
    if (!this.isOutermost) return;
    onCleanExit(() => {
      if (!runBlocking("drop-off", this.directory, this.env)) process.exitCode = 2;
    });
  }
}
