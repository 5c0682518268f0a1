import type { Repository } from "./repository.js";
import { git, gitFailure, records, spawnGit } from "./run.js";

/** The best common ancestors of `commit` and a merge of `others`. Branches that merged each other have several. */
export function mergeBases(repository: Repository, commit: string, others: readonly string[]): string[] {
  const args = ["merge-base", "--all", commit, ...others];
  const result = spawnGit(repository, args);
  if (result.status !== 0 && result.status !== 1) throw gitFailure(args, result);
  return records(result.stdout.toString(), "\n");
}

function withParents(repository: Repository, args: string[]): Map<string, string[]> {
  const lines = records(git(repository, ["rev-list", "--parents", ...args, "--"]), "\n");
  return new Map(lines.map((line) => line.split(" ")).map(([id = "", ...parents]) => [id, parents]));
}

/** The parents of each commit that `head` has and `base` lacks. A commit comes before its parents. */
export function commitsBetween(repository: Repository, base: string, head: string): Map<string, string[]> {
  return withParents(repository, ["--topo-order", head, `^${base}`]);
}

/** The last commit that changed one of these files, among those that `head` has and `other` lacks. */
export function lastChange(repository: Repository, head: string, other: string, files: string[]): string | undefined {
  if (files.length === 0) return undefined;
  return git(repository, ["rev-list", "-1", head, `^${other}`, "--", ...files]) || undefined;
}

/** The files in a folder that have reached HEAD's own line of commits since then, by a commit on it or by a merge. */
export function arrivedSince(repository: Repository, folder: string, seconds: number): Set<string> {
  const commits = withParents(repository, ["--first-parent", `--max-age=${Math.max(0, Math.floor(seconds))}`, "HEAD"]);
  const input = [...commits].map(([id, [parent]]) => (parent ? `${id} ${parent}\n` : `${id}\n`)).join("");
  const flags = ["--stdin", "--root", "-r", "-z", "--no-commit-id", "--no-renames", "--name-only", "--diff-filter=AM"];
  return new Set(records(git(repository, ["diff-tree", ...flags, "--", folder], { input })));
}
