// What git is in the middle of, as its own files tell.
import path from "node:path";
import { lstat } from "../system/files.js";
import { callingCommand, namedChange } from "./command-line.js";
import { readGitFile } from "./head.js";
import { lookUp } from "./objects.js";
import { hasGitFile, type Repository } from "./repository.js";
import { records, tryGit } from "./run.js";

/** A change that git applies to the commit `onto`. A first commit has no `base`, and a patch has no commits at all. */
export interface GitChange {
  base?: string | undefined;
  theirs?: string | undefined;
  onto: string;
  /** For a merge, whose base is the merge base: the commits that are merged in. The first is `theirs`. */
  heads?: string[];
  /**
   * `unsure`: the index is as HEAD, so the merge changes no file, or git is only putting changes aside, or giving up.
   * Or it is an octopus merge, which git makes in several steps.
   * `done`: git has made the merge, which settles that doubt.
   * `new`: the command has just named this change, so no hook can have seen it.
   */
  stage?: "unsure" | "done" | "new";
  /** It is a stash, whose changes git is about to unstage. */
  unstages?: boolean;
  /** For a patch: the files that it adds. */
  added?: string[];
  /** The same in every hook that sees this change. */
  key: string;
}

const UNSURE = ",unsure";

/** Whether the last hook has left a merge for the one that will know if git made it. */
export function awaitsMerge(lastKey: string | undefined): boolean {
  return lastKey?.endsWith(UNSURE) === true;
}

