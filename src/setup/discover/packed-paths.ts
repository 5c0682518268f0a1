import path from "node:path";
import { GitPaths } from "../../catalog/layout.js";
import type { Config } from "../../config/index.js";
import type { Repository } from "../../git/repository.js";
import { relativePosix } from "../../system/paths.js";
import { ignoreTest } from "../../workdir/ignore.js";
import { isAllowList } from "./allow-list.js";

// Whether a configuration packs a path. Paths are relative to the worktree's root.

/** Gives the name of the cassette that a path is, if the configuration packs it. */
export function cassetteNamer(repository: Repository, config: Config): (file: string) => string | undefined {
  const paths = new GitPaths(config, repository);
  const isIgnored = ignoreTest(config.ignore);
  return (file) => {
    const name = paths.nameOf(file);
    return name === undefined || isIgnored(name) ? undefined : name;
  };
}

/** Whether the configuration has decided on a path: it packs it, or names it as an exception. */
export function decidedTest(repository: Repository, config: Config): (file: string) => boolean {
  const paths = new GitPaths(config, repository);
  if (isAllowList(config)) {
    const isNamed = ignoreTest(config.ignore.slice(1).map((rule) => rule.replace(/^!/, "")));
    return (file) => {
      const name = paths.nameOf(file);
      return name !== undefined && isNamed(name);
    };
  }
  const base = relativePosix(repository.root, config.testDirectory);
  const exceptions = config.cassetteDirectories.filter((entry) => entry.startsWith("!"));
  const isException = ignoreTest(exceptions.map((entry) => `/${path.posix.join(base, entry.slice(1))}`));
  return (file) => paths.nameOf(file) !== undefined || isException(file);
}
