import { folderPaths } from "../config/folders.js";
import type { Config } from "../config/index.js";
import { readIndex } from "../git/index-file.js";
import { hookRepository } from "../git/repository.js";
import { lstat } from "../system/files.js";
import { realPath } from "../system/paths.js";
import { Reporter } from "../system/reporter.js";
import { configDirectories, configIn, unconfiguredProjects } from "../workdir/configs.js";
import type { Project } from "../workdir/project.js";
import { afterGit } from "./after-git.js";
import { type HookEvent, mayStopGit } from "./event.js";
import { IdleWatch } from "./idle.js";
import { meaningOf } from "./meaning.js";

/**
 * Runs a hook for every package of the worktree, and gives what went wrong. One package's failure does not keep the
 * others from being rented.
 */
export async function runHook(event: HookEvent): Promise<unknown[]> {
  const failures: unknown[] = [];
  const repository = process.env.BLOCKBUSTER === "0" ? undefined : hookRepository(realPath(process.cwd()));
  const meaning = repository && meaningOf(event, repository);
  if (!repository || !meaning) return failures;

  const watch = new IdleWatch(repository);
  const configs: Config[] = [];
  for (const directory of configDirectories(repository, readIndex(repository))) {
    try {
      watch.addConfigIn(directory);
      const config = configIn(directory);
      if (config) configs.push(config);
    } catch (error) {
      failures.push(error);
    }
  }
  if (failures.length > 0 && mayStopGit(event)) return failures;
  const projectsOf = (list: Config[]): Project[] =>
    list.map((config) => ({ config, repository, reporter: new Reporter(config.silent) }));
  const isLeftOver = (config: Config): boolean => !lstat(config.masterPath) && folderPaths(config).some(lstat);
  const abandoned = failures.length > 0 ? [] : unconfiguredProjects(repository, configs).filter(isLeftOver);

  if (meaning.kind === "pack") {
    await (await import("./before-commit.js")).beforeCommit(meaning, repository, projectsOf(configs), watch);
  } else {
    const hasMoved = meaning.changesCommit || meaning.discards;
    for (const project of projectsOf(hasMoved ? [...configs, ...abandoned] : configs))
      await afterGit(meaning, project, watch).catch((error: unknown) => failures.push(error));
  }
  if (failures.length + abandoned.length === 0) watch.saveSnapshots();
  return failures;
}
