import path from "node:path";
import { mapEntry, type SettingsEdit, withEdit, withFolders } from "../../config/edit.js";
import { type Config, resolveConfig } from "../../config/index.js";
import { defaultSettings, type Settings } from "../../config/options.js";
import { listDirectory, lstat } from "../../system/files.js";
import { isWithin, parentsOf, relativePosix } from "../../system/paths.js";
import { fromAllowList, isAllowList, toAllowList } from "../discover/allow-list.js";
import { commonFolder } from "../discover/folders.js";
import { isData, TEST_FOLDERS } from "../discover/names.js";

// Turns found folders into the keys of a configuration. An entry is an absolute folder or glob, or a `!` exception.

export const absoluteEntry = (base: string, entry: string): string => mapEntry(entry, (glob) => path.join(base, glob));
const relativeEntry = (base: string, entry: string): string => mapEntry(entry, (glob) => relativePosix(base, glob));

/**
 * `cassetteDirectories` takes an entry without a wildcard for a folder. So the entry for a single file gets a `?` in
 * place of its dot.
 */
function asGlob(entry: string): string {
  const isFile = !/^!|[*?]/.test(entry) && (lstat(entry)?.isFile() ?? isData(entry));
  return isFile ? entry.replace(/\.(?=[^./\\]+$)|.$/, "?") : entry;
}

/** The archives go into the test folder above the cassettes, as with the gem, or else right beside their folder. */
function testDirectoryFor(home: string, folders: readonly string[]): string {
  const names = folders.map((folder) => relativePosix(home, folder));
  const common = commonFolder(names);
  const tests = parentsOf(`${common}/`).findLast((folder) => TEST_FOLDERS.includes(path.posix.basename(folder)));
  return path.join(home, tests ?? common);
}

/** The keys that make a new configuration in `home` pack these entries, which lie in these absolute folders. */
export function newSettings(
  home: string,
  folders: readonly string[],
  entries: readonly string[],
  testPath: string = testDirectoryFor(home, folders),
): Partial<Settings> {
  const testDirectory = relativePosix(home, testPath) || ".";
  // A project may have a `deltas` of its own.
  const isTaken = listDirectory(path.join(testPath, defaultSettings().deltaDirectory)).some(
    (it) => !it.endsWith(".tar.gz"),
  );
  const deltas = isTaken ? { deltaDirectory: "cassette_deltas" } : {};
  const [folder = testPath] = folders;
  if (folders.length > 1 || folder === testPath) {
    return {
      testDirectory,
      cassetteDirectories: entries.map((entry) => relativeEntry(testPath, asGlob(entry))),
      ...deltas,
    };
  }
  const inside = entries.map((entry) => relativeEntry(folder, entry));
  const ignore = inside.length === 0 || inside.includes("") ? {} : { ignore: toAllowList(inside) };
  return { testDirectory, cassetteDirectory: relativePosix(testPath, folder), ...ignore, ...deltas };
}

/** The keys to change, or with `undefined` to remove, so that a configuration also follows these entries. */
export function furtherSettings(config: Config, written: Partial<Settings>, entries: readonly string[]): SettingsEdit {
  const { cassettePath, cassetteDirectory, root } = config;
  const isInside = entries.every((entry) => isWithin(cassettePath, entry.replace(/^!/, "")));
  if (cassetteDirectory !== "." && isInside) {
    return {
      ignore: toAllowList(
        entries.map((entry) => relativeEntry(cassettePath, entry)),
        config.ignore,
      ),
    };
  }
  if (!isAllowList(config)) return withFolders(config, entries.map(asGlob));

  const cassetteDirectories = fromAllowList(config.ignore).map((entry) =>
    relativeEntry(config.testDirectory, asGlob(absoluteEntry(cassettePath, entry))),
  );
  const listed = { cassetteDirectory: undefined, ignore: undefined, cassetteDirectories };
  const several = resolveConfig({}, root, { file: config.file ?? root, settings: withEdit(written, listed) });
  return { ...listed, ...withFolders(several, entries.map(asGlob)) };
}
