import path from "node:path";
import type { Repository } from "../git/repository.js";
import { listDirectory, removeFile } from "../system/files.js";
import { filterFile } from "./pending.js";
import { gitStoreRoot } from "./store.js";

/**
 * A file by which hooks/idle.sh sees, without Node, that a hook has nothing to do. They are only a cache.
 * - `scope`: shell code that names the archives, and says what work is left: `waiting` for the hook that ends git's
 *   command, `staged` for lines in the index, `unstashed` for a stash's draft, and `commit` for what a commit needs.
 * - `archives` and `index`: the stat data and the index entries for which that holds.
 * - `alike`: is there if the script's last listings were just as Node would have written them.
 * - `notes`: the warnings that the next commit is to print.
 */
export function idleFile(repository: Repository, name: "scope" | "archives" | "index" | "alike" | "notes"): string {
  return path.join(gitStoreRoot(repository), ".idle", name);
}

/** Makes the next hook, and the next run of the filter, start Node. */
export function dropIdleSnapshots(repository: Repository): void {
  const root = gitStoreRoot(repository);
  for (const name of ["archives", "index"] as const) removeFile(idleFile(repository, name));
  for (const key of listDirectory(root))
    for (const name of ["snapshot", "edited", "newer"] as const)
      removeFile(filterFile({ directory: path.join(root, key) }, name));
}
