import path from "node:path";
import type { Config } from "../config/index.js";
import type { Repository } from "../git/repository.js";
import { listDirectory, readText, writeAtomically } from "../system/files.js";
import { relativePosix } from "../system/paths.js";
import { gitStoreRoot, type Store } from "./store.js";

/** What the hooks need to find a package whose configuration is not tracked yet, or is absent from this commit. */
export interface KnownProject {
  /** The directory of its configuration, relative to the worktree's root. */
  root: string;
  paths: Pick<Config, "testDirectory" | "cassetteDirectory" | "masterTarFile" | "deltaDirectory"> &
    Partial<Pick<Config, "cassetteDirectories" | "movedDirectories">>;
}

const FILE = "project";

export function rememberProject(store: Store, config: Config, repository: Repository): void {
  const { cassetteDirectory, cassetteDirectories, movedDirectories, masterTarFile, deltaDirectory } = config;
  const testDirectory = relativePosix(config.root, config.testDirectory) || ".";
  const project: KnownProject = {
    root: relativePosix(repository.root, config.root),
    paths: {
      testDirectory,
      cassetteDirectory,
      masterTarFile,
      deltaDirectory,
      ...(cassetteDirectories.length > 0 && { cassetteDirectories }),
      ...(movedDirectories.length > 0 && { movedDirectories }),
    },
  };
  const file = path.join(store.directory, FILE);
  if (readText(file) !== JSON.stringify(project)) writeAtomically(file, JSON.stringify(project), { sync: false });
}

export function knownProjects(repository: Repository): KnownProject[] {
  return listDirectory(gitStoreRoot(repository)).flatMap((key) => {
    try {
      const project = JSON.parse(readText(path.join(gitStoreRoot(repository), key, FILE)) ?? "") as KnownProject;
      return typeof project.root === "string" ? [project] : [];
    } catch {
      return [];
    }
  });
}

export function registryFile(store: Store): string {
  return path.join(store.directory, FILE);
}
