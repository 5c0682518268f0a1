import { type Config, loadConfig } from "./config/index.js";
import type { Options } from "./config/options.js";
import { type DropOffOptions, dropOffAndTell } from "./operations/drop-off.js";
import { type RentOptions, rentAndTell } from "./operations/rent.js";
import { rewind } from "./operations/rewind.js";
import { readStatus } from "./operations/status.js";
import { hasChanges } from "./sync/compare.js";
import type { DropOffResult, Status } from "./sync/results.js";
import { withSession } from "./sync/session.js";
import { Reporter } from "./system/reporter.js";
import { type Project, projectFor } from "./workdir/project.js";

export type ManagerOptions = Options & {
  /** Where the search for a configuration begins, and what `testDirectory` is relative to. Default: the process's. */
  cwd?: string | undefined;
};

/**
 * Rents and drops off one directory of cassettes. Several managers, also in different processes, may share a directory.
 */
export class Manager {
  /** The settings in force. */
  readonly config: Config;
  private readonly reporter: Reporter;

  constructor({ cwd, ...options }: ManagerOptions = {}) {
    this.config = Object.freeze(loadConfig(options, cwd));
    this.reporter = new Reporter(this.config.silent);
  }

  /** The one option that can be changed later. */
  get silent(): boolean {
    return this.reporter.silent;
  }

  set silent(silent: boolean) {
    this.reporter.silent = silent;
  }

  /** Extracts the cassettes. Resolves to false if there is no master. */
  async rent(options?: RentOptions): Promise<boolean> {
    return rentAndTell(this.project(), options);
  }

  /** Resolves to true if a drop-off has something to pack. */
  async rewind(): Promise<boolean> {
    return hasChanges(await rewind(this.project()));
  }

  /** Packs what changed, and resolves to what it wrote. */
  async dropOff(options?: DropOffOptions): Promise<DropOffResult> {
    return dropOffAndTell(this.project(), options);
  }

  /** How the cassette directory and the archives stand. */
  status(): Promise<Status> {
    return withSession(this.project(), readStatus);
  }

  /** The same as `rent`. */
  setup(options?: RentOptions): Promise<boolean> {
    return this.rent(options);
  }

  /** The same as `rewind`. */
  compare(): Promise<boolean> {
    return this.rewind();
  }

  /** The same as `dropOff`. */
  teardown(options?: DropOffOptions): Promise<DropOffResult> {
    return this.dropOff(options);
  }

  private project(): Project {
    return projectFor(this.config, this.reporter);
  }
}
