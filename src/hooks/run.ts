import path from "node:path";
import { deltasOnDisk } from "../catalog/layout.js";
import { folderPaths } from "../config/folders.js";
import type { Config } from "../config/index.js";
import { readIndex } from "../git/index-file.js";
import { hookRepository, type Repository } from "../git/repository.js";
import { observe } from "../sync/observe.js";
import { withSession } from "../sync/session.js";
import { lstat } from "../system/files.js";
import { realPath } from "../system/paths.js";
import { Reporter } from "../system/reporter.js";
import { configDirectories, configIn, findConfigs, unconfiguredProjects } from "../workdir/configs.js";
import { isWatched, pendingPath } from "../workdir/pending.js";
import type { Project } from "../workdir/project.js";
import { gitStore } from "../workdir/store.js";
import { afterGit } from "./after-git.js";
import type { HookEvent } from "./event.js";
import { Snapshots } from "./snapshots.js";

export function currentRepository(): Repository | undefined {
  return process.env.BLOCKBUSTER === "0" ? undefined : hookRepository(realPath(process.cwd()));
}

/**
 * For git's filter: works out the lines of a pending file, and stores them. It changes nothing else, and says nothing.
 */
export async function listPending(repository: Repository, file: string): Promise<void> {
  const snapshots = new Snapshots(repository, "lists");
  for (const config of findConfigs(repository)) {
    if (pendingPath(config) !== path.join(repository.root, file)) continue;
    const project = { config, repository, reporter: new Reporter(true) };
    await withSession(project, async (session) => snapshots.add(session, await observe(session)), true);
  }
  snapshots.save();
}

/**
 * For a package that this commit lacks, whose `enableDeltas` is therefore unknown. The deltas of earlier commits must be
 * read, to tell which recordings are safe in git. Any on disk came with a pick, and must not be rented.
 */
function withCommittedDeltas(config: Config): Config {
  return { ...config, enableDeltas: deltasOnDisk(config).length === 0 };
}

/**
 * Runs a hook for every package of the worktree, and gives what went wrong. One package's failure does not keep the
 * others from being rented.
 */
export async function runHook(repository: Repository, event: HookEvent): Promise<unknown[]> {
  const failures: unknown[] = [];
  const snapshots = new Snapshots(repository, "all");
  const configs: Config[] = [];
  for (const directory of configDirectories(repository, readIndex(repository))) {
    try {
      snapshots.addConfigIn(directory);
      const config = configIn(directory);
      if (config) configs.push(config);
    } catch (error) {
      failures.push(error);
    }
  }
  const projectOf = (config: Config): Project => ({ config, repository, reporter: new Reporter(config.silent) });
  const isLeftOver = (config: Config): boolean =>
    !lstat(config.masterPath) && (folderPaths(config).some(lstat) || isWatched(gitStore(config, repository)));
  const abandoned =
    failures.length > 0 ? [] : unconfiguredProjects(repository, configs).filter(isLeftOver).map(withCommittedDeltas);

  if (event.name === "pre-commit") {
    if (failures.length > 0) return failures;
    await (await import("./packing.js")).beforeCommit(repository, configs.map(projectOf), snapshots);
  } else {
    for (const config of [...configs, ...abandoned]) {
      const project = { ...projectOf(config), isAbandoned: abandoned.includes(config) };
      await afterGit(event, project, snapshots).catch((error: unknown) => failures.push(error));
    }
  }
  if (failures.length + abandoned.length > 0) snapshots.giveUp();
  snapshots.save();
  return failures;
}
