import fs from "node:fs";
import path from "node:path";
import { folderPaths, namedFolders, selectionOf } from "../config/folders.js";
import { type Config, EXTENSION } from "../config/index.js";
import type { Repository } from "../git/repository.js";
import { lstat } from "../system/files.js";
import { displayPath, relativePosix } from "../system/paths.js";
import { count } from "../system/terminal.js";
import { cassetteNamer } from "./discover/packed-paths.js";

/** The one cassette folder, or how many there are and where. */
export function describePlace(config: Config): string {
  const [first = "", ...others] = namedFolders(config);
  if (others.length === 0) return displayPath(path.join(config.cassettePath, first));
  const top = displayPath(config.cassettePath);
  return count(others.length + 1, "folder") + (top === "." ? "" : ` of ${top}`);
}

// The rules of git and of other tools are tested on sample paths, which are relative to the worktree's root.

/** The master, and a name such as a delta would have. */
export function archiveSamples(repository: Repository, config: Config): [master: string, delta: string] {
  const delta = path.join(config.deltaPath, `1700000000_main${EXTENSION}`);
  return [relativePosix(repository.root, config.masterPath), relativePosix(repository.root, delta)];
}

/** The globs that take every archive, as seen from `base`. The parts of a split master lie among the deltas. */
export function archiveGlobs(config: Config, base: string, escapeName: (name: string) => string = String): string[] {
  const [master, deltas] = [config.masterPath, config.deltaPath].map((file) => escapeName(relativePosix(base, file)));
  return [`${master}`, `${deltas}/*${EXTENSION}`];
}

/**
 * One sample cassette for each outermost folder, keyed by that folder: a file on disk, or else a made-up name that
 * would be packed.
 */
export function cassetteSamples(repository: Repository, config: Config): Map<string, string> {
  const nameOf = cassetteNamer(repository, config);
  const { reaches } = selectionOf(config);
  const samplesIn = (folder: string): [string, string][] => {
    const absolute = path.join(repository.root, folder);
    const children = lstat(absolute)?.isDirectory() ? fs.readdirSync(absolute, { withFileTypes: true }) : [];
    const paths = (some: fs.Dirent[]): string[] => some.map(({ name }) => path.posix.join(folder, name));
    const visible = children.filter(({ name }) => !name.startsWith("."));
    const sample = paths(visible.filter((it) => it.isFile())).find((file) => nameOf(file) !== undefined);
    if (sample) return [[folder, sample]];
    return paths(visible.filter((it) => it.isDirectory()))
      .filter((it) => reaches(relativePosix(config.cassettePath, path.join(repository.root, it))))
      .flatMap(samplesIn);
  };
  return new Map(
    folderPaths(config).flatMap((absolute): [string, string][] => {
      const folder = relativePosix(repository.root, absolute);
      const found = samplesIn(folder);
      const invented = ["yml", "yaml", "json", "har"].map((extension) => path.posix.join(folder, `any.${extension}`));
      const sample = invented.find((file) => nameOf(file) !== undefined);
      return found.length === 0 && sample ? [[folder, sample]] : found;
    }),
  );
}
