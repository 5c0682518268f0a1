// What git is in the middle of, as its own files tell.
import path from "node:path";
import { lstat } from "../system/files.js";
import { readGitFile } from "./head.js";
import { lookUp } from "./objects.js";
import { hasGitFile, type Repository } from "./repository.js";
import { records, tryGit } from "./run.js";

/** A change that git applies to the commit `onto`. A first commit has no `base`, and a patch has no commits at all. */
export interface GitChange {
  base?: string | undefined;
  theirs?: string | undefined;
  onto: string;
  /** The base is the merge base. */
  isMerge?: boolean;
  /** The index is as HEAD: the merge changes no file, or git is only putting changes aside, or giving up. */
  isEmpty?: boolean;
  /** The same in every hook that sees this change. */
  key: string;
}

const STEP = /^(p|pick|r|reword|e|edit|s|squash|f|fixup|revert)(?: -[cC])? ([0-9a-f]{4,})/;
/** Also with `--reference`. For a merge, git names the parent that it goes back to. */
const REVERT_MESSAGE = /^This reverts commit ([0-9a-f]{4,})(?:.*, reversing\nchanges made to ([0-9a-f]{4,}))?/m;

/** The step of an interactive or merging rebase that is being carried out, or that it stopped at. */
export function currentRebaseStep(repository: Repository): string | undefined {
  return hasGitFile(repository, "rebase-merge/msgnum")
    ? readGitFile(repository, "rebase-merge/done")?.split("\n").at(-1)
    : undefined;
}

/** Whether a rebase has commits left to replay. The apply backend does not say, so it counts as having some. */
export function hasPicksLeft(repository: Repository): boolean {
  const steps = readGitFile(repository, "rebase-merge/git-rebase-todo")?.split("\n") ?? [];
  return hasGitFile(repository, "rebase-apply") || steps.some((step) => STEP.test(step));
}

export function isRebaseStopped(repository: Repository): boolean {
  return hasGitFile(repository, "rebase-merge/stopped-sha");
}

/** Whether git has prepared the next commit's message: a merge, a pick or a revert is waiting for that commit. */
export function isAtStop(repository: Repository): boolean {
  return hasGitFile(repository, "MERGE_MSG") || hasGitFile(repository, "MERGE_HEAD");
}

function isIndexAs(repository: Repository, commit: string): boolean {
  return tryGit(repository, ["diff-index", "--cached", "--quiet", commit, "--"]) !== undefined;
}

function changeOf(repository: Repository, base?: string, theirs?: string, isMerge?: boolean): GitChange | undefined {
  const names = [base, theirs, "HEAD"].map((name) => `${name ?? "HEAD"}^{commit}`);
  const [first, second, onto] = lookUp(repository, names);
  const commits = { base: base && first, theirs: theirs && second };
  if (!onto || ((base || theirs) && !commits.base && !commits.theirs)) return undefined;
  return { ...commits, onto, isMerge, key: [commits.base, commits.theirs, onto].join() };
}

/** The commit that a series of picks or reverts is at. */
function seriesStep(repository: Repository): GitChange | undefined {
  const [, command, commit] = STEP.exec(readGitFile(repository, "sequencer/todo") ?? "") ?? [];
  const parent = `${commit}^${/mainline = (\d+)/.exec(readGitFile(repository, "sequencer/opts") ?? "")?.[1] ?? 1}`;
  if (!commit) return undefined;
  return command === "revert" ? changeOf(repository, commit, parent) : changeOf(repository, parent, commit);
}

function singlePick(repository: Repository): GitChange | undefined {
  // Git does not say which parent of a merge a pick is against, so that one goes by its deltas.
  const [picked, second] = lookUp(repository, ["CHERRY_PICK_HEAD", "CHERRY_PICK_HEAD^2"]);
  if (picked) return second ? changeOf(repository) : changeOf(repository, `${picked}^`, picked);
  const message = readGitFile(repository, "MERGE_MSG") ?? "";
  const [, reverted, parent] = REVERT_MESSAGE.exec(message) ?? [];
  return reverted ? changeOf(repository, reverted, parent ?? `${reverted}^`) : changeOf(repository);
}

/** Whether a hook for a changed worktree comes from a command of the user's at a stop, and not from the stopped one. */
function wasStopped(repository: Repository): boolean {
  if (!isAtStop(repository)) return isRebaseStopped(repository) || hasGitFile(repository, "SQUASH_MSG");
  // With --no-commit, a series leaves these files behind at each step.
  const step = /no-commit = true/.test(readGitFile(repository, "sequencer/opts") ?? "") && seriesStep(repository);
  return !step || lookUp(repository, ["REVERT_HEAD"])[0] === step.base;
}

/**
 * The change that git has applied to the index and not yet committed. `isMidway` says that it has only just changed
 * the worktree. For a single pick or revert, git has not written by then which commit it is, so a later hook learns it.
 */
export function changeUnderWay(repository: Repository, isMidway: boolean): GitChange | undefined {
  const pickOf = (commit: string | undefined): GitChange | undefined =>
    commit ? changeOf(repository, `${commit}^`, commit) : undefined;
  if (!isMidway) {
    if (!isAtStop(repository) || hasGitFile(repository, "MERGE_HEAD") || hasGitFile(repository, "SQUASH_MSG"))
      return undefined;
    if (hasGitFile(repository, "rebase-merge") || hasGitFile(repository, "rebase-apply")) return undefined;
    if (hasGitFile(repository, "sequencer/todo")) return seriesStep(repository);
    const change = singlePick(repository);
    // The same commit may be reverted twice in a row.
    return change && { ...change, key: `${change.key},${lstat(path.join(repository.gitDir, "MERGE_MSG"))?.mtimeMs}` };
  }
  const [merged, ...more] = Object.keys(process.env).flatMap((name) => /^GITHEAD_([0-9a-f]+)$/.exec(name)?.[1] ?? []);
  if (merged) {
    const change = more.length > 0 ? undefined : changeOf(repository, undefined, merged, true);
    return change && isIndexAs(repository, "HEAD") ? { ...change, isEmpty: true, key: `${change.key},empty` } : change;
  }
  // Unless this is an abort, it is the last chance to learn of a `revert -n` that another one follows.
  if (wasStopped(repository))
    return abortedCommits(repository).length > 0 ? undefined : changeUnderWay(repository, false);
  if (hasGitFile(repository, "rebase-apply/next")) {
    if (isIndexAs(repository, "HEAD")) return undefined;
    return pickOf(readGitFile(repository, "rebase-apply/original-commit")) ?? changeOf(repository);
  }
  return pickOf(STEP.exec(currentRebaseStep(repository) ?? "")?.[2]) ?? seriesStep(repository);
}

/** After a change of the worktree at a stop: the commits on top of which git has taken every change back. */
export function abortedCommits(repository: Repository): string[] {
  if (!wasStopped(repository)) return [];
  const start = readGitFile(repository, "sequencer/head");
  const list = (...range: string[]): string[] => records(tryGit(repository, ["rev-list", ...range, "--"]), "\n");
  if (start && isIndexAs(repository, start)) return [start, ...list(`${start}..HEAD`)];
  return isIndexAs(repository, "HEAD") ? list("-1", "HEAD") : [];
}
