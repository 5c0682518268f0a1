import path from "node:path";
import { lstat } from "../system/files.js";
import { isWithin, relativePosix } from "../system/paths.js";
import { CONFIG_FILE, readConfigIn } from "./file.js";
import { folderFinder, hasManyFolders } from "./folders.js";
import { folderOfEntry, hasWildcard, isException } from "./glob.js";
import { type Config, resolveConfig } from "./index.js";
import { formatMove, joinName } from "./moves.js";
import type { Settings } from "./options.js";

/** The keys to set in a configuration file. `undefined` deletes one. */
export type SettingsEdit = { [Name in keyof Settings]?: Settings[Name] | undefined };

/** The configuration that an edit of its file would give. */
export function editedConfig(config: Config, edit: SettingsEdit): Config {
  const { file = path.join(config.root, CONFIG_FILE), settings } = readConfigIn(config.root) ?? {};
  return resolveConfig({}, config.root, { file, settings: withEdit(settings ?? {}, edit) });
}

export function withEdit(settings: Partial<Settings>, edit: SettingsEdit): Partial<Settings> {
  return Object.fromEntries(Object.entries({ ...settings, ...edit }).filter(([, value]) => value !== undefined));
}

/** Changes an entry's path or glob, and keeps its `!`. */
export function mapEntry(entry: string, change: (pattern: string) => string): string {
  return entry.startsWith("!") ? `!${change(entry.slice(1))}` : change(entry);
}

/** A glob with a slash is anchored to the cassette directory, so it must follow when names get longer. */
function reanchor(globs: readonly string[], folder: string): string[] {
  const isAnchored = (glob: string): boolean => /[/\\][^/\\]/.test(glob);
  const move = (glob: string): string =>
    `/${joinName(folder, isAnchored(glob) ? "" : "**/")}${glob.replace(/^\.?\//, "")}`;
  return folder === "." ? [...globs] : globs.map((glob) => mapEntry(glob, move));
}

/** The test directory, or else the nearest folder above it that holds these paths too. */
function testDirectoryFor(config: Config, files: readonly string[]): string {
  let top = config.testDirectory;
  while (!files.every((file) => isWithin(top, path.dirname(file))) && top !== path.dirname(top))
    top = path.dirname(top);
  // The test directory goes straight to the root, so that the next folder does not move it again.
  return top !== config.testDirectory && isWithin(config.root, top) ? config.root : top;
}

/** The keys that make `top` the test directory, with the archives where they are. */
function widenTo(config: Config, top: string): SettingsEdit {
  if (top === config.testDirectory) return {};
  return {
    testDirectory: relativePosix(config.root, top) || ".",
    masterTarFile: relativePosix(top, config.masterPath),
    deltaDirectory: relativePosix(top, config.deltaPath),
    movedDirectories: [...config.movedDirectories, formatMove(".", relativePosix(top, config.testDirectory))],
  };
}

/** The configured folders and globs, as absolute paths. */
function absoluteEntries(config: Config): string[] {
  const entries = hasManyFolders(config) ? config.cassetteDirectories : [config.cassetteDirectory];
  return entries.map((entry) => mapEntry(entry, (name) => path.join(config.testDirectory, name)));
}

function relativeEntries(top: string, entries: readonly string[]): string[] {
  return [...new Set(entries.map((entry) => mapEntry(entry, (file) => relativePosix(top, file))))];
}

/**
 * What makes a project that is set up hold these entries too. Each is an absolute path or glob, or `!` and one.
 * The archives stay where they are, so that open branches still merge.
 */
export function withFolders(config: Config, entries: readonly string[]): SettingsEdit {
  const top = testDirectoryFor(
    config,
    entries.map((entry) => entry.replace(/^!/, "")),
  );
  const ignore = reanchor(config.ignore, relativePosix(top, config.cassettePath) || ".");
  // The last entry that matches wins, so an exception that is given again moves to the end.
  const kept = absoluteEntries(config).filter((entry) => !(entry.startsWith("!") && entries.includes(entry)));
  return {
    cassetteDirectory: undefined,
    cassetteDirectories: relativeEntries(top, [...kept, ...entries]),
    ...(ignore.length > 0 && { ignore }),
    ...widenTo(config, top),
  };
}

/** What a path becomes when the folder `from` moves. */
function movedPath(file: string, from: string, to: string): string {
  return isWithin(from, file) ? path.join(to, path.relative(from, file)) : file;
}

/** Entries of their own for the folders that a move takes out of a glob's reach. */
function entriesLeavingGlobs(config: Config, names: readonly string[], moved: (file: string) => string): string[] {
  const absolute = (name: string): string => path.join(config.cassettePath, name);
  return config.cassetteDirectories.flatMap((entry) => {
    const glob = folderOfEntry(entry);
    if (isException(entry) || !hasWildcard(glob) || moved(absolute(glob)) !== absolute(glob)) return [];
    const folderOf = folderFinder({ ...config, cassetteDirectories: [glob] });
    return [...new Set(names.flatMap((name) => folderOf(name) ?? []))]
      .map((folder) => relativePosix(config.cassettePath, moved(absolute(folder))))
      .filter((folder) => folderOf(folder) === undefined)
      .map((folder) => absolute(folder + entry.slice(glob.length)));
  });
}

/**
 * What makes a project follow the move of a folder that is, or holds, cassette folders. Paths are absolute. `names` are
 * the cassettes that there are, which tell the folders that a glob stands for.
 */
export function withMovedFolder(config: Config, from: string, to: string, names: readonly string[] = []): SettingsEdit {
  const moved = (file: string): string => movedPath(file, from, to);
  const hasMovedWithIt = (file: string): boolean => !lstat(file) && lstat(moved(file)) !== undefined;
  if (isWithin(from, config.testDirectory) && hasMovedWithIt(config.masterPath)) {
    return { testDirectory: relativePosix(config.root, moved(config.testDirectory)) };
  }
  const entries = [
    ...entriesLeavingGlobs(config, names, moved),
    ...absoluteEntries(config).map((entry) => mapEntry(entry, moved)),
  ];
  const top = testDirectoryFor(config, [to]);
  const edit = widenTo(config, top);
  const [old, now] = [relativePosix(top, from), relativePosix(top, to)];
  edit.movedDirectories = [...(edit.movedDirectories ?? config.movedDirectories), formatMove(old || ".", now)];
  if (hasMovedWithIt(config.masterPath)) {
    edit.masterTarFile = relativePosix(top, moved(config.masterPath));
    edit.deltaDirectory = relativePosix(top, moved(config.deltaPath));
  }
  const relative = relativeEntries(top, entries);
  if (!hasManyFolders(config)) return { ...edit, cassetteDirectory: relative[0] };
  const follow = (glob: string): string =>
    glob.replace(/^\.?\//, "").startsWith(`${old}/`) ? `/${now}${glob.slice(glob.indexOf(old) + old.length)}` : glob;
  const ignore = reanchor(config.ignore, relativePosix(top, config.testDirectory) || ".").map((glob) =>
    mapEntry(glob, follow),
  );
  return { ...edit, cassetteDirectories: relative, ...(ignore.length > 0 && { ignore }) };
}
