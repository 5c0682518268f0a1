import path from "node:path";
import type { Config } from "../../config/index.js";
import { findRepository, type Repository, requireRepository } from "../../git/repository.js";
import { trackedFiles } from "../../git/settings.js";
import { SHARED_HOOKS } from "../../hooks/event.js";
import { displayPath, realPath } from "../../system/paths.js";
import { findConfigs } from "../../workdir/configs.js";
import { planGapRemoval } from "../neighbours/index.js";
import { applySteps, type Changes, describeSteps } from "./apply.js";
import { callsHook, withoutHookBlock } from "./block.js";
import { hookFile, planHookRemoval } from "./hook-files.js";
import { findHost, type Host, preCommitConfig, readHooksPath } from "./host.js";
import { planHuskyRemoval, planUnusedShimRemoval, usesLfs } from "./husky.js";
import { planLauncherRemoval } from "./launcher.js";
import { planManifestRemoval } from "./manifest.js";
import { planPendingFiles } from "./pending.js";
import { planRuleRemoval } from "./rules.js";
import { cloneFile } from "./scripts.js";
import { directoriesUp, fileSteps, readBytes, type Step } from "./steps.js";

export interface UninstallResult extends Changes {
  notices: string[];
}

/** The files in which somebody wrote a call of their own, which is not ours to edit. */
function handWritten(host: Host): string[] {
  if (host.kind === "manager") {
    return SHARED_HOOKS.some((hook) => callsHook(host.manager.text, hook)) ? [host.manager.file] : [];
  }
  return SHARED_HOOKS.flatMap((hook) => {
    const file = hookFile(host, hook);
    return callsHook(withoutHookBlock(readBytes(file) ?? "") ?? "", hook) ? [file] : [];
  });
}

function manifests(repository: Repository, cwd: string): string[] {
  const homes = [cwd, ...findConfigs(repository).map((config) => config.root)];
  const near = homes.flatMap((home) => directoriesUp(home, repository.root)).map((it) => path.join(it, "package.json"));
  const tracked = trackedFiles(repository).filter((name) => path.basename(name) === "package.json");
  return [...new Set([...near, ...tracked.map((name) => path.join(repository.root, name))])];
}

function planUninstall(repository: Repository, cwd: string): { steps: Step[]; notices: string[] } {
  const hooksPath = readHooksPath(repository);
  const host = findHost(repository, hooksPath);
  const directories = [path.join(repository.root, ".husky"), path.join(repository.commonDir, "hooks")];
  if (host.kind !== "directory" || !host.foreign) directories.push(host.directory);
  const steps = [...new Set(directories)].flatMap((directory) => planHookRemoval(repository, directory));
  const removed = steps.flatMap((step) => (step.kind === "remove" ? [step.file] : []));
  steps.push(...manifests(repository, cwd).flatMap(planManifestRemoval));
  if (host.kind === "husky") steps.push(...planHuskyRemoval(repository, host.directory, hooksPath, removed));
  else steps.push(...planUnusedShimRemoval(repository));

  const notices = handWritten(host).map((file) => {
    return `${displayPath(file)} still calls blockbuster. Remove those lines, then run this again.`;
  });
  // Without the launcher, those lines would fail every commit.
  if (notices.length === 0) {
    const program = fileSteps(cloneFile(repository, "program"), undefined, { purpose: "hook activation" });
    steps.push(...program, ...planLauncherRemoval(repository), ...planPendingFiles(findConfigs(repository), "remove"));
  }
  const preCommit = preCommitConfig(repository.root);
  if (preCommit && /\bid\W+blockbuster\b/.test(readBytes(preCommit) ?? "")) {
    notices.push(`${displayPath(preCommit)} installs the hooks again at the next commit. Remove blockbuster's entry.`);
  }
  if (steps.some((step) => step.kind === "setting" && step.key === "core.hooksPath") && usesLfs(repository)) {
    notices.push("Git LFS needs its own hooks from now on. Run: git lfs install");
  }
  return { steps, notices };
}

/** Takes the hooks out of the whole repository. Archives, cassettes, configurations and rules stay. */
export async function uninstall(request: { cwd?: string; dryRun?: boolean } = {}): Promise<UninstallResult> {
  const cwd = realPath(path.resolve(request.cwd ?? "."));
  const repository = requireRepository(findRepository(cwd), cwd);
  const { steps, notices } = planUninstall(repository, cwd);
  if (!request.dryRun) await applySteps(repository, steps);
  return { ...describeSteps(repository, steps), notices };
}

/** Takes one package's lines out of git's and other tools' rules, and deletes a file that held nothing else. */
export async function removeRules(repository: Repository, config: Config): Promise<Changes> {
  const others = findConfigs(repository).filter(({ masterPath }) => masterPath !== config.masterPath);
  const steps = [...planRuleRemoval(repository, config, others), ...planGapRemoval(repository, config)];
  await applySteps(repository, steps);
  return describeSteps(repository, steps);
}
