import path from "node:path";
import type { Config } from "../../config/index.js";
import { checkOptions, type Options } from "../../config/options.js";
import { findRepository, type Repository, requireRepository } from "../../git/repository.js";
import { realPath } from "../../system/paths.js";
import { Reporter } from "../../system/reporter.js";
import { count } from "../../system/terminal.js";
import { trackedCassettes } from "../contents.js";
import { describeLoose, type FoundFolder } from "../discover/search.js";
import { describePlace } from "../samples.js";
import { applySteps, type Changes, describeSteps } from "./apply.js";
import { runBitNotices } from "./hook-files.js";
import { type InstallPlan, planInstall } from "./plan.js";
import { configsWithoutGit, isInDependency, reasonForNoHooks, rentAll } from "./prepare.js";
import type { Obstacle } from "./steps.js";

export interface InstallOptions {
  cwd?: string;
  /** Written into the configuration if one is created, all but `silent` and `localMode`. */
  options?: Options;
  dryRun?: boolean;
  /** A package manager is calling: set up this clone, write nothing that gets committed, and need no repository. */
  prepare?: boolean;
}

export interface InstallResult extends Changes {
  /** The packages that were set up. In a dry run, a configuration's `file` may not exist yet. */
  configs: Config[];
  /** The cassettes that this run brought under a configuration. */
  found: FoundFolder[];
  /** Those that no configuration packs. */
  left: FoundFolder[];
  /** If there are any, nothing was changed. */
  obstacles: Obstacle[];
  notices: string[];
}

/** Says so if git tracks loose cassettes, which no ignore rule can hide. */
export function trackedCassettesProblem(repository: Repository, config: Config): string | undefined {
  const { length } = trackedCassettes(repository, config);
  if (length === 0) return undefined;
  return `Git still tracks ${count(length, "loose cassette")} in ${describePlace(config)}.`;
}

export function resultOf(
  repository: Repository,
  { steps, configs, found, left, obstacles, notices }: InstallPlan,
): InstallResult {
  return { ...describeSteps(repository, steps), configs, found, left, obstacles, notices };
}

function adviceAfter(repository: Repository, { configs, left, steps, host }: InstallPlan): string[] {
  const tracked = configs.flatMap((config) => trackedCassettesProblem(repository, config) ?? []);
  return [
    ...tracked.map((problem) => `${problem} To move them into the master, run: blockbuster migrate`),
    ...(left.length > 0 ? [`${describeLoose(repository, left)} To take them in, run: blockbuster migrate`] : []),
    ...runBitNotices(repository, host, steps),
  ];
}

export async function install(request: InstallOptions = {}): Promise<InstallResult> {
  const { dryRun = false, prepare = false } = request;
  const cwd = realPath(path.resolve(request.cwd ?? "."));
  const { silent, localMode, ...given } = checkOptions(request.options ?? {}, "Options");
  const rent = (configs: Config[]): Promise<void> => rentAll(dryRun ? [] : configs, { silent, localMode });
  const nothing: InstallResult = {
    changes: [],
    files: [],
    configs: [],
    found: [],
    left: [],
    obstacles: [],
    notices: [],
  };
  if (prepare && isInDependency(cwd)) return nothing;

  const found = findRepository(cwd);
  const noHooks = prepare ? reasonForNoHooks(found, cwd) : undefined;
  if (noHooks) {
    const configs = configsWithoutGit(cwd);
    await rent(configs);
    return { ...nothing, configs, notices: noHooks.notices };
  }
  const repository = requireRepository(found, cwd);
  let plan: InstallPlan;
  try {
    const reporter = new Reporter(silent ?? false);
    plan = planInstall(repository, cwd, { given, scope: prepare ? "clone" : "install", reporter });
    if (!dryRun) await applySteps(repository, plan.steps);
  } catch (error) {
    // Tests need their cassettes even where the hooks cannot be had, as in a git directory that is read-only.
    if (prepare) await rent(configsWithoutGit(cwd));
    throw error;
  }
  if (plan.obstacles.length > 0 && !prepare) return resultOf(repository, plan);
  await rent(plan.configs);
  return resultOf(repository, { ...plan, notices: [...plan.notices, ...adviceAfter(repository, plan)] });
}
