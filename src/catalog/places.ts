import path from "node:path";
import { below, joinName } from "../config/moves.js";
import type { Repository } from "../git/repository.js";
import { records, tryGit } from "../git/run.js";
import type { GitPaths } from "./layout.js";

/** Where git has, or once had, the archives. */
export interface Place {
  master: string;
  deltas: string;
}

/** The places that the archives moved from in these commits, as with `git mv test spec`. The latest comes first. */
export function formerPlaces(repository: Repository, paths: GitPaths, commits: string): Place[] {
  // Only exact renames: to look for similar files would compare a new master with every cassette that it replaced.
  const follow = ["--follow", "-M100%", "--diff-filter=R", "--name-status", "--no-show-signature", "--format=", "-z"];
  const words = records(tryGit(repository, ["log", ...follow, "--end-of-options", commits, "--", paths.master]));
  const deltas = below(path.posix.dirname(paths.master), paths.deltas);
  // Each rename is three words: the status, the old path and the new one.
  return words
    .filter((_, index) => index % 3 === 1)
    .map((master) => ({
      master,
      deltas: deltas === undefined ? paths.deltas : joinName(path.posix.dirname(master), deltas),
    }));
}

/** The archives among a commit's files, by today's names, from the first place that has a master. */
export function archivesAt<File extends { path: string }>(
  paths: GitPaths,
  places: readonly Place[],
  files: readonly File[],
): Map<string, File> {
  const { master, deltas } = places.find((place) => files.some((file) => file.path === place.master)) ?? paths;
  const moved = files.flatMap((file) => {
    const delta = below(deltas, file.path);
    if (file.path === master) return { path: paths.master, file };
    return delta === undefined ? [] : { path: `${paths.deltas}/${delta}`, file };
  });
  return new Map([...paths.archivesAmong(moved)].map(([name, { file }]) => [name, file]));
}
