import path from "node:path";
import { folderPaths } from "../config/folders.js";
import { isException, literalFolder } from "../config/glob.js";
import { type Config, EXTENSION } from "../config/index.js";
import type { Repository } from "../git/repository.js";
import { listDirectory, lstat } from "../system/files.js";
import { displayPath, relativePosix } from "../system/paths.js";
import { count } from "../system/terminal.js";
import { cassetteNamer } from "./discover/held.js";

/** The one cassette folder, or how many there are and where. */
export function describePlace(config: Config): string {
  const listed = config.cassetteDirectories.filter((entry) => !isException(entry)).map(literalFolder);
  // One cassette at the top makes that the only folder to scan, but not the only one to speak of.
  const { size } = new Set(config.folders.includes("") ? listed : config.folders);
  if (size <= 1) return displayPath(folderPaths(config)[0] ?? config.cassettePath);
  const top = displayPath(config.cassettePath);
  return count(size, "folder") + (top === "." ? "" : ` of ${top}`);
}

// Rules of git and of other tools are tried on a few paths, which are relative to the worktree's root.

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

/** A cassette of each folder, by that folder: one on disk, else a name that one could have. */
export function cassetteSamples(repository: Repository, config: Config): Map<string, string> {
  const nameOf = cassetteNamer(repository, config);
  const firstIn = (file: string): string | undefined => {
    const full = path.join(repository.root, file);
    const stats = lstat(full);
    if (!stats?.isDirectory()) return stats && nameOf(file) !== undefined ? file : undefined;
    for (const name of listDirectory(full).filter((it) => it !== "node_modules" && !it.startsWith("."))) {
      const found = firstIn(path.posix.join(file, name));
      if (found) return found;
    }
    return undefined;
  };
  return new Map(
    folderPaths(config).flatMap((absolute): [string, string][] => {
      const folder = relativePosix(repository.root, absolute);
      const invented = ["yml", "yaml", "json", "har"].map((extension) => path.posix.join(folder, `any.${extension}`));
      const sample = firstIn(folder) ?? invented.find((file) => nameOf(file) !== undefined);
      return sample ? [[folder, sample]] : [];
    }),
  );
}
