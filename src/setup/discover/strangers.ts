import path from "node:path";
import type { Config } from "../../config/index.js";
import type { Repository } from "../../git/repository.js";
import { withoutOptedOut } from "../../git/worktree-files.js";
import { lstat } from "../../system/files.js";
import { trackedCassettes } from "../contents.js";
import { cassetteNamer } from "./held.js";
import { hintsAtCassettes, isAuthored, saysCassettes } from "./names.js";
import { sniff } from "./sniff.js";

/** Of these files, which the configuration would pack, those that only their place or their suffix makes cassettes. */
export function lookAlikes(repository: Repository, config: Config, files: readonly string[]): string[] {
  const nameOf = cassetteNamer(repository, config);
  const isByGlob = (file: string): boolean => nameOf(`${file}.other`) === undefined;
  const isInNamedFolder = (file: string): boolean =>
    path.posix
      .dirname(file)
      .split("/")
      .some((name) => saysCassettes(name) || hintsAtCassettes(name));
  return files.filter((file) => {
    if (isAuthored(file)) return true;
    const full = path.join(repository.root, file);
    return isByGlob(file) && !isInNamedFolder(file) && lstat(full)?.isFile() && !sniff(full);
  });
}

/** The tracked files that a configuration would pack, though they are other fixtures or source and must stay tracked. */
export function findStrangers(repository: Repository, config: Config): string[] {
  const tracked = trackedCassettes(repository, config);
  const alike = new Set(lookAlikes(repository, config, tracked));
  const wanted = new Set(withoutOptedOut(repository, tracked));
  return tracked.filter((file) => alike.has(file) || !wanted.has(file));
}
