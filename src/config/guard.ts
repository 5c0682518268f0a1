import path from "node:path";
import { BlockbusterError } from "../errors.js";
import { lstat } from "../system/files.js";
import { displayPath, isWithin, realPath, relativePosix } from "../system/paths.js";
import { FORBIDDEN_FOLDER, folderPaths, holdsCassette } from "./folders.js";
import type { Config } from "./index.js";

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
  const folders = folderPaths(config);
  for (const file of [...folders, masterPath, deltaPath]) {
    if (lstat(file)?.isSymbolicLink() || realPath(file) !== file) {
      refuse(file, "is a symlink, or lies behind one", "Replace the link, or name the real path");
    }
    if (!isWithin(base, file)) refuse(file, "is outside the worktree");
    if (FORBIDDEN_FOLDER.test(relativePosix(base, file)) || (gitDirectory && isWithin(gitDirectory, file))) {
      refuse(file, "is in a folder that belongs to git, husky or the package manager");
    }
  }
  // A glob may reach around the project's own files. The archives are never cassettes, so ask about their neighbours.
  const covers = (file: string): boolean =>
    isWithin(cassettePath, file) && holdsCassette(config, relativePosix(cassettePath, file));
  if (!config.explicit && covers(path.join(config.root, "package.json")))
    refuse(cassettePath, "holds the project itself");
  const overlap = folders.find((folder) => isWithin(deltaPath, folder));
  if (overlap || covers(`${masterPath}.gz`) || covers(`${deltaPath}.tar.gz`) || folders.includes(masterPath)) {
    refuse(overlap ?? cassettePath, "overlaps the place of the archives");
  }
  if (path.dirname(masterPath) === deltaPath) refuse(masterPath, "is in the delta directory");
  const checked = new Set([base]);
  for (const directory of [...folders, deltaPath]) {
    if (lstat(directory)?.isDirectory() === false) refuse(directory, "is not a directory");
    for (let above = directory; !checked.has(above) && isWithin(base, above); above = path.dirname(above)) {
      checked.add(above);
      if (lstat(path.join(above, ".git"))) refuse(above, "is another git repository");
    }
  }
}
