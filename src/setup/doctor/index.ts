import path from "node:path";
import { inPackage } from "../../catalog/unread.js";
import { guardPaths } from "../../config/guard.js";
import type { Config } from "../../config/index.js";
import { BlockbusterError } from "../../errors.js";
import { findRepository, type Repository, requireRepository } from "../../git/repository.js";
import { chooseStager } from "../../git/stager.js";
import { lstat } from "../../system/files.js";
import { realPath } from "../../system/paths.js";
import { findConfigs } from "../../workdir/configs.js";
import { adviseOnLoose } from "../discover/moved.js";
import { describeFolders, looseCassettes } from "../discover/search.js";
import { findHost, readHooksPath } from "../install/host.js";
import { findGaps } from "../neighbours/index.js";
import { archiveSamples } from "../samples.js";
import { checkArchives } from "./archives.js";
import { checkFolders, checkGitSettings, checkPackage, checkPending } from "./configuration.js";
import { editCommand, type Finding, INSTALL, MIGRATE, note, ok, oneLine, problem } from "./finding.js";
import { checkClient, checkHooks, checkLauncher, checkLfs, checkRunBits, checkShims, checkSwitches } from "./hooks.js";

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

function checkNeighbours(repository: Repository, config: Config): Finding[] {
  return findGaps(repository, config).map(({ message, file, steps, stopsCommits }) => {
    const fix = steps ? inPackage(config, INSTALL) : editCommand(file);
    return (stopsCommits ? problem : note)("other-tools", message, fix);
  });
}

async function checkPackages(repository: Repository): Promise<Finding[]> {
  let configs: Config[];
  try {
    configs = findConfigs(repository);
    for (const config of configs) guardPaths(config, repository.root, repository.commonDir);
  } catch (error) {
    if (!(error instanceof BlockbusterError) || !error.code.startsWith("CONFIG_")) throw error;
    return [problem("configuration", oneLine(error), editCommand(error.file ?? "."))];
  }
  const loose = looseCassettes(repository, configs);
  if (configs.length === 0) {
    const found = loose.length > 0 ? ` Found ${describeFolders(repository, loose)}.` : "";
    const message = `There is no configuration in this worktree.${found}`;
    return [problem("configuration", message, loose.length > 0 ? MIGRATE : INSTALL)];
  }
  const advice = await adviseOnLoose(repository, configs, loose);
  const findings = advice.map(({ message, fix, hasMoved }) =>
    hasMoved ? problem("cassette-directory", message, fix) : note("loose-cassettes", message, fix),
  );
  const unexplained = advice.some(({ hasMoved }) => hasMoved) ? [] : loose;
  for (const config of configs) {
    findings.push(
      ...checkPackage(repository, config),
      ...checkPending(repository, config),
      ...checkFolders(repository, config, configs, unexplained),
      ...(await checkArchives(repository, config)),
      ...checkNeighbours(repository, config),
    );
  }
  // Archives that moved with their folder are found by two checks.
  return [...new Map(findings.map((it) => [it.message, it])).values(), checkStaging(repository, configs)];
}

/** Looks for every fault in the set-up that would otherwise go unnoticed. Changes nothing. */
export async function diagnose(cwd: string): Promise<Finding[]> {
  const start = realPath(path.resolve(cwd));
  const repository = requireRepository(findRepository(start), start);
  const hooksPath = readHooksPath(repository);
  const host = findHost(repository, hooksPath);
  return [
    ...checkRunBits(repository, host),
    ...checkHooks(repository, host, hooksPath),
    ...(host.kind === "husky" ? checkShims(repository, hooksPath) : []),
    ...checkSwitches(host),
    ...checkClient(repository),
    ...checkLauncher(repository),
    ...checkGitSettings(repository),
    ...checkLfs(repository, host, hooksPath),
    ...(await checkPackages(repository)),
  ];
}
