// Files that git tracks one by one, as cassettes are before a migration. Paths are relative to the worktree's root.
import path from "node:path";
import { lstat } from "../system/files.js";
import type { Repository } from "./repository.js";
import { git, records } from "./run.js";

export interface WorktreeFile {
  path: string;
  /** The blob in the index, if the file is as that has it. */
  oid: string | undefined;
  /** A sparse checkout leaves it out, so that only its blob can be read. */
  isSkipped: boolean;
}

/** The tracked files at or below these paths, whether or not they exist. `withNew` adds those that `git add` would. */
export function listWorktree(repository: Repository, paths: readonly string[], withNew: boolean): WorktreeFile[] {
  const flags = ["-z", "-v", "--stage", "--modified", ...(withNew ? ["--others", "--exclude-standard"] : [])];
  const files = new Map<string, WorktreeFile>();
  // An edited file is listed a second time, with the tag C. A small letter marks one whose edits git does not look for.
  for (const line of records(git(repository, ["ls-files", ...flags, "--", ...paths]))) {
    const [, tag, oid, file = line.slice("? ".length)] = /^([^?]) \d+ (\w+) \d\t(.*)$/s.exec(line) ?? [];
    const isSkipped = tag === "S" && !lstat(path.join(repository.root, file));
    files.set(file, { path: file, oid: tag === "H" || isSkipped ? oid : undefined, isSkipped });
  }
  return [...files.values()];
}

function runOn(repository: Repository, args: string[], files: readonly string[]): void {
  if (files.length > 0) git(repository, [...args, "-z", "--stdin"], { input: files.map((it) => `${it}\0`).join("") });
}

/** Writes files as the index has them, with the line ends and the filters of a checkout. No hook runs. */
export function checkOutFiles(repository: Repository, files: readonly string[]): void {
  runOn(repository, ["checkout-index", "--force"], files);
}

/** Stages the removal of files, and leaves them on disk. */
export function untrackFiles(repository: Repository, files: readonly string[]): void {
  runOn(repository, ["update-index", "--force-remove"], files);
}
