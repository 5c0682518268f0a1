import fs from "node:fs";
import path from "node:path";
import { BlockbusterError } from "../errors.js";
import { ifExists, lstat, readText } from "../system/files.js";
import { displayPath, isWithin, realPath } from "../system/paths.js";
import type { Repository } from "./layout.js";
import { tryGit } from "./run.js";

export type { Repository };

function describe(root: string, gitDir: string, external: boolean, trustEnvironment: boolean): Repository {
  const common = readText(path.join(gitDir, "commondir"))?.trim();
  const given = process.env.GIT_INDEX_FILE && realPath(path.resolve(root, process.env.GIT_INDEX_FILE));
  // Tests that run inside another repository's hook inherit that repository's GIT_INDEX_FILE.
  const isOurs = given && (trustEnvironment || path.dirname(given) === gitDir);
  return {
    root,
    gitDir,
    commonDir: common ? realPath(path.resolve(gitDir, common)) : gitDir,
    indexFile: isOurs ? given : path.join(gitDir, "index"),
    external,
  };
}

function gitDirOf(root: string): string | undefined {
  const dotGit = path.join(root, ".git");
  const stats = ifExists(() => fs.statSync(dotGit, { throwIfNoEntry: false }));
  if (!stats) return undefined;
  const target = stats.isFile() ? /^gitdir: (.+?)\r?$/m.exec(readText(dotGit) ?? "")?.[1] : dotGit;
  const gitDir = target && realPath(path.resolve(root, target));
  return gitDir && lstat(path.join(gitDir, "HEAD")) ? gitDir : undefined;
}

export function findRepository(start: string): Repository | undefined {
  for (let root = start; ; root = path.dirname(root)) {
    const gitDir = gitDirOf(root);
    if (gitDir) return describe(root, gitDir, false, false);
    if (root === path.dirname(root)) break;
  }
  const { GIT_DIR, GIT_WORK_TREE } = process.env;
  const root = GIT_DIR && GIT_WORK_TREE && realPath(path.resolve(GIT_WORK_TREE));
  return root && isWithin(root, start) ? describe(root, realPath(path.resolve(GIT_DIR)), true, true) : undefined;
}

/** The repository that git is running a hook for. Git's variables are then meant for us. */
export function hookRepository(cwd: string): Repository | undefined {
  const found = findRepository(cwd);
  const gitDir = process.env.GIT_DIR && realPath(path.resolve(found?.root ?? cwd, process.env.GIT_DIR));
  if (gitDir && gitDir !== found?.gitDir && lstat(path.join(gitDir, "HEAD"))) return describe(cwd, gitDir, true, true);
  return found && describe(found.root, found.gitDir, found.external, true);
}

export function requireRepository(repository: Repository | undefined, directory: string): Repository {
  if (repository) return repository;
  const message = `${displayPath(directory)} is not in a git repository. Run this in one, or make one with: git init`;
  throw new BlockbusterError("NO_REPOSITORY", message, { file: directory });
}

/** With reftable, these are refs. MERGE_HEAD and FETCH_HEAD, which can name several commits, stay files. */
const PSEUDO_REF = /^(?!MERGE_HEAD|FETCH_HEAD)([A-Z_]+_HEAD|AUTO_MERGE|MERGE_AUTOSTASH)$/;

/** Whether this worktree's git directory has the file, or the ref that stands for it in a reftable repository. */
export function hasGitFile(repository: Repository, name: string): boolean {
  if (PSEUDO_REF.test(name) && hasExtension(repository, "refstorage", "reftable")) {
    return tryGit(repository, ["show-ref", "--exists", name]) !== undefined;
  }
  return lstat(path.join(repository.gitDir, name)) !== undefined;
}

/** Repository extensions only count in the shared config file itself, so reading its text is enough. */
export function hasExtension(repository: Repository, name: string, value: string): boolean {
  const text = readText(path.join(repository.commonDir, "config")) ?? "";
  return new RegExp(`^\\s*${name}\\s*=\\s*"?${value}`, "im").test(text);
}

/** `git commit PATH` commits from a throwaway index. */
export function isPartialCommit({ indexFile }: Repository): boolean {
  return path.basename(indexFile).startsWith("next-index-");
}
