import path from "node:path";
import { CONFIG_FILE, readConfigIn } from "../config/file.js";
import { type Config, resolveConfig } from "../config/index.js";
import { type Index, readIndex } from "../git/index-file.js";
import type { Repository } from "../git/repository.js";
import { isWithin } from "../system/paths.js";
import { configOfKnown, knownProjects } from "./registry.js";

/** Where a configuration may be: the root, beside any tracked one or package.json, and where one was rented before. */
export function configDirectories(repository: Repository, index: Index): string[] {
  const tracked = [...index.named(CONFIG_FILE), ...index.named("package.json")]
    .filter((file) => !file.includes("node_modules/"))
    .map((file) => path.posix.dirname(file));
  const known = knownProjects(repository).map(({ root }) => root);
  return [...new Set([".", ...tracked, ...known].map((directory) => path.resolve(repository.root, directory)))];
}

export function configIn(directory: string): Config | undefined {
  const found = readConfigIn(directory);
  return found && resolveConfig({}, directory, found);
}

/** Every configured package of a worktree, or of a directory in it. */
export function findConfigs(repository: Repository, within: string = repository.root): Config[] {
  const directories = configDirectories(repository, readIndex(repository));
  return directories.flatMap((directory) => (isWithin(within, directory) && configIn(directory)) || []);
}

/** Packages that were rented here, but whose configuration this commit lacks: it is from before they were set up. */
export function unconfiguredProjects(repository: Repository, configs: readonly Config[]): Config[] {
  return knownProjects(repository)
    .map((known) => configOfKnown(repository, known))
    .filter(
      (config) => !configs.some(({ root, masterPath }) => root === config.root || masterPath === config.masterPath),
    );
}
