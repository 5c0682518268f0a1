import path from "node:path";
import { findConfigFile } from "../../config/file.js";
import { type Config, loadConfig } from "../../config/index.js";
import { checkOptions, type Options } from "../../config/options.js";
import { findRepository, type Repository, requireRepository } from "../../git/repository.js";
import { trackedFiles } from "../../git/settings.js";
import { Manager } from "../../manager.js";
import { lstat } from "../../system/files.js";
import { displayPath, realPath, relativePosix } from "../../system/paths.js";
import { count } from "../../system/terminal.js";
import { applySteps, type Changes, describeSteps } from "./apply.js";
import type { Obstacle } from "./hook-files.js";
import { planInstall } from "./plan.js";
import { cloneFile } from "./scripts.js";

export interface InstallOptions {
  cwd?: string;
  /** Written into the configuration if one is created, all but `silent` and `localMode`. */
  options?: Options;
  dryRun?: boolean;
  /** A package manager is calling: set up this clone, write nothing that gets committed, and need no repository. */
  prepare?: boolean;
  skipRent?: boolean;
  skipTrackedNotice?: boolean;
}

export interface InstallResult extends Changes {
  /** The packages that were set up. In a dry run, a configuration's `file` may not exist yet. */
  configs: Config[];
  /** If there are any, nothing was changed. */
  obstacles: Obstacle[];
  notices: string[];
}

/** Says so if git tracks loose cassettes, which no ignore rule can hide. */
export function trackedCassettesProblem(repository: Repository, config: Config): string | undefined {
  const tracked = trackedFiles(repository, relativePosix(repository.root, config.cassettePath));
  const cassettes = tracked.filter((name) => !/\/\.(git)?keep$/.test(name));
  if (cassettes.length === 0) return undefined;
  return `Git still tracks ${count(cassettes.length, "loose cassette")} in ${displayPath(config.cassettePath)}.`;
}

/** An unpacked copy of a project may lie inside somebody's repository, whose hooks are none of its business. */
function belongsTo(repository: Repository, cwd: string): boolean {
  if (cwd === repository.root || lstat(cloneFile(repository, "launcher.sh"))) return true;
  return trackedFiles(repository, relativePosix(repository.root, cwd)).length > 0;
}

async function rent(configs: Config[], options: Options): Promise<void> {
  for (const config of configs) {
    const manager = new Manager({ ...options, cwd: config.root });
    // That there is no master is no news before the first commit.
    if (!lstat(config.masterPath)) manager.silent = true;
    await manager.rent({ keepEdits: true });
  }
}

export async function install(request: InstallOptions = {}): Promise<InstallResult> {
  const { dryRun = false, prepare = false, skipRent = false } = request;
  const cwd = realPath(path.resolve(request.cwd ?? "."));
  const { silent, localMode, ...given } = checkOptions(request.options ?? {}, "Options");
  const nothing: InstallResult = { changes: [], files: [], configs: [], obstacles: [], notices: [] };
  // A postinstall script also runs for everybody who depends on the package.
  if (prepare && /[\\/](node_modules|\.yarn)[\\/]/.test(cwd)) return nothing;

  const found = findRepository(cwd);
  if (prepare && !(found && belongsTo(found, cwd))) {
    const configs = findConfigFile(cwd) ? [loadConfig({}, cwd)] : [];
    if (!dryRun && !skipRent) await rent(configs, { silent, localMode });
    return { ...nothing, configs };
  }
  const repository = requireRepository(found, cwd);
  const { configs, steps, obstacles, notices } = planInstall(repository, cwd, given, prepare);
  if (!dryRun) await applySteps(repository, steps);
  // Tests need their cassettes even where the hooks cannot be had.
  const mayGoOn = obstacles.length === 0 || prepare;
  if (mayGoOn && !dryRun && !skipRent) await rent(configs, { silent, localMode });
  for (const config of mayGoOn && !request.skipTrackedNotice ? configs : []) {
    const problem = trackedCassettesProblem(repository, config);
    if (problem) notices.push(`${problem} To move them into the master, run: blockbuster migrate`);
  }
  return { ...describeSteps(repository, steps), configs, obstacles, notices };
}
