import path from "node:path";
import { CONFIG_FILE } from "../config/file.js";
import { type Config, resolveConfig } from "../config/index.js";
import type { Repository } from "../git/repository.js";
import { listDirectory, readText, writeAtomically } from "../system/files.js";
import { relativePosix } from "../system/paths.js";
import type { Project } from "./project.js";
import { gitStoreRoot, type Store } from "./store.js";

/** What the hooks need to find a package whose configuration is not tracked yet, or is absent from this commit. */
export interface KnownProject {
  /** The directory of its configuration, relative to the worktree's root. */
  root: string;
  paths: Pick<Config, "testDirectory" | "cassetteDirectory" | "masterTarFile" | "deltaDirectory"> &
    Partial<Pick<Config, "cassetteDirectories" | "movedDirectories">>;
}

const FILE = "project";

function describeProject(config: Config, repository: Repository): KnownProject {
  const { cassetteDirectory, cassetteDirectories, movedDirectories, masterTarFile, deltaDirectory } = config;
  const testDirectory = relativePosix(config.root, config.testDirectory) || ".";
  const paths: KnownProject["paths"] = { testDirectory, cassetteDirectory, masterTarFile, deltaDirectory };
  return {
    root: relativePosix(repository.root, config.root),
    paths: {
      ...paths,
      ...(cassetteDirectories.length > 0 && { cassetteDirectories }),
      ...(movedDirectories.length > 0 && { movedDirectories }),
    },
  };
}

export function rememberProject(store: Store, config: Config, repository: Repository): void {
  const text = JSON.stringify(describeProject(config, repository));
  if (readText(registryFile(store)) !== text) writeAtomically(registryFile(store), text, { sync: false });
}

/** The configuration that a package had when it was last rented, as far as its paths go. */
export function configOfKnown(repository: Repository, { root, paths }: KnownProject): Config {
  const directory = path.resolve(repository.root, root);
  return resolveConfig({}, directory, { file: path.join(directory, CONFIG_FILE), settings: paths });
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

/** The paths that this package had when it was last rented, if they have changed since. */
export function formerLayouts({ config, repository }: Project): Config[] {
  if (!repository || !config.file || config.hasOwnPaths) return [];
  const now = describeProject(config, repository);
  return knownProjects(repository)
    .filter((known) => known.root === now.root && JSON.stringify(known) !== JSON.stringify(now))
    .map((known) => configOfKnown(repository, known));
}
