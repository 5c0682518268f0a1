import path from "node:path";
import type { Archives } from "../catalog/archives.js";
import { GitPaths } from "../catalog/layout.js";
import type { Config } from "../config/index.js";
import { readIndex } from "../git/index-file.js";
import { tryCommit } from "../git/objects.js";
import type { Repository } from "../git/repository.js";
import { changedSinceHead, ignoredFiles, visibleFiles } from "../git/worktree-files.js";
import { catalogOf } from "../review/catalogs.js";
import { type Inspection, inspectLoose } from "../secrets/inspect.js";
import { lstat } from "../system/files.js";
import { hashFile } from "../system/hash.js";
import { privateCassettes } from "../workdir/private.js";
import { isPlaceholder } from "./discover/names.js";
import { cassetteNamer } from "./discover/packed-paths.js";

// Finds what a configuration would pack. It needs no lock and no state, so it also works for a configuration that is
// not written yet.

export interface Contents {
  /** The cassettes on disk: each one's path from the root, by its name. */
  files: Map<string, string>;
  /** The names of those that git ignores by a rule of the user's. */
  heldBack: string[];
}

/** The files in git's index that a configuration would pack, relative to the root. */
export function trackedCassettes(repository: Repository, config: Config): string[] {
  const nameOf = cassetteNamer(repository, config);
  const entries = readIndex(repository).under(...new GitPaths(config, repository).folders);
  return [...new Set(entries.map((entry) => entry.path))].filter(
    (it) => nameOf(it) !== undefined && !isPlaceholder(it),
  );
}

export function contentsOf(repository: Repository, config: Config): Contents {
  const nameOf = cassetteNamer(repository, config);
  const { folders } = new GitPaths(config, repository);
  const named = (files: string[]): [string, string][] =>
    files.flatMap((file): [string, string][] => {
      const name = isPlaceholder(file) ? undefined : nameOf(file);
      return name !== undefined && lstat(path.join(repository.root, file))?.isFile() ? [[name, file]] : [];
    });
  const ignored = named(ignoredFiles(repository, folders));
  const held = privateCassettes(
    repository,
    config,
    ignored.map(([name]) => name),
  );
  const files = [...named(visibleFiles(repository, ...folders)), ...ignored.filter(([name]) => !held.has(name))];
  return { files: new Map(files), heldBack: [...held.keys()] };
}

/** Scans the cassettes that are in neither the archives nor HEAD. Returns the error that would stop their commit. */
export async function findStop(archives: Archives, { files }: Contents): Promise<Inspection["stop"]> {
  const { repository } = archives;
  const catalog = await catalogOf(archives, undefined);
  const tracked = new Set(trackedCassettes(repository, archives.project.config));
  const changed = tracked.size > 0 ? changedSinceHead(repository) : undefined;
  const isCommitted = (file: string): boolean => tracked.has(file) && changed?.has(file) === false;
  const names = [...files]
    .filter(
      ([name, file]) => !isCommitted(file) && catalog.version(name) !== hashFile(path.join(repository.root, file)).hash,
    )
    .map(([name]) => name);
  if (names.length === 0) return undefined;
  const parents = tryCommit(repository, "MERGE_HEAD") ? ["HEAD", "MERGE_HEAD"] : ["HEAD"];
  return (await inspectLoose(archives, names, parents)).stop;
}
