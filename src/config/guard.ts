import path from "node:path";
import { BlockbusterError } from "../errors.js";
import { lstat } from "../system/files.js";
import { displayPath, isWithin, realPath, relativePosix } from "../system/paths.js";
import type { Config } from "./index.js";

/** Files in these get run, so an archive must never be able to put one there. */
const FORBIDDEN_FOLDER = /(^|\/)(\.git|git~\d|\.husky|node_modules)[. ]*(\/|$)/i;

/**
 * A configuration arrives with a stranger's branch like any other file, and so do symlinks.
 * `worktree` is the directory that everything must stay in, where there is one; `gitDirectory` is off limits.
 */
export function guardPaths(config: Config, worktree: string | undefined, gitDirectory: string | undefined): void {
  const refuse = (file: string, problem: string, advice = "Correct the paths"): never => {
    const where = config.file ? displayPath(config.file) : "the options";
    const message = `${displayPath(file)} ${problem}. Nothing was changed. ${advice} in ${where}.`;
    throw new BlockbusterError("CONFIG_UNSAFE", message, { file: config.file ?? file });
  };
  const { cassettePath, masterPath, deltaPath } = config;
  const base = worktree ?? config.testDirectory;
  for (const file of [cassettePath, masterPath, deltaPath]) {
    if (lstat(file)?.isSymbolicLink() || realPath(file) !== file) {
      refuse(file, "is a symlink, or lies behind one", "Replace the link, or name the real path");
    }
    if (!isWithin(base, file)) refuse(file, "is outside the worktree");
    if (FORBIDDEN_FOLDER.test(relativePosix(base, file)) || (gitDirectory && isWithin(gitDirectory, file))) {
      refuse(file, "is in a folder that belongs to git, husky or the package manager");
    }
  }
  if (!config.explicit && isWithin(cassettePath, config.root)) refuse(cassettePath, "holds the project itself");
  if (isWithin(cassettePath, masterPath) || isWithin(cassettePath, deltaPath) || isWithin(deltaPath, cassettePath)) {
    refuse(cassettePath, "overlaps the place of the archives");
  }
  if (path.dirname(masterPath) === deltaPath) refuse(masterPath, "is in the delta directory");
  for (const directory of [cassettePath, deltaPath]) {
    if (lstat(directory)?.isDirectory() === false) refuse(directory, "is not a directory");
    for (let above = directory; above !== base && isWithin(base, above); above = path.dirname(above)) {
      if (lstat(path.join(above, ".git"))) refuse(above, "is another git repository");
    }
  }
}
