import path from "node:path";
import { findConfigFile } from "../config/file.js";
import { folderPaths } from "../config/folders.js";
import { type Config, loadConfig } from "../config/index.js";
import { namesPaths, type Options } from "../config/options.js";
import { findRepository, type Repository } from "../git/repository.js";
import { unlessGitFails } from "../git/run.js";
import { lstat } from "../system/files.js";
import { displayPath, isWithin, realPath } from "../system/paths.js";
import { findConfigs } from "../workdir/configs.js";
import { usageError } from "./command.js";

/** Commands that find the configurations by themselves. */
const WHOLE_WORKTREE = [
  "hook",
  "merge-driver",
  "textconv",
  "run",
  "unused",
  "rerecord",
  "migrate",
  "doctor",
  "install-hooks",
  "uninstall-hooks",
];
/** Commands that work within a single configuration. */
const ONE_AT_A_TIME = ["show", "log", "mv"];
/** Commands that refuse a bare name which could mean cassettes of two configurations. */
const NO_GUESSING = [...ONE_AT_A_TIME, "rm", "resolve", "restore"];

/**
 * Commands that also work where nothing is set up, on the cassettes that git tracks. `shelf` is among them because
 * `rerecord` may shelve recordings.
 */
const WITHOUT_SET_UP = ["diff", "ls", "show", "log", "grep", "verify", "redact", "unused", "rerecord", "shelf"];

/** A repository whose cassette folders have yet to be found. */
export interface NotSetUp {
  repository: Repository;
}

export interface Scope {
  /**
   * The directory of each configuration to run in. `foreign` are the arguments that belong to another configuration.
   */
  targets: { root: string; foreign: string[]; isNamedByPath: boolean }[];
  /** The command runs only in the first configuration that has the named cassettes. */
  stopsAtFirst: boolean;
  /** The command succeeds if it finds a match in any configuration, as `grep` does. */
  isSearch: boolean;
}

/** The nearest configuration, then those below the working directory. None unless there is one below. */
function configsInReach(cwd: string): Config[] {
  const repository = findRepository(cwd);
  const all = repository ? unlessGitFails(() => findConfigs(repository, cwd), []) : [];
  const inner = all.filter(({ root }) => root !== cwd).sort((a, b) => (a.root < b.root ? -1 : 1));
  if (inner.length === 0) return [];
  const nearest = loadConfig({}, cwd);
  return nearest.file || lstat(nearest.masterPath) ? [nearest, ...inner] : inner;
}

/** A path belongs to the configuration whose folder it is in, and a bare name to those that have such a file. */
function ownersOf(argument: string, configs: readonly Config[]): { owners: Config[]; isPath: boolean } {
  const file = realPath(path.resolve(argument));
  const holders = configs.filter((config) => folderPaths(config).some((folder) => isWithin(folder, file)));
  if (holders.length > 0) return { owners: holders.slice(-1), isPath: true };
  const hasFile = ({ cassettePath }: Config): boolean => lstat(path.join(cassettePath, argument)) !== undefined;
  return { owners: configs.filter(hasFile), isPath: false };
}

/** Set only if no configuration says where the cassettes are, and there is no master in the default place. */
function notSetUp(cwd: string, options: Options): NotSetUp | undefined {
  if (namesPaths(findConfigFile(cwd)?.settings ?? {}) || lstat(loadConfig(options, cwd).masterPath)) return undefined;
  const repository = findRepository(cwd);
  return repository && configsInReach(cwd).length === 0 ? { repository } : undefined;
}

/** Which configurations a command covers. `undefined` if it is just the nearest, as in most projects. */
export function scopeOf(command: string, given: readonly string[], options: Options): Scope | NotSetUp | undefined {
  if (namesPaths(options)) return undefined;
  const cwd = realPath(process.cwd());
  const bare = WITHOUT_SET_UP.includes(command) && notSetUp(cwd, options);
  if (bare) return bare;
  if (WHOLE_WORKTREE.includes(command)) return undefined;
  const configs = configsInReach(cwd);
  if (configs.length === 0) return undefined;

  const isSearch = command === "grep";
  const owned = given.slice(isSearch ? 1 : 0).flatMap((argument) => {
    const { owners, isPath } = ownersOf(argument, configs);
    if (!NO_GUESSING.includes(command)) return isPath ? [{ argument, owners, isPath }] : [];
    const [first, second] = owners;
    if (!first) return [];
    if (!second || isWithin(first.root, cwd)) return [{ argument, owners: [first], isPath }];
    const paths = owners.map(({ cassettePath }) => displayPath(path.join(cassettePath, argument)));
    throw usageError(`${argument} may be ${paths.join(" or ")}. Give its path.`, command);
  });
  const named = configs.filter((config) => owned.some(({ owners }) => owners.includes(config)));
  if (named.length > 1 && ONE_AT_A_TIME.includes(command)) {
    const roots = named.map(({ root }) => displayPath(root)).join(" and ");
    throw usageError(`${command} works within one configuration, but ${roots} each have their own.`, command);
  }
  const targets = (named.length > 0 ? named : configs).map((config) => ({
    root: config.root,
    foreign: owned.filter(({ owners }) => !owners.includes(config)).map(({ argument }) => argument),
    isNamedByPath: owned.some(({ owners, isPath }) => isPath && owners.includes(config)),
  }));
  return { targets, stopsAtFirst: ONE_AT_A_TIME.includes(command), isSearch };
}
