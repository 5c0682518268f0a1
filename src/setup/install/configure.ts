import path from "node:path";
import { deltasOnDisk } from "../../catalog/layout.js";
import { editedConfig, type SettingsEdit, withEdit } from "../../config/edit.js";
import { CONFIG_FILE, readConfigIn } from "../../config/file.js";
import { namedFolders } from "../../config/folders.js";
import { hasWildcard } from "../../config/glob.js";
import { type Config, resolveConfig } from "../../config/index.js";
import type { Settings } from "../../config/options.js";
import { BlockbusterError } from "../../errors.js";
import type { Repository } from "../../git/repository.js";
import { ignoredFiles, visibleFiles } from "../../git/worktree-files.js";
import { readText } from "../../system/files.js";
import { displayPath, isWithin, realPath, relativePosix } from "../../system/paths.js";
import type { Reporter } from "../../system/reporter.js";
import { count } from "../../system/terminal.js";
import { rulesOfOthers } from "../../workdir/private.js";
import { joinAlike } from "../discover/folder-globs.js";
import { defaultLayout, folderOfLayout, gemLayout, type Layout } from "../discover/layouts.js";
import { isPlaceholder, mayBeCassette } from "../discover/names.js";
import { cassetteNamer } from "../discover/packed-paths.js";
import { type FoundFolder, type Search, type SearchOptions, searchCassettes } from "../discover/search.js";
import { describePlace } from "../samples.js";
import { withKeys } from "./json-edit.js";
import { absoluteEntry, furtherSettings, newSettings } from "./settings.js";
import { asBytes, fileSteps, type Step } from "./steps.js";

/** A configuration as it will be, and the step that writes it. */
export interface Configured {
  config: Config;
  steps: Step[];
}

export interface NewConfig extends Configured {
  found: FoundFolder[];
  /** Says so if there is nothing to pack yet, or deltas are off. */
  notice?: string | undefined;
  /** The cassettes that the configuration leaves out because a flag named the folder, and the doubtful folders. */
  rest: Omit<Search, "files">;
}

export interface Place {
  repository: Repository;
  home: string;
  /** The configurations that exist, whose folders and packages are not the new one's. */
  configs: Config[];
  reporter: Reporter | undefined;
}

/**
 * The configuration entries for these folders, as absolute paths. If git ignores a whole folder and some of its
 * cassettes were added with `git add -f`, the other files may be private. The tracked cassettes are then listed by
 * name, so that the configuration reveals no private name.
 */
export function entriesFor(
  { repository, home, configs }: Omit<Place, "reporter">,
  folders: readonly FoundFolder[],
  own?: Config,
): string[] {
  if (folders.length === 0) return [];
  const ordinary = ({ folder, cassettes }: FoundFolder): string =>
    path.posix.join(folder, `any-cassette${path.posix.extname(cassettes[0] ?? "")}`);
  const ignoredWhole = rulesOfOthers(repository, folders.map(ordinary));
  const isIgnoredWhole = (it: FoundFolder): boolean => ignoredWhole.has(ordinary(it));
  const hasPrivate = (it: FoundFolder): boolean =>
    isIgnoredWhole(it) && ignoredFiles(repository, [it.folder || "."]).some(mayBeCassette);
  const inRoot = (...parts: string[]): string => relativePosix(repository.root, path.join(...parts));
  const found = new Set(folders.flatMap(({ cassettes }) => cassettes));
  const nameOf = own && cassetteNamer(repository, own);
  const stays = (file: string): boolean => !found.has(file) && !nameOf?.(file) && !isPlaceholder(file);
  // No glob joins the folders if git ignores one of them whole: each new recording there would then count as private,
  // and not be packed.
  const entries = folders.some(isIgnoredWhole)
    ? folders.flatMap((it) => (hasPrivate(it) ? it.cassettes : it.entries))
    : joinAlike(folders, {
        top: inRoot(home),
        configured: own ? namedFolders(own).flatMap((it) => (hasWildcard(it) ? [] : inRoot(own.cassettePath, it))) : [],
        others: visibleFiles(repository, inRoot(home)).filter(stays),
        packages: configs.flatMap(({ root }) => (root !== own?.root && isWithin(home, root) ? inRoot(root) : [])),
      });
  const isException = (entry: string): number => Number(entry.startsWith("!"));
  return entries.sort((a, b) => isException(a) - isException(b)).map((entry) => absoluteEntry(repository.root, entry));
}

