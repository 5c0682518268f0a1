import type { Archives } from "../catalog/archives.js";
import { BlockbusterError } from "../errors.js";
import { DEEPEN, findCommit, findMergeBase, requireCommit, shallowCommits } from "../git/log.js";
import type { Repository } from "../git/repository.js";
import { unlessGitFails } from "../git/run.js";

/** One side of a diff. `archives` means the archives in the worktree, and `disk` adds the unpacked edits to them. */
export type Side = "archives" | "disk" | "index" | "nothing" | { commit: string; label: string };

const RANGE = /^(.*?)(\.{2,3})(.*)$/s;

function commitSide(repository: Repository, revision: string): Exclude<Side, string> {
  return { commit: requireCommit(repository, revision), label: revision };
}

function mergeBaseSide(repository: Repository, a: string, b: string): Side {
  const commit = findMergeBase(repository, requireCommit(repository, a), requireCommit(repository, b));
  if (commit) return { commit, label: commit.slice(0, 12) };
  const advice = shallowCommits(repository).size > 0 ? DEEPEN : `Compare them directly: blockbuster diff ${a} ${b}`;
  throw new BlockbusterError("NOT_FOUND", `${a} and ${b} have no merge base. ${advice}`);
}

/** On a command line without `--`, whether an argument is a revision. One with a `.` or `..` segment is a path. */
export function isRevision({ project: { repository } }: Archives, argument: string): boolean {
  if (/^\.\.?$|(^|\/)\.\.?\/|\/\.\.?$/.test(argument)) return false;
  return RANGE.test(argument) || (!!repository && !!unlessGitFails(() => findCommit(repository, argument), undefined));
}

/** What `git diff` would compare for these arguments. */
export function sidesFor(archives: Archives, revisions: readonly string[], staged: boolean): [Side, Side] {
  const [first, second] = revisions;
  if (first === undefined && !staged) return ["archives", "disk"];
  const { repository } = archives;
  if (first === undefined)
    return [findCommit(repository, "HEAD") ? commitSide(repository, "HEAD") : "nothing", "index"];

  const ranges = revisions.filter((revision) => RANGE.test(revision));
  if (revisions.length + ranges.length > (staged ? 1 : 2)) {
    const most = staged ? "--staged takes one revision at most" : "Give two revisions or one range at most";
    throw new BlockbusterError("USAGE", `${most}, not ${revisions.join(" ")}. See: blockbuster diff --help`);
  }
  const range = RANGE.exec(first);
  if (range) {
    const [a, b] = [range[1] || "HEAD", range[3] || "HEAD"];
    return [range[2] === ".." ? commitSide(repository, a) : mergeBaseSide(repository, a, b), commitSide(repository, b)];
  }
  const before = commitSide(repository, first);
  if (second !== undefined) return [before, commitSide(repository, second)];
  return [before, staged ? "index" : "disk"];
}
