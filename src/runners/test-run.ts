import { findConfigFile } from "../config/file.js";
import { rentAndTell } from "../operations/rent.js";
import { activateHooks } from "../setup/install/activate.js";
import { loadProject, type Project } from "../workdir/project.js";
import { runBlocking } from "./blocking.js";
import { claimDropOff } from "./claim.js";

/** What every runner's entry point does: rent before the tests, and drop off if the runner exits with 0. */
export class TestRun {
  private readonly directory: string;
  private readonly project: Project;
  /** Copied at the start, since tests that run in this process may change the environment. */
  private readonly env: NodeJS.ProcessEnv;
  private readonly isOutermost: boolean;

  /** A runner's root may be a subfolder such as `src`, so it is used only if a configuration is found from there. */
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
   * Waits for the exit code, since no runner tells its global teardown whether the tests passed. By then, the user's
   * own teardowns have written their recordings too.
   */
  dropOffIfPassed(): void {
    if (!this.isOutermost) return;
    onCleanExit(() => {
      if (!runBlocking("drop-off", this.directory, this.env)) process.exitCode = 2;
    });
  }
}

/**
 * Marks our exit listeners. It is a global symbol, since each project of a workspace may load its own copy of this
 * file.
 */
const OURS = Symbol.for("blockbuster.exitListener");

/** Calls back as the process exits, if its exit code is 0. The callback must be synchronous. */
function onCleanExit(callback: () => void): void {
  const listener = (code: number): void => {
    if (code === 0 && !Number(process.exitCode)) callback();
  };
  process.on("exit", Object.assign(listener, { [OURS]: true }));
  // Jest and Mocha set a failing code only in an exit listener of their own, so ours must stay the last.
  process.on("newListener", (event: string | symbol, added: object) => {
    // Ignore our own listeners, or two of them would keep moving behind each other for ever.
    if (event !== "exit" || OURS in added) return;
    // Node adds the new listener after this event, so move ours later. A promise works even under fake timers.
    Promise.resolve().then(() => process.off("exit", listener).on("exit", listener));
  });
}
