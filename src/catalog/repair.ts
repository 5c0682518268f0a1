import path from "node:path";
import { lookUp } from "../git/objects.js";
import { findRepository } from "../git/repository.js";
import { tryGit, unlessGitFails } from "../git/run.js";
import { lstat } from "../system/files.js";
import { blobId } from "../system/hash.js";
import { displayPath, relativePosix, shellQuote } from "../system/paths.js";

const NO_COPY = "Git has no other version of it. Put a whole copy there, or remove it.";

/**
 * How to get past a damaged archive. That depends on where the damage is: on disk alone, in the index, in HEAD or in
 * another commit. `file` is the archive's place in the worktree, and `id` the blob id of the damaged bytes.
 */
export function repairAdvice(file: string, id: string): string {
  const repository = findRepository(path.dirname(file));
  if (!repository) return "Put a whole copy there, or remove it.";
  const inGit = relativePosix(repository.root, file);
  const shown = shellQuote(displayPath(file));
  const [staged, committed] = unlessGitFails(() => lookUp(repository, [`:${inGit}`, `HEAD:${inGit}`]), []);
  const isOnDisk = lstat(file)?.isFile() === true && blobId(file) === id;
  const restoreFrom = (commit: string): string => `git restore --source=${commit} --staged --worktree ${shown}`;

  if (!isOnDisk) {
    if (staged === id && committed !== id) return `Only the staged copy is damaged. Run: git restore --staged ${shown}`;
    return `Use another revision. List those that changed it with: git log --all --oneline -- ${shown}`;
  }
  if (staged !== undefined && staged !== id) return `Restore it with: git restore ${shown}`;
  if (committed === undefined) return NO_COPY;
  if (committed !== id) return `Restore it with: ${restoreFrom("HEAD")}`;
  const last = tryGit(repository, ["log", "-1", "--no-show-signature", "--format=%h %p", "--", inGit]);
  const [commit, parent] = last?.split(" ") ?? [];
  return parent ? `It was committed so in ${commit}. Undo that change to it with: ${restoreFrom(parent)}` : NO_COPY;
}
