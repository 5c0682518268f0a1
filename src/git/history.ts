import type { Repository } from "./repository.js";
import { git, records } from "./run.js";

/** One content of a file, and the commits that brought it, oldest first. */
export interface PastFile {
  path: string;
  oid: string;
  commits: string[];
}

/**
 * The regular files that these commits added or changed, at or below `paths` if any are given.
 * A merge counts only for what none of its parents had.
 */
export function filesAddedIn(
  repository: Repository,
  revisions: readonly string[],
  paths: readonly string[],
): PastFile[] {
  const every = ["--full-history", "--topo-order", "--reverse", "--root"];
  const format = [
    "--format=%H",
    "--raw",
    "-c",
    "--no-abbrev",
    "--no-renames",
    "--no-show-signature",
    "--no-color",
    "-z",
  ];
  const words = records(git(repository, ["log", ...every, ...format, ...revisions, "--", ...paths]));
  const files = new Map<string, PastFile>();
  let commit = "";
  for (let at = 0; at < words.length; at++) {
    // A change is a colon for each parent, the modes, the ids and a status. Its path is the next word.
    const [, colons, change = ""] = /^\s*(:+)(.*)/.exec(words[at] ?? "") ?? [];
    if (colons === undefined) {
      commit = words[at]?.trim() || commit;
      continue;
    }
    const fields = change.split(" ");
    const [path = "", oid = ""] = [words[++at], fields.at(-2)];
    if (!fields[colons.length]?.startsWith("100")) continue;
    if (!files.get(oid + path)?.commits.push(commit)) files.set(oid + path, { path, oid, commits: [commit] });
  }
  return [...files.values()];
}

/** The commits outside a range that those in it have as parents. */
export function boundaryOf(repository: Repository, range: string): string[] {
  const lines = records(git(repository, ["rev-list", "--boundary", range, "--"]), "\n");
  return lines.flatMap((line) => (line.startsWith("-") ? line.slice(1) : []));
}

/** The message of every commit and tag, by the object's id or the tag's name. */
export function allMessages(repository: Repository): [source: string, message: string][] {
  const commits = git(repository, ["log", "--all", "--no-show-signature", "-z", "--format=%H%n%B"]);
  const tags = git(repository, ["for-each-ref", "--format=%(refname:short)%0a%(contents)%00", "refs/tags"]);
  return [...records(commits), ...records(tags)].map((record) => [record.trim().split("\n", 1)[0] ?? "", record]);
}