function writeNew(home: string, settings: Partial<Settings>): Configured {
  const file = path.join(home, CONFIG_FILE);
  const config = resolveConfig({}, home, { file, settings });
  const options = { purpose: `cassettes are in ${describePlace(config)}`, shared: true };
  return { config, steps: fileSteps(file, asBytes(`${JSON.stringify(settings, null, 2)}\n`), options) };
}

/** The step that edits a configuration, with no other byte of its file changed. */
export function planEdit({ root, file = path.join(root, CONFIG_FILE) }: Config, edit: SettingsEdit): Step[] {
  const text = readText(file) ?? "";
  if (/[\0\uFFFD]/.test(text)) {
    const message = `${displayPath(file)} must be edited, but is not UTF-8. Nothing was changed. Save it as UTF-8.`;
    throw new BlockbusterError("CONFIG_INVALID", message, { file });
  }
  const edited = withKeys(text, path.basename(file) === CONFIG_FILE ? [] : ["blockbuster"], edit);
  return fileSteps(file, asBytes(edited), { purpose: "which files are cassettes", shared: true });
}

/** Makes a configuration follow further entries. */
export function extendConfig(config: Config, entries: readonly string[]): Configured {
  const edit = furtherSettings(config, readConfigIn(config.root)?.settings ?? {}, entries);
  return { config: editedConfig(config, edit), steps: planEdit(config, edit) };
}

function search({ repository, home, configs, reporter }: Place, options: SearchOptions = {}): Search {
  const { within = home } = options;
  if (!isWithin(home, within)) return { folders: [], doubtful: [], files: 0 };
  const found = searchCassettes(repository, home, { configs, reporter, ...options });
  const isAnothers = (folder: string): boolean =>
    configs.some(
      ({ root }) => root !== home && isWithin(home, root) && isWithin(root, path.join(repository.root, folder)),
    );
  return { ...found, folders: found.folders.filter(({ folder }) => within !== home || !isAnothers(folder)) };
}

/** The settings for a folder that a flag names. It is packed whole, unless it holds other files too. */
function chosenFolder(place: Place, layout: Layout): { found: FoundFolder[]; settings: Partial<Settings> } {
  const { repository, home } = place;
  const within = realPath(folderOfLayout(home, layout));
  const folder = relativePosix(repository.root, within);
  const { folders, files } = search(place, { within, isExpected: true });
  const isWhole = folders.flatMap(({ cassettes }) => cassettes).length === files;
  // The search may report a parent of the named folder. Keep its globs within the named one.
  const narrow = (it: FoundFolder): string[] =>
    it.entries.map((entry) =>
      it.folder.length < folder.length && entry.startsWith(`${it.folder}/*`)
        ? folder + entry.slice(it.folder.length)
        : entry,
    );
  const found = folders.map((it) => ({ ...it, entries: isWhole ? [folder] : narrow(it) }));
  const { ignore } = newSettings(home, [within], entriesFor({ ...place, home: within }, found), path.dirname(within));
  return { found, settings: { ...layout, ...(ignore && { ignore }) } };
}

/** Refuses a folder that git ignores whole. Its files may be private, so only a flag can have them packed. */
function refuseIgnored({ repository, home }: Place, layout: Layout): void {
  const folder = folderOfLayout(home, layout);
  if (!isWithin(repository.root, folder)) return;
  const name = relativePosix(repository.root, folder);
  const hidden = ignoredFiles(repository, [name]).filter(mayBeCassette);
  const rule = hidden.length > 0 && rulesOfOthers(repository, [`${name}/any-cassette${path.extname(hidden[0] ?? "")}`]);
  const [{ source } = { source: undefined }] = rule ? rule.values() : [];
  if (source === undefined) return;
  const message =
    `Git ignores all of ${displayPath(folder)} (${source}), so its ${count(hidden.length, "file")} may be private. ` +
    `Nothing was changed. To publish them, add: --test-directory ${layout.testDirectory} --cassette-directory ${layout.cassetteDirectory}`;
  throw new BlockbusterError("USAGE", message, { file: folder });
}

