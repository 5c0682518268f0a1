import path from "node:path";
import type { Config } from "../../config/index.js";
import type { Repository } from "../../git/repository.js";
import { lstat } from "../../system/files.js";
import { parentsOf } from "../../system/paths.js";
import type { Step } from "../install/steps.js";

/** One configuration, as other tools see it. Paths are relative to the worktree's root. */
export interface Subject {
  repository: Repository;
  config: Config;
  /** A cassette of each folder, or a name that one could have. */
  cassettes: string[];
  /** The master, and a name such as a delta would have. */
  archives: string[];
  /** Globs for every archive that there may be. */
  globs: string[];
  /** The size of the largest archive, or 0. */
  largest: number;
}

/** Another tool's setting that no longer does for the archives what it did for the cassettes. */
export interface Gap {
  /** Says what happens, and the line to add. */
  message: string;
  /** The file to add it to. Absolute. */
  file: string;
  /** What mends it, where that is safe to do unasked. */
  steps?: Step[];
  stopsCommits?: boolean;
}

/** The files of these names that stand in a directory above one of `files`, as the directory and the absolute path. */
export function filesAbove(
  repository: Repository,
  files: readonly string[],
  names: readonly string[],
): { directory: string; file: string }[] {
  return [...new Set(["", ...files.flatMap(parentsOf)])]
    .flatMap((directory) => names.map((name) => ({ directory, file: path.join(repository.root, directory, name) })))
    .filter(({ file }) => lstat(file)?.isFile());
}

/** Those of the paths that lie in a directory, as seen from it. */
export function seenFrom(directory: string, files: readonly string[]): string[] {
  const prefix = directory && `${directory}/`;
  return files.filter((file) => file.startsWith(prefix)).map((file) => file.slice(prefix.length));
}
