import { GitPaths } from "../catalog/layout.js";
import type { Config } from "../config/index.js";
import { peekBranch } from "../git/head.js";
import type { Index } from "../git/index-file.js";
import type { Repository } from "../git/repository.js";
import { listDirectory, lstat } from "../system/files.js";
import { readSnapshot } from "../workdir/snapshot.js";
import { gitStore } from "../workdir/store.js";
import { extendTrail, readTrail } from "../workdir/trail.js";
import type { HookEvent } from "./event.js";

export function snapshotKey(config: Config): string {
  return JSON.stringify(config);
}

export function stagedKey(config: Config, repository: Repository, index: Index): string {
  const paths = new GitPaths(config, repository);
  return JSON.stringify(index.under(paths.master, paths.deltas));
}

/** Decides from stat data alone, without the lock, that a hook has nothing to do. A doubt gives false. */
export function hasNothingToDo(event: HookEvent, config: Config, repository: Repository, index: Index): boolean {
  const store = gitStore(config, repository);
  const snapshot = readSnapshot(store);
  if (snapshot?.key !== snapshotKey(config) || !snapshot.areArchivesUnchanged(config.testDirectory)) return false;
  if ((event.changesCommit && config.wipeCassetteDir) || (event.joinsWork && snapshot.hasOverlaps)) return false;
  if (event.name === "pre-commit") {
    if (snapshot.staged !== stagedKey(config, repository, index)) return false;
    if (!snapshot.areCassettesUnchanged(config.testDirectory)) return false;
  } else if (!lstat(config.cassettePath) && lstat(config.masterPath)) return false;

  const trail = readTrail(store);
  const branch = peekBranch(repository) ?? "";
  if (trail?.branch === branch) return true;
  // Something on the shelf may be due back on this branch.
  if (listDirectory(store.shelf).length > 0) return false;
  extendTrail(store, trail, branch, Date.now());
  return true;
}
