import path from "node:path";
import { readText } from "../system/files.js";
import { hasGitFile, type Repository } from "./repository.js";
import { tryGit } from "./run.js";

const REBASE_DIRECTORIES = ["rebase-merge", "rebase-apply"];

function readGitFile(repository: Repository, ...parts: string[]): string | undefined {
  return readText(path.join(repository.gitDir, ...parts))?.trim();
}

export function shortBranch(ref: string | undefined): string | undefined {
  return ref?.startsWith("refs/heads/") ? ref.slice("refs/heads/".length) : undefined;
}

/** HEAD is detached during a rebase, but the work belongs to the branch that is being rebased. */
export function rebasedBranch(repository: Repository): string | undefined {
  return REBASE_DIRECTORIES.map((name) => shortBranch(readGitFile(repository, name, "head-name"))).find(Boolean);
}

/** With reftable, the HEAD file is a decoy that names `.invalid`. */
export function usesReftable(repository: Repository): boolean {
  return readGitFile(repository, "HEAD") === "ref: refs/heads/.invalid";
}

/** The branch, read without loading isomorphic-git, for hooks that only need to know whether it changed. */
export function peekBranch(repository: Repository): string | undefined {
  const ref = usesReftable(repository)
    ? tryGit(repository, ["symbolic-ref", "-q", "HEAD"])
    : readGitFile(repository, "HEAD")?.replace(/^ref: /, "");
  return shortBranch(ref) ?? rebasedBranch(repository);
}

/** Whether more commits are about to be replayed on top of HEAD. */
export function isReplaying(repository: Repository): boolean {
  return [...REBASE_DIRECTORIES, "sequencer"].some((name) => hasGitFile(repository, name));
}

/** Whether git has put the worktree's changes aside, and will bring them back without telling any hook. */
export function hasAutostash(repository: Repository): boolean {
  const files = ["MERGE_AUTOSTASH", ...REBASE_DIRECTORIES.map((name) => `${name}/autostash`)];
  return files.some((name) => hasGitFile(repository, name));
}

/**
 * Whether a rebase is under way that will end in post-rewrite and has no step at which somebody needs the cassettes.
 * Renting along the way would be wasted, and would leave the wrong cassettes after `--abort`, which fires no hook.
 */
export function isRebasingUnattended(repository: Repository): boolean {
  const steps = ["done", "git-rebase-todo"].map((name) => readGitFile(repository, "rebase-merge", name) ?? "");
  const [done = "", todo = ""] = steps;
  const picks = /^(p|pick|r|reword|s|squash|f|fixup) /m;
  const willRewrite = picks.test(todo) || hasGitFile(repository, "rebase-merge/rewritten-list");
  return willRewrite && !/^(e|edit|x|exec|b|break)\b/m.test(`${done}\n${todo}`);
}

/**
 * Whether a rebase has checked out its base only to go on to a commit that is to be edited. Git fast-forwards to that
 * commit without a hook, so the base's cassettes would stay. Those of the branch are nearer to the mark.
 */
export function isAboutToEdit(repository: Repository): boolean {
  return /^(e|edit) /.test(readGitFile(repository, "rebase-merge", "git-rebase-todo") ?? "");
}
