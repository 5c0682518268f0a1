import type { Config } from "../config/index.js";
import { isAboutToEdit, isRebasingUnattended } from "../git/head.js";
import { readIndex } from "../git/index-file.js";
import { hookRepository } from "../git/repository.js";
import { lstat } from "../system/files.js";
import { realPath } from "../system/paths.js";
import { configDirectories, configIn, unconfiguredProjects } from "../workdir/configs.js";
import type { HookEvent } from "./event.js";
import { hasNothingToDo } from "./quick.js";

/**
 * Runs a hook for every package of the worktree, and gives what went wrong. One package's failure does not keep the
 * others from being rented. This file and its imports load on every commit and switch, so they must stay light.
 */
export async function runHook(event: HookEvent): Promise<unknown[]> {
  const failures: unknown[] = [];
  const attempt = (work: () => void): void => {
    try {
      work();
    } catch (error) {
      failures.push(error);
    }
  };
  const repository = process.env.BLOCKBUSTER === "0" ? undefined : hookRepository(realPath(process.cwd()));
  if (!repository) return failures;
  if (event.name !== "pre-commit" && !event.joinsWork && isRebasingUnattended(repository)) return failures;
  if (event.name === "post-checkout" && event.changesCommit && isAboutToEdit(repository)) return failures;

  const configs: Config[] = [];
  const pending: Config[] = [];
  attempt(() => {
    const index = readIndex(repository);
    for (const directory of configDirectories(repository, index)) {
      attempt(() => {
        const config = configIn(directory);
        if (config) configs.push(config);
        if (config && !hasNothingToDo(event, config, repository, index)) pending.push(config);
      });
    }
  });
  if (failures.length > 0 && event.name === "pre-commit") return failures;

  const abandoned: Config[] = [];
  if (event.name === "post-checkout" && event.changesCommit && failures.length === 0) {
    const isLeftOver = ({ masterPath, cassettePath }: Config): boolean => !lstat(masterPath) && !!lstat(cassettePath);
    attempt(() => abandoned.push(...unconfiguredProjects(repository, configs).filter(isLeftOver)));
  }
  if (pending.length + abandoned.length === 0) return failures;
  if (event.name === "pre-commit") return (await import("./before-commit.js")).beforeCommit(repository, pending);
  const { afterGit } = await import("./after-git.js");
  return [...failures, ...(await afterGit(event, repository, [...pending, ...abandoned]))];
}