const DELTAS_OFF =
  "Deltas are off, as this project has a master and none yet. So each recording rewrites the master. " +
  `To turn them on, set "enableDeltas": true in ${CONFIG_FILE}, and enable_deltas for those who use the Ruby gem.`;

function chooseFolders(
  place: Place,
  given: Partial<Settings>,
): { found: FoundFolder[]; settings: Partial<Settings>; doubtful?: string[]; notice?: string } {
  const { repository, home } = place;
  if (given.cassetteDirectories) return { found: [], settings: { testDirectory: "." } };
  const gem = gemLayout(home, given);
  if (gem) {
    // The gem reads deltas only if it is told to, so its users would replay the master's stale cassettes.
    const deltas = deltasOnDisk(resolveConfig({ ...gem, ...given }, home, undefined));
    if (deltas.length > 0 || given.enableDeltas !== undefined) return { found: [], settings: gem };
    return { found: [], settings: { ...gem, enableDeltas: false }, notice: DELTAS_OFF };
  }
  if (given.cassetteDirectory !== undefined) return chosenFolder(place, defaultLayout(home, given));

  const testPath = given.testDirectory && realPath(path.resolve(home, given.testDirectory.replaceAll("\\", "/")));
  const { folders, doubtful } = search(place, testPath ? { within: testPath } : {});
  if (folders.length === 0) {
    const layout = defaultLayout(home, given);
    refuseIgnored(place, layout);
    const notice = `Found no cassettes. Those recorded into ${displayPath(folderOfLayout(home, layout))} will be packed.`;
    return { found: [], settings: layout, doubtful, notice };
  }
  const paths = folders.map(({ folder }) => path.join(repository.root, folder));
  const outermost = [...new Set(paths)].filter((it) => !paths.some((other) => other !== it && isWithin(other, it)));
  const settings = newSettings(home, outermost, entriesFor({ ...place, home: testPath || home }, folders), testPath);
  return { found: folders, settings, doubtful };
}

/** Whether flags say where the cassettes are. */
export function namesFolders(given: Partial<Settings>): boolean {
  return (given.testDirectory ?? given.cassetteDirectory ?? given.cassetteDirectories) !== undefined;
}

/** Plans a new configuration for the cassettes that it finds. The options in `given` are written into it. */
export function createConfig(place: Place, given: Partial<Settings>): NewConfig {
  const { home } = place;
  const chosen = chooseFolders(place, given);
  const ignore = [...(chosen.settings.ignore ?? []), ...(given.ignore ?? [])];
  const { enableDeltas = true } = chosen.settings;
  const merged: Partial<Settings> = { ...chosen.settings, enableDeltas, deltaPer: "commit", ...given };
  const testPath = realPath(path.resolve(home, (merged.testDirectory ?? ".").replaceAll("\\", "/")));
  const settings = {
    ...merged,
    testDirectory: relativePosix(home, testPath) || ".",
    ...(ignore.length > 0 && { ignore }),
  };
  const created = { ...writeNew(home, settings), notice: chosen.notice };
  const isFlagged = namesFolders(given);
  if (chosen.doubtful && !isFlagged) {
    return { ...created, found: chosen.found, rest: { folders: [], doubtful: chosen.doubtful } };
  }

  const rest = search({ ...place, configs: [...place.configs, created.config] });
  if (isFlagged || rest.folders.length === 0) return { ...created, found: chosen.found, rest };
  // The gem's master holds one folder, and the project has more.
  const further = furtherSettings(created.config, settings, entriesFor(place, rest.folders, created.config));
  const widened = writeNew(home, withEdit(settings, further));
  return { ...widened, notice: chosen.notice, found: rest.folders, rest: { ...rest, folders: [] } };
}
