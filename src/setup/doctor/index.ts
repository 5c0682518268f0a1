import path from "node:path";
import { guardPaths } from "../../config/guard.js";
import type { Config } from "../../config/index.js";
import { BlockbusterError } from "../../errors.js";
import { findRepository, type Repository, requireRepository } from "../../git/repository.js";
import { chooseStager } from "../../git/staging.js";
import { lstat } from "../../system/files.js";
import { displayPath, realPath, shellQuote } from "../../system/paths.js";
import { findConfigs } from "../../workdir/configs.js";
import { findHost, readHooksPath } from "../install/host.js";
import { archiveSamples } from "../install/rules.js";
import { checkLauncher, checkSwitches } from "./environment.js";
import { checkGitSettings, checkPackage } from "./files.js";
import { type Finding, INSTALL, ok, problem } from "./finding.js";
import { checkHooks, checkShims } from "./hooks.js";
import { checkLfs } from "./lfs.js";

export type { Finding } from "./finding.js";

/** With deltas on, a commit stages the master only to create it. */
function checkStaging(repository: Repository, configs: Config[]): Finding {
  const archives = configs.flatMap((config) => {
    const [master, delta] = archiveSamples(repository, config);
    return config.enableDeltas && lstat(config.masterPath) ? delta : master;
  });
  const { stager, reason } = chooseStager(repository, archives);
  return ok("staging", `Archives are staged with ${stager}, because ${reason}.`);
}

function checkPackages(repository: Repository): Finding[] {
  let configs: Config[];
  try {
    configs = findConfigs(repository);
    for (const config of configs) guardPaths(config, repository.root, repository.commonDir);
  } catch (error) {
    if (!(error instanceof BlockbusterError) || !error.code.startsWith("CONFIG_")) throw error;
    return [problem("configuration", error.message, `\${EDITOR:-vi} ${shellQuote(displayPath(error.file ?? "."))}`)];
  }
  if (configs.length === 0) return [problem("configuration", "There is no configuration in this worktree.", INSTALL)];
  return [...configs.flatMap((config) => checkPackage(repository, config)), checkStaging(repository, configs)];
}

/** Looks for every way in which the set-up can be off without a word. Changes nothing. */
export function diagnose(cwd: string): Finding[] {
  const start = realPath(path.resolve(cwd));
  const repository = requireRepository(findRepository(start), start);
  const hooksPath = readHooksPath(repository);
  const host = findHost(repository, hooksPath);
  return [
    ...checkHooks(repository, host, hooksPath),
    ...(host.kind === "husky" ? checkShims(repository, hooksPath) : []),
    ...checkSwitches(host),
    ...checkLauncher(repository),
    ...checkGitSettings(repository),
    ...checkLfs(repository, host, hooksPath),
    ...checkPackages(repository),
  ];
}
