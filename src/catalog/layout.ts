import { holdsCassette } from "../config/folders.js";
import { type Config, EXTENSION } from "../config/index.js";
import { below, joinName } from "../config/moves.js";
import type { Repository } from "../git/repository.js";
import { listDirectory } from "../system/files.js";
import { relativePosix } from "../system/paths.js";

/** Whether a path below the test directory is a delta. The gem's glob also passes over hidden files. */
export function isDeltaName(config: Config, name: string): boolean {
  const base = name.lastIndexOf("/") + 1;
  const isInPlace = base === config.deltaDirectory.length + 1 && name.startsWith(config.deltaDirectory);
  return isInPlace && name[base] !== "." && name.endsWith(EXTENSION);
}

/** It sorts before every stamp, so a reader that takes parts for deltas still gets the right cassettes. */
export const PART_PREFIX = "0000000000_master-";

/** Whether a path below the test directory is a part of a split master. `isDeltaName` holds for it too. */
export function isMasterPart(config: Config, name: string): boolean {
  return name.startsWith(PART_PREFIX, config.deltaDirectory.length + 1) && isDeltaName(config, name);
}

/** Whether a path below the test directory is the master, or one of its parts. */
export function isOfMaster(config: Config, name: string): boolean {
  return name === config.masterTarFile || isMasterPart(config, name);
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
  /** What the names of cassettes are relative to. It may be "", and with several folders it holds much else. */
  readonly cassettes: string;
  /** Pathspecs that cover every cassette. They may cover other files too, which `nameOf` tells apart. */
  readonly folders: string[];
  private readonly prefix: string;
  private readonly config: Config;

  constructor(config: Config, repository: Repository) {
    const testDirectory = relativePosix(repository.root, config.testDirectory);
    this.config = config;
    this.prefix = testDirectory && `${testDirectory}/`;
    this.master = this.of(config.masterTarFile);
    this.deltas = this.of(config.deltaDirectory);
    this.cassettes = relativePosix(repository.root, config.cassettePath);
    this.folders = config.folders.map((folder) => (folder ? this.cassette(folder) : this.cassettes || "."));
  }

  cassette(name: string): string {
    return joinName(this.cassettes, name);
  }

  /** The cassette that a path of git's stands for, if any. */
  nameOf(file: string): string | undefined {
    const name = below(this.cassettes, file);
    return name !== undefined && holdsCassette(this.config, name) ? name : undefined;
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
