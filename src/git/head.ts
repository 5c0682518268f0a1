import path from "node:path";
import { readText } from "../system/files.js";
import { lookUp } from "./objects.js";
import { hasGitFile, type Repository } from "./repository.js";
import { records, tryGit } from "./run.js";

const REBASE_DIRECTORIES = ["rebase-merge", "rebase-apply"];

export function readGitFile(repository: Repository, ...parts: string[]): string | undefined {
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

/** The branch and the commit that are checked out, or that were until git left `previous`. "" is a detached HEAD. */
export function headPlaces(repository: Repository, previous?: string): string[] {
  if (previous)
    return [shortBranch(tryGit(repository, ["rev-parse", "--symbolic-full-name", "@{-1}"])) ?? "", previous];
  // `rebase --apply` notes its branch only if it stops, so the commit that it started from stands for that.
  const commit = hasGitFile(repository, "rebase-apply/rebasing") ? "ORIG_HEAD" : "HEAD";
  return [peekBranch(repository) ?? "", tryGit(repository, ["rev-parse", "-q", "--verify", commit]) ?? ""];
}

/** The stash that a rebase or a merge has made for itself, and applies at its end. */
export function autostash(repository: Repository): string | undefined {
  const [own] = REBASE_DIRECTORIES.flatMap((name) => readGitFile(repository, name, "autostash") ?? []);
  return own ?? (hasGitFile(repository, "MERGE_AUTOSTASH") ? "MERGE_AUTOSTASH" : undefined);
}

/** That one, and the newest of the user's. */
export function stashCommits(repository: Repository): string[] {
  const names = ["refs/stash", ...[autostash(repository) ?? []].flat()];
  return lookUp(repository, names).filter((commit) => commit !== undefined);
}

/** Where HEAD was lately, then the tips of the branches. */
export function recentCommits(repository: Repository): string[] {
  const list = (...args: string[]): string[] => records(tryGit(repository, ["rev-list", "-50", ...args, "--"]), "\n");
  return [...new Set([...list("--walk-reflogs", "HEAD"), ...list("--no-walk", "--branches")])];
}

/** What a file holds in those stashes, or in all of them, as one text. */
export function stashedTexts(repository: Repository, file: string, which: "all" | readonly string[]): string {
  const all = (): string[] => records(tryGit(repository, ["rev-list", "--walk-reflogs", "refs/stash", "--"]), "\n");
  const input = (which === "all" ? all() : which).map((commit) => `${commit}:${file}\n`).join("");
  return (input && tryGit(repository, ["cat-file", "--batch"], { input })) ?? "";
}
