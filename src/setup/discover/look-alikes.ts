import path from "node:path";
import { GitPaths } from "../../catalog/layout.js";
import type { Config } from "../../config/index.js";
import { isBodyFile } from "../../formats/body-files.js";
import type { Repository } from "../../git/repository.js";
import { visibleFiles, withoutOptedOut } from "../../git/worktree-files.js";
import { lstat } from "../../system/files.js";
import { isAuthored, isClock, saysRecordings } from "./names.js";
import { cassetteNamer } from "./packed-paths.js";
import { sniff } from "./sniff.js";

/**
 * Picks, from files that the configuration would pack, those that seem to be no cassettes: source and documents, and
 * files that a glob matches but no known recorder wrote.
 */
export function lookAlikes(repository: Repository, config: Config, files: readonly string[]): string[] {
  const nameOf = cassetteNamer(repository, config);
  const isByGlob = (file: string): boolean => nameOf(`${file}.other`) === undefined;
  const isInNamedFolder = (file: string): boolean => path.posix.dirname(file).split("/").some(saysRecordings);
  return files.filter((file) => {
    if (isAuthored(file)) return true;
    if (isBodyFile(file) || isClock(file)) return false;
    const full = path.join(repository.root, file);
    return isByGlob(file) && !isInNamedFolder(file) && lstat(full)?.isFile() && !sniff(full);
  });
}

/** The files that git tracks or would add and a configuration would pack, though they are other fixtures or source. */
export function findNonCassettes(repository: Repository, config: Config): string[] {
  const nameOf = cassetteNamer(repository, config);
  const visible = visibleFiles(repository, ...new GitPaths(config, repository).folders);
  const files = visible.filter((file) => nameOf(file) !== undefined && lstat(path.join(repository.root, file)));
  const alike = new Set(lookAlikes(repository, config, files));
  const wanted = new Set(withoutOptedOut(repository, files));
  return files.filter((file) => alike.has(file) || !wanted.has(file));
}
