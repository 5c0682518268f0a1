import path from "node:path";
import { GitPaths } from "../../catalog/layout.js";
import type { Config } from "../../config/index.js";
import { readIndex } from "../../git/index-file.js";
import type { Repository } from "../../git/repository.js";
import { withoutOptedOut } from "../../git/worktree-files.js";
import { lstat } from "../../system/files.js";
import { cassetteNamer } from "./held.js";
import { hintsAtCassettes, isAuthored, isPlaceholder, saysCassettes } from "./names.js";
import { sniff } from "./sniff.js";

/** The files in git's index that a configuration would pack, relative to the root. */
export function trackedCassettes(repository: Repository, config: Config): string[] {
  const nameOf = cassetteNamer(repository, config);
  const entries = readIndex(repository).under(...new GitPaths(config, repository).folders);
  return [...new Set(entries.map((entry) => entry.path))].filter(
    (it) => nameOf(it) !== undefined && !isPlaceholder(it),
  );
}

/** Of these files, which the configuration would pack, those that only a glob's suffix makes cassettes. */
export function lookAlikes(repository: Repository, config: Config, files: readonly string[]): string[] {
  const nameOf = cassetteNamer(repository, config);
  const isByGlob = (file: string): boolean => nameOf(`${file}.other`) === undefined;
  const isInNamedFolder = (file: string): boolean =>
    path.posix
      .dirname(file)
      .split("/")
      .some((name) => saysCassettes(name) || hintsAtCassettes(name));
  return files.filter((file) => {
    const full = path.join(repository.root, file);
    return isByGlob(file) && !isInNamedFolder(file) && lstat(full)?.isFile() && !sniff(full);
  });
}

/** The tracked files that a configuration would pack, though they are other fixtures or source and must stay tracked. */
export function trackedStrangers(repository: Repository, config: Config): string[] {
  const tracked = trackedCassettes(repository, config);
  const wanted = new Set(withoutOptedOut(repository, tracked));
  // A README that is in the master already is there by now on every branch.
  const isFirst = !lstat(config.masterPath);
  const alike = new Set(lookAlikes(repository, config, tracked));
  return tracked.filter((file) => alike.has(file) || (isFirst && (isAuthored(file) || !wanted.has(file))));
}
