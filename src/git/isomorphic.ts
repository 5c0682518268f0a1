import fs from "node:fs";
import path from "node:path";
import { add, currentBranch, type FsClient, remove } from "isomorphic-git";
import { lstat, moveFile, writeAtomically } from "../system/files.js";
import { peekBranch, rebasedBranch, shortBranch, usesReftable } from "./head.js";
import type { Repository } from "./repository.js";

/** isomorphic-git knows only `<gitdir>/index`, and writes in place. This points it at a draft and makes writes atomic. */
function guardedFs(gitdir: string, indexFile?: string): FsClient {
  const ownIndex = path.resolve(gitdir, "index");
  const mapped = (file: string): string => (indexFile && path.resolve(file) === ownIndex ? indexFile : file);
  const refuse = async (): Promise<never> => {
    throw new Error("isomorphic-git tried a file operation that staging does not need");
  };
  return {
    promises: {
      readFile: async (file: string, options?: { encoding?: BufferEncoding }) => fs.readFileSync(mapped(file), options),
      writeFile: async (file: string, data: Uint8Array) => {
        if (indexFile === undefined) return refuse();
        if (mapped(file) === indexFile) return writeAtomically(indexFile, data, { sync: false });
        // Finished beside the draft, because git fsck would object to a crash's leftover among the objects.
        const object = `${indexFile}.object`;
        fs.mkdirSync(path.dirname(file), { recursive: true });
        writeAtomically(object, data, { mode: 0o444 });
        moveFile(object, file);
      },
      stat: async (file: string) => fs.statSync(mapped(file)),
      lstat: async (file: string) => fs.lstatSync(mapped(file)),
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

/** Only for repositories that `chooseStager` allows. */
export async function stageWithIsomorphicGit(
  repository: Repository,
  indexFile: string,
  added: string[],
  removed: string[],
): Promise<void> {
  // Objects belong in the common directory: git does not look in a linked worktree's own.
  const gitdir = repository.commonDir;
  const shared = { fs: guardedFs(gitdir, indexFile), dir: repository.root, gitdir };
  const before = lstat(indexFile);
  for (const filepath of removed) await remove({ ...shared, filepath });
  if (added.length > 0) await add({ ...shared, filepath: added, force: true });
  // Git re-reads a file that is no older than the index. A newer index would hide such a file's changes.
  if (before) fs.utimesSync(indexFile, before.atime, Math.floor(before.mtimeMs / 1000));
}