/** Whether a hook has yet to act on this change, after one that saw the change with the key `lastKey`. */
export function isDue({ stage, key }: GitChange, lastKey: string | undefined): boolean {
  if (stage === "done") return lastKey === key + UNSURE;
  return stage === "new" || (key !== lastKey && key.replace(/@.*/, "") !== lastKey);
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

function changeOf(repository: Repository, base?: string, theirs?: string, ours?: string): GitChange | undefined {
  const names = [base, theirs, ours].map((name) => `${name ?? "HEAD"}^{commit}`);
  const [first, second, onto] = lookUp(repository, names);
  const commits = { base: base && first, theirs: theirs && second };
  if (!onto || ((base || theirs) && !commits.base && !commits.theirs)) return undefined;
  return { ...commits, onto, key: [commits.base, commits.theirs, onto].join() };
}

/** The merge that git is making, or has just made on top of the commit `onto`. */
function mergeOf(repository: Repository, onto?: string): GitChange | undefined {
  const named = Object.keys(process.env).flatMap((name) => /^GITHEAD_([0-9a-f]+)$/.exec(name)?.[1] ?? []);
  const heads = (named.length > 0 ? named : records(readGitFile(repository, "MERGE_HEAD"), "\n")).sort();
  const change = heads.length > 0 ? changeOf(repository, undefined, heads[0], onto) : undefined;
  // An octopus merge may leave HEAD out of its parents, so `onto` is not the same in each of its hooks.
  return change && { ...change, heads, key: heads.length > 1 ? heads.join() : change.key };
}

/** For a hook that runs once git has merged the files: post-merge, or any while the merge waits for its commit. */
export function mergeDone(repository: Repository, isCommitted: boolean): GitChange | undefined {
  const change = mergeOf(repository, isCommitted ? "HEAD^" : "HEAD");
  return change && { ...change, stage: "done" };
}

/** Git writes down which commit a single pick or revert is of only after the hook, and never which stash it applies. */
function commandedChange(repository: Repository): GitChange | undefined {
  const named = namedChange(callingCommand());
  if (!named) return undefined;
  const [commit, parent] = [named.revision, `${named.revision}^${named.mainline}`];
  const change = named.verb === "revert" ? changeOf(repository, commit, parent) : changeOf(repository, parent, commit);
  return change && { ...change, stage: "new", unstages: named.verb === "stash" && !named.restoresIndex };
}

/** The patch that `git am` applies to the commit `onto`. One from `format-patch` names a commit, which may be here. */
export function patchStep(repository: Repository, onto?: string): GitChange | undefined {
  const read = (name: string): string => readGitFile(repository, "rebase-apply", name) ?? "";
  const commit = read("original-commit") || /^From ([0-9a-f]{40,}) /.exec(read(read("next").padStart(4, "0")))?.[1];
  const known = commit && changeOf(repository, `${commit}^`, commit, onto);
  if (known) return known;
  const change = changeOf(repository, undefined, undefined, onto);
  const added = [...read("patch").matchAll(/^diff --git .* b\/(.*)\nnew file /gm)].map(([, file = ""]) => file);
  return change && { ...change, added };
}

/** The commit that a series of picks or reverts is at. */
function seriesStep(repository: Repository): GitChange | undefined {
  const [, command, commit] = STEP.exec(readGitFile(repository, "sequencer/todo") ?? "") ?? [];
  const parent = `${commit}^${/mainline = (\d+)/.exec(readGitFile(repository, "sequencer/opts") ?? "")?.[1] ?? 1}`;
  if (!commit) return undefined;
  return command === "revert" ? changeOf(repository, commit, parent) : changeOf(repository, parent, commit);
}

function singlePick(repository: Repository): GitChange | undefined {
  // Git's files do not say which parent of a merge a pick is against, so that one goes by its deltas.
  const [picked, second] = lookUp(repository, ["CHERRY_PICK_HEAD", "CHERRY_PICK_HEAD^2"]);
  if (picked) return second ? changeOf(repository) : changeOf(repository, `${picked}^`, picked);
  const message = readGitFile(repository, "MERGE_MSG") ?? "";
  const [, reverted, parent] = REVERT_MESSAGE.exec(message) ?? [];
  return reverted ? changeOf(repository, reverted, parent ?? `${reverted}^`) : changeOf(repository);
}

/** Whether git had stopped before this command began. The hook then comes from an abort, a reset or the like. */
function wasStopped(repository: Repository): boolean {
  if (!isAtStop(repository)) return isRebaseStopped(repository) || hasGitFile(repository, "SQUASH_MSG");
  // With --no-commit, a series leaves these files behind at each step.
  const step = /no-commit = true/.test(readGitFile(repository, "sequencer/opts") ?? "") && seriesStep(repository);
  return !step || lookUp(repository, ["REVERT_HEAD"])[0] === step.base;
}

/**
 * The change that git has applied to the index and not yet committed. `isMidway` says that it has only just changed the
 * worktree.
 */
export function changeUnderWay(repository: Repository, isMidway: boolean): GitChange | undefined {
  if (!isMidway) {
    if (hasGitFile(repository, "MERGE_HEAD")) return mergeDone(repository, false);
    if (!isAtStop(repository) || hasGitFile(repository, "SQUASH_MSG")) return undefined;
    if (hasGitFile(repository, "rebase-merge") || hasGitFile(repository, "rebase-apply")) return undefined;
    if (hasGitFile(repository, "sequencer/todo")) return seriesStep(repository);
    const change = singlePick(repository);
    // The same commit may be reverted twice in a row.
    return change && { ...change, key: `${change.key}@${lstat(path.join(repository.gitDir, "MERGE_MSG"))?.mtimeMs}` };
  }
  const commanded = commandedChange(repository);
  if (commanded) return commanded;
  if (Object.keys(process.env).some((name) => name.startsWith("GITHEAD_"))) {
    const change = mergeOf(repository);
    const isUnsure = change && (change.heads?.length !== 1 || isIndexAs(repository, "HEAD"));
    return isUnsure ? { ...change, stage: "unsure", key: change.key + UNSURE } : change;
  }
  // Where the command line cannot be read, a `revert -n` may still be unknown, and the next one overwrites its files.
  if (wasStopped(repository))
    return abortedCommits(repository).length > 0 ? undefined : changeUnderWay(repository, false);
  if (hasGitFile(repository, "rebase-apply/next"))
    return isIndexAs(repository, "HEAD") ? undefined : patchStep(repository);
  const picked = STEP.exec(currentRebaseStep(repository) ?? "")?.[2];
  return (picked ? changeOf(repository, `${picked}^`, picked) : undefined) ?? seriesStep(repository);
}

/** After a change of the worktree at a stop: the commits on top of which git has taken every change back. */
export function abortedCommits(repository: Repository): string[] {
  if (!wasStopped(repository)) return [];
  const start = readGitFile(repository, "sequencer/head");
  const list = (...range: string[]): string[] => records(tryGit(repository, ["rev-list", ...range, "--"]), "\n");
  if (start && isIndexAs(repository, start)) return [start, ...list(`${start}..HEAD`)];
  return isIndexAs(repository, "HEAD") ? list("-1", "HEAD") : [];
}
