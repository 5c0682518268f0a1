import path from "node:path";
import { PENDING_FILE } from "../config/folders.js";
import { BlockbusterError } from "../errors.js";
import { lstat } from "../system/files.js";
import { readIndex } from "./index-file.js";
import { editIndex } from "./index-lock.js";
import type { TreeFile } from "./objects.js";
import { hasExtension, isPartialCommit, type Repository } from "./repository.js";
import { git } from "./run.js";
import { chooseStager, conversions, nulSeparated } from "./stager.js";

function stageWithGit(repository: Repository, indexFile: string, added: string[], removed: string[]): void {
  // Git streams a file above the threshold, where it would otherwise hold all of it in memory.
  const args = ["-c", "core.bigFileThreshold=64m", "update-index", "--add", "--remove", "-z", "--stdin"];
  git(repository, args, { indexFile, input: nulSeparated([...removed, ...added]) });
}

/**
 * The indexes that must agree. For `git commit PATH`, git commits from a throwaway index, and has the real one
 * waiting in index.lock. Left out, that one would afterwards show the archives as changed back.
 */
function indexesInUse(repository: Repository): string[] {
  const waiting = path.join(repository.gitDir, "index.lock");
  const isPartial = isPartialCommit(repository) && lstat(waiting);
  return isPartial ? [repository.indexFile, waiting] : [repository.indexFile];
}

type IndexEdit = (copy: string) => Promise<void> | void;

/**
 * `outlivesFailure` keeps the edit even if the commit fails. For `commit -a` and `commit PATH`, git would roll it back,
 * so it also goes into the real index, whose lock that same git is holding for us.
 */
async function editIndexes(repository: Repository, edit: IndexEdit, outlivesFailure: boolean): Promise<void> {
  const indexes = indexesInUse(repository);
  for (const indexFile of indexes) await editIndex(repository, indexFile, edit);
  const realIndex = path.join(repository.gitDir, "index");
  if (outlivesFailure && indexes.includes(`${realIndex}.lock`))
    await editIndex(repository, realIndex, edit, { lockedByParent: true });
}

/**
 * Stages archives and pending files, and the removal of those that are gone from disk. Paths are relative to the root.
 */
export async function stageFiles(
  repository: Repository,
  { added, removed }: { added: string[]; removed: string[] },
): Promise<void> {
  // The pending file on disk is what its filter gives once nothing is pending.
  const archives = added.filter((file) => path.posix.basename(file) !== PENDING_FILE);
  const converted = archives.length > 0 ? conversions(repository, archives) : [];
  const harmful = converted.find(({ attribute }) => attribute !== "filter");
  if (harmful) {
    const message =
      `${harmful.file} has the git attribute "${harmful.attribute}", which would corrupt it. It was not staged. ` +
      `Add this line at the end of .gitattributes: *.tar.gz binary !${harmful.attribute === "text" ? "eol" : harmful.attribute}`;
    throw new BlockbusterError("GIT_FAILED", message, { file: path.join(repository.root, harmful.file) });
  }
  const isOrdinary = chooseStager(repository, added, converted).stager === "isomorphic-git";
  const edit: IndexEdit = async (copy) => {
    // Each index is judged by itself: the throwaway one can be plain while the real one is not.
    const { plain } = readIndex(repository, copy);
    if (!isOrdinary || typeof plain === "string") return stageWithGit(repository, copy, added, removed);
    const { stageWithIsomorphicGit } = await import("./isomorphic.js");
    await stageWithIsomorphicGit(repository, copy, plain, { added, removed });
  };
  await editIndexes(repository, edit, true);
}

/** Sets index entries to the given blobs, or takes out those without one. The worktree is not touched. */
export async function resetFiles(
  repository: Repository,
  files: ReadonlyMap<string, TreeFile | undefined>,
): Promise<void> {
  const none = "0".repeat(hasExtension(repository, "objectformat", "sha256") ? 64 : 40);
  // Taking the path out first also clears the stages of a conflict.
  const lines = [...files].flatMap(([file, blob]) => [
    `0 ${none}\t${file}`,
    ...(blob ? [`${blob.mode} ${blob.oid}\t${file}`] : []),
  ]);
  const edit: IndexEdit = (indexFile) => {
    git(repository, ["update-index", "-z", "--index-info"], { indexFile, input: nulSeparated(lines) });
  };
  await editIndexes(repository, edit, true);
}

/** Stages files that are not archives, or their removal, with whatever conversions git applies to them. */
export async function stagePlainFiles(repository: Repository, files: string[]): Promise<void> {
  if (files.length > 0) await editIndexes(repository, (copy) => stageWithGit(repository, copy, files, []), false);
}
