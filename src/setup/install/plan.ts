import path from "node:path";
import { guardPaths } from "../../config/guard.js";
import type { Config } from "../../config/index.js";
import type { Repository } from "../../git/repository.js";
import { SHARED_HOOKS } from "../../hooks/event.js";
import { displayPath } from "../../system/paths.js";
import { count } from "../../system/terminal.js";
import { findGaps } from "../neighbours/index.js";
import { planHookFiles, planHookRemoval, reachesUs } from "./hook-files.js";
import { findHost, type Host, readHooksPath } from "./host.js";
import { earlierDirectory, earlierHooks, huskyObstacles, planHusky, planUnusedShimRemoval } from "./husky.js";
import { planLauncher, planProgram } from "./launcher.js";
import { deletionAdvice } from "./managers.js";
import { manifestsFor, planManifest } from "./manifest.js";
import { planPendingFiles } from "./pending.js";
import { planRules } from "./rules.js";
import { isShared, type Obstacle, type Step } from "./steps.js";
import { findTarget, type Target, type TargetRequest } from "./target.js";

export interface InstallPlan extends Omit<Target, "home"> {
  host: Host;
  /** Empty if there is an obstacle. */
  steps: Step[];
  obstacles: Obstacle[];
  notices: string[];
}

/**
 * Whether another step already writes this step's file. Each step is planned from the file on disk, so the second would
 * undo the first.
 */
function isPlanned(steps: readonly Step[], step: Step): boolean {
  return steps.some((other) => "file" in other && "file" in step && other.file === step.file);
}

function planNeighbours(repository: Repository, configs: Config[]): { steps: Step[]; notices: string[] } {
  const [steps, notices]: [Step[], string[]] = [[], []];
  for (const config of configs) {
    for (const gap of findGaps(repository, config)) {
      if (!gap.steps) notices.push(gap.message);
      else if (gap.steps.some((step) => isPlanned(steps, step))) notices.push(`${gap.message} Run this once more.`);
      else steps.push(...gap.steps);
    }
  }
  return { steps, notices };
}

/**
 * Plans the whole set-up. With the scope `clone`, no committed file is touched, so a teammate's package install leaves
 * `git status` clean.
 */
export function planInstall(repository: Repository, cwd: string, request: TargetRequest): InstallPlan {
  const cloneOnly = request.scope === "clone";
  const { home, ...target } = findTarget(repository, cwd, request);
  const { configs } = target;
  for (const config of configs) guardPaths(config, repository.root, repository.commonDir);
  const hooksPath = readHooksPath(repository);
  const host = findHost(repository, hooksPath, !cloneOnly);
  const hookFiles = planHookFiles(repository, host);
  const obstacles = [
    ...hookFiles.obstacles,
    ...(host.kind === "husky" ? huskyObstacles(host.directory, hooksPath) : []),
  ];
  if (obstacles.length > 0) return { ...target, host, steps: [], obstacles, notices: [] };

  const steps = [...target.steps];
  const notices = [...target.notices];
  if (!cloneOnly) {
    steps.push(...planRules(repository, configs, target.replaced), ...planPendingFiles(configs, "add"));
    const neighbours = planNeighbours(repository, configs);
    steps.push(...neighbours.steps);
    notices.push(...neighbours.notices);
    const manifests = manifestsFor(repository, home).map((file) => planManifest(repository, file, steps));
    steps.push(...manifests.flatMap((manifest) => manifest.steps));
    notices.push(...manifests.flatMap((manifest) => manifest.notices));
    if (manifests.length === 0 && target.steps.length > target.replaced.length) {
      notices.push("There is no package.json to do it for them, so in each clone run: blockbuster install-hooks");
    }
  }
  // The launcher comes before the hooks that call it, and git is pointed at those last.
  steps.push(...planLauncher(repository, [home, ...configs.map((config) => config.root)]));
  steps.push(...planProgram(repository, !cloneOnly));
  steps.push(...hookFiles.steps.filter((step) => !(cloneOnly && isShared(step))));
  if (host.kind === "husky" && process.env.HUSKY === "0") {
    if (!cloneOnly) notices.push("HUSKY=0 is set, so the hooks were not activated.");
  } else if (host.kind === "husky") {
    steps.push(...planHusky(repository, host.directory, hooksPath));
    // Blocks from an earlier set-up without husky would be forwarded to, and so run twice.
    steps.push(...planHookRemoval(repository, path.join(repository.commonDir, "hooks")));
    const kept = hooksPath.local === undefined ? earlierHooks(earlierDirectory(repository, hooksPath)) : [];
    if (kept.length > 0 && !cloneOnly) {
      notices.push(
        `${count(kept.length, "hook")} in ${displayPath(hooksPath.directory)} will go on running: ${kept.join(", ")}.`,
      );
    }
  } else steps.push(...planUnusedShimRemoval(repository));
  const deletion = host.kind === "manager" && !cloneOnly ? deletionAdvice(host.manager) : undefined;
  if (deletion) notices.push(deletion);
  if (host.kind === "manager" && !SHARED_HOOKS.every((hook) => reachesUs(repository.root, hooksPath.directory, hook))) {
    notices.push(`The hooks are not active until ${host.manager.name} has written them. Run: ${host.manager.sync}`);
  }
  return { ...target, host, steps, obstacles, notices };
}
