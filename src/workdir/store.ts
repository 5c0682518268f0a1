import path from "node:path";
import { hasManyFolders } from "../config/folders.js";
import type { Config } from "../config/index.js";
import type { Repository } from "../git/repository.js";
import { relativePosix } from "../system/paths.js";

/** Where the files that belong to one cassette directory are kept. */
export interface Store {
  /** The state, the lock and the journal. One for each worktree. */
  readonly directory: string;
  /** For the temporary files of the process that has the lock. It stays, since to remove a folder is slow. */
  readonly scratch: string;
  /** Shared by all worktrees, so that removing one loses no recording. */
  readonly shelf: string;
  readonly cache: string;
}

const MAX_KEY_LENGTH = 120;

/** A folder name for a path. The hash is FNV-1a, and must stay so, or no clone would find its state and shelf. */
export function storeKey(relativePath: string): string {
  let hash = 0x811c9dc5;
  for (const byte of Buffer.from(relativePath)) hash = Math.imul(hash ^ byte, 0x01000193);
  return `${relativePath.replace(/[^\w-]+/g, "-").slice(-MAX_KEY_LENGTH)}-${(hash >>> 0).toString(16)}`;
}

/**
 * A store knows cassettes by name, and a folder's move changes the names. So `followLayout` carries them into a new
 * store.
 */
function namingKey(config: Config, place: string): string {
  const master = hasManyFolders(config) ? [config.masterTarFile] : [];
  return storeKey([...config.movedDirectories, place, ...master].join("\0"));
}

export function storeAt(own: string, shared: string, key: string): Store {
  return {
    directory: path.join(own, key),
    scratch: path.join(own, key, "scratch"),
    shelf: path.join(shared, key, "shelf"),
    cache: path.join(shared, key, "cache"),
  };
}

export function gitStoreRoot(repository: Repository): string {
  return path.join(repository.gitDir, "blockbuster");
}

export function gitStore(config: Config, repository: Repository): Store {
  const key = namingKey(config, relativePosix(repository.root, config.cassettePath));
  return storeAt(gitStoreRoot(repository), path.join(repository.commonDir, "blockbuster"), key);
}

/** Where a command that takes no lock keeps its temporary files. */
export function scratchRoot(repository: Repository | undefined): string | undefined {
  return repository && path.join(repository.commonDir, "blockbuster-scratch");
}

export function localStoreRoot(config: Config): string {
  return path.join(config.testDirectory, ".blockbuster");
}

/** For a project without a repository, or with one that cannot be written to. */
export function localStore(config: Config): Store {
  return storeAt(localStoreRoot(config), localStoreRoot(config), namingKey(config, config.cassetteDirectory));
}
