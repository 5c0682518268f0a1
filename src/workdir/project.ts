import { guardPaths } from "../config/guard.js";
import { type Config, loadConfig } from "../config/index.js";
import type { Options } from "../config/options.js";
import { findRepository, type Repository } from "../git/repository.js";
import { isWithin } from "../system/paths.js";
import { Reporter } from "../system/reporter.js";

/** One cassette directory with its archives, and the repository that they are in, if any. */
export interface Project {
  readonly config: Config;
  readonly repository: Repository | undefined;
  readonly reporter: Reporter;
}

/** The repository is looked up anew each time: a program may run `git init` after making its Manager. */
export function projectFor(config: Config, reporter: Reporter = new Reporter(config.silent)): Project {
  const isTrusted = config.explicit || !config.file;
  // A configuration file answers to its own repository, wherever its paths lead.
  const repository = isTrusted ? findRepository(config.testDirectory) : findRepository(config.root);
  return { config, repository, reporter };
}

export function loadProject(options?: Options, cwd?: string): Project {
  return projectFor(loadConfig(options, cwd));
}

export function guardProject({ config, repository }: Project): void {
  const ownRoot = isWithin(config.root, config.testDirectory) ? config.root : undefined;
  guardPaths(config, repository?.root ?? (config.explicit ? undefined : ownRoot), repository?.commonDir);
}
