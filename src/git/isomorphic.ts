import fs from "node:fs";
import path from "node:path";
import { add, currentBranch, type FsClient } from "isomorphic-git";
import { lstat, moveFile, writeAtomically } from "../system/files.js";
import { peekBranch, rebasedBranch, shortBranch, usesReftable } from "./head.js";
import { RawIndex } from "./index-format.js";
import { spliceIndex } from "./index-splice.js";
import type { Repository } from "./repository.js";

interface Staging {
  /** Where an object is finished. Git's fsck would object to a crash's leftover among the objects. */
  temporaryObject: string;
  onIndex(bytes: Uint8Array): void;
}

/** isomorphic-git writes in place and takes no lock. This shows it no index, and makes its other writes atomic. */
function guardedFs(gitdir: string, staging?: Staging): FsClient {
  const isIndex = (file: string): boolean => path.resolve(file) === path.resolve(gitdir, "index");
  const visible = (file: string): string => {
    if (isIndex(file)) throw Object.assign(new Error("the index is hidden"), { code: "ENOENT" });
    return file;
  };
  const refuse = async (): Promise<never> => {
    throw new Error("isomorphic-git tried a file operation that staging does not need");
  };
  return {
    promises: {
      readFile: async (file: string, options?: { encoding?: BufferEncoding }) =>
        fs.readFileSync(visible(file), options),
      writeFile: async (file: string, data: Uint8Array) => {
        if (!staging) return refuse();
        if (isIndex(file)) return staging.onIndex(data);
        fs.mkdirSync(path.dirname(file), { recursive: true });
        writeAtomically(staging.temporaryObject, data, { mode: 0o444 });
        moveFile(staging.temporaryObject, file);
      },
      stat: async (file: string) => fs.statSync(visible(file)),
      lstat: async (file: string) => fs.lstatSync(visible(file)),
      readdir: async (directory: string) => fs.readdirSync(directory),
      readlink: async (file: string) => fs.readlinkSync(file),
      mkdir: async (directory: string) => fs.mkdirSync(directory),
      rmdir: refuse,
      unlink: refuse,
      symlink: refuse,
    },
  };
}

/** The branch that a new delta is named for. `undefined` on a detached HEAD. */
export async function readBranch(repository: Repository): Promise<string | undefined> {
  if (usesReftable(repository)) return peekBranch(repository);
  const gitdir = repository.gitDir;
  const ref = await currentBranch({ fs: guardedFs(gitdir), gitdir, fullname: true });
  return shortBranch(ref ?? undefined) ?? rebasedBranch(repository);
}

/**
 * Only for repositories that `chooseStager` allows. isomorphic-git would decode and rewrite every entry, which is slow
 * and loses what it does not know. So it stages into an empty index, whose entries are then set into the real one.
 */
export async function stageWithIsomorphicGit(
  repository: Repository,
  indexFile: string,
  index: RawIndex,
  { added, removed }: { added: string[]; removed: string[] },
): Promise<void> {
  let staged = RawIndex.empty();
  const onIndex = (bytes: Uint8Array): void => {
    staged = new RawIndex(Buffer.from(bytes));
  };
  // Objects belong in the common directory: git does not look in a linked worktree's own.
  const gitdir = repository.commonDir;
  const client = guardedFs(gitdir, { temporaryObject: `${indexFile}.object`, onIndex });
  if (added.length > 0) await add({ fs: client, dir: repository.root, gitdir, filepath: added, force: true });
  if (staged.count !== new Set(added).size) throw new Error(`isomorphic-git did not stage ${added.join(", ")}`);

  const before = lstat(indexFile);
  writeAtomically(indexFile, spliceIndex(index, staged, removed), { sync: false });
  // Git re-reads a file that is no older than the index. A newer index would hide such a file's changes.
  if (before) fs.utimesSync(indexFile, before.atime, Math.floor(before.mtimeMs / 1000));
}
