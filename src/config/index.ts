import path from "node:path";
import { BlockbusterError } from "../errors.js";
import { displayPath, realPath, relativePosix } from "../system/paths.js";
import { type ConfigFile, findConfigFile } from "./file.js";
import { outermostFolders } from "./glob.js";
import { checkOptions, defaultSettings, namesPaths, type Options, type Settings } from "./options.js";

export const EXTENSION = ".tar.gz";

/** The settings in force. `testDirectory` is absolute; the three names under it are relative, with `/`. */
export interface Config extends Readonly<Settings> {
  /** The configuration file that was read, if any. */
  readonly file: string | undefined;
  /** The directory of that file, else the one that the search began in. */
  readonly root: string;
  /** Whether the caller chose `testDirectory`, and not a file that anybody may have committed. */
  readonly explicit: boolean;
  /** Whether the caller chose any of the paths, so that this may not be the project that the file describes. */
  readonly hasOwnPaths: boolean;
  /** `mv` is moving the only folder, and has yet to pack the master anew. */
  readonly isMoving?: boolean;
  /** What the names of cassettes are relative to. With `cassetteDirectories` it is the test directory. */
  readonly cassettePath: string;
  /** The cassette folders, as paths below `cassettePath`. "" is `cassettePath` itself. */
  readonly folders: readonly string[];
  readonly masterPath: string;
  readonly deltaPath: string;
}

function withSlashes(value: string): string {
  return value.replaceAll("\\", "/");
}

/** Options first, then the file, then the defaults. */
export function resolveConfig(options: Options, cwd: string, found: ConfigFile | undefined): Config {
  const given = checkOptions(options, "Options");
  const settings = { ...defaultSettings(), ...found?.settings, ...given };
  const root = found ? path.dirname(found.file) : cwd;
  const explicit = given.testDirectory !== undefined;
  const testDirectory = realPath(path.resolve(explicit ? cwd : root, withSlashes(settings.testDirectory)));

  const under = (name: keyof Settings, value: string): string => {
    const relative = relativePosix(testDirectory, path.resolve(testDirectory, withSlashes(value)));
    if (relative !== "" && relative.split("/")[0] !== ".." && !path.isAbsolute(relative)) return relative;
    const source = found && !(name in given) ? displayPath(found.file) : "Options";
    const message =
      `${source}: "${name}" is "${value}", which is not inside the test directory. ` +
      "Nothing was changed. Give a path below testDirectory.";
    throw new BlockbusterError("CONFIG_UNSAFE", message, { file: found?.file });
  };
  const listed = given.cassetteDirectory === undefined ? settings.cassetteDirectories : [];
  const cassetteDirectories = listed.map((entry) =>
    entry.startsWith("!") ? `!${under("cassetteDirectories", entry.slice(1))}` : under("cassetteDirectories", entry),
  );
  const hasMany = cassetteDirectories.length > 0;
  const cassetteDirectory = hasMany ? "." : under("cassetteDirectory", settings.cassetteDirectory);
  const deltaDirectory = under("deltaDirectory", settings.deltaDirectory);
  const master = under("masterTarFile", settings.masterTarFile);
  const masterTarFile = master.endsWith(EXTENSION) ? master : master + EXTENSION;

  return {
    ...settings,
    file: found?.file,
    root,
    explicit,
    hasOwnPaths: namesPaths(given),
    testDirectory,
    cassetteDirectory,
    cassetteDirectories,
    deltaDirectory,
    masterTarFile,
    cassettePath: path.join(testDirectory, cassetteDirectory),
    folders: hasMany ? outermostFolders(cassetteDirectories) : [""],
    masterPath: path.join(testDirectory, masterTarFile),
    deltaPath: path.join(testDirectory, deltaDirectory),
  };
}

/** Where the search for a configuration starts. The command line sets it to run one command for several. */
export const START_DIRECTORY: unique symbol = Symbol("start directory");

export type ScopedOptions = Options & { [START_DIRECTORY]?: string };

export function loadConfig(options: ScopedOptions = {}, cwd: string = process.cwd()): Config {
  const start = realPath(path.resolve(options?.[START_DIRECTORY] ?? cwd));
  return resolveConfig(options, start, findConfigFile(start));
}
