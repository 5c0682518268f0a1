import path from "node:path";
import { type Config, EXTENSION } from "../config/index.js";
import type { Repository } from "../git/repository.js";
import { listDirectory } from "../system/files.js";
import { relativePosix } from "../system/paths.js";

/** Whether a path below the test directory is a delta. The gem's glob also passes over hidden files. */
export function isDeltaName(config: Config, name: string): boolean {
  const { dir, base } = path.posix.parse(name);
  return dir === config.deltaDirectory && base.endsWith(EXTENSION) && !base.startsWith(".");
}

/** The deltas on disk, as paths below the test directory, whether or not deltas are enabled. */
export function deltasOnDisk(config: Config): string[] {
  const names = listDirectory(config.deltaPath).map((file) => `${config.deltaDirectory}/${file}`);
  return names.filter((name) => isDeltaName(config, name));
}

/** Translates between paths below the test directory and the paths that git uses. */
export class GitPaths {
  readonly master: string;
  readonly deltas: string;
  readonly cassettes: string;
  private readonly prefix: string;
  private readonly config: Config;

  constructor(config: Config, repository: Repository) {
    const testDirectory = relativePosix(repository.root, config.testDirectory);
    this.config = config;
    this.prefix = testDirectory && `${testDirectory}/`;
    this.master = this.of(config.masterTarFile);
    this.deltas = this.of(config.deltaDirectory);
    this.cassettes = this.of(config.cassetteDirectory);
  }

  of(name: string): string {
    return this.prefix + name;
  }

  /** The archives among git's files, by their paths below the test directory. */
  archivesAmong<File extends { path: string }>(files: readonly File[]): Map<string, File> {
    const archives = new Map<string, File>();
    for (const file of files) {
      const name = file.path.slice(this.prefix.length);
      const isArchive = name === this.config.masterTarFile || isDeltaName(this.config, name);
      if (file.path.startsWith(this.prefix) && isArchive) archives.set(name, file);
    }
    return archives;
  }
}
