import path from "node:path";
import type { Config } from "../../config/index.js";
import type { Recorder } from "../../formats/model.js";
import type { Repository } from "../../git/repository.js";
import { visibleFiles, withoutOptedOut } from "../../git/worktree-files.js";
import { lstat } from "../../system/files.js";
import { displayPath, parentsOf, relativePosix } from "../../system/paths.js";
import type { Reporter } from "../../system/reporter.js";
import { count, someOf } from "../../system/terminal.js";
import { type CassetteFolder, cassetteFolders } from "./folders.js";
import { folderOfLayout, usualLayouts } from "./layouts.js";
import { isData, isPlaceholder, mayBeCassette, saysCassettes } from "./names.js";
import { decidedTest } from "./packed-paths.js";
import { sniff } from "./sniff.js";

/** As `CassetteFolder`, with every path relative to the worktree's root. */
export interface FoundFolder extends CassetteFolder {
  recorders: Recorder[];
}

export interface Search {
  folders: FoundFolder[];
  /** Folders that are named like a cassette folder, but hold no file of a known recorder. */
  doubtful: string[];
  /** How many files were looked at. */
  files: number;
}

export interface SearchOptions {
  /** Files that these configurations pack, or name as exceptions, are skipped. */
  configs?: readonly Config[];
  /** The absolute folder to keep to. Default: all of `home`. */
  within?: string;
  /** The user has said that `within` holds cassettes, so its files count whatever their content. */
  isExpected?: boolean;
  /** Opens only files with the extensions that recorders give by default. */
  quick?: boolean;
  reporter?: Reporter | undefined;
}

/** Only regular files are opened: a link may lead to a pipe, and is never packed anyway. */
function recognise(directory: string, files: readonly string[], reporter?: Reporter): Map<string, Recorder> {
  const onProgress = reporter?.progress("Looking for cassettes");
  const found = new Map<string, Recorder>();
  for (const [at, file] of files.entries()) {
    const full = `${directory}/${file}`;
    const recorder = lstat(full)?.isFile() ? sniff(full) : undefined;
    if (recorder) found.set(file, recorder);
    onProgress?.((at + 1) / files.length);
  }
  return found;
}

/** Finds the cassettes at or below `home` that git tracks or would add. What git ignores is never looked at. */
export function searchCassettes(repository: Repository, home: string, options: SearchOptions = {}): Search {
  const { configs = [], within = home, isExpected = false, quick = false, reporter } = options;
  const base = relativePosix(repository.root, home);
  const fromRoot = (file: string): string => (base && file ? `${base}/${file}` : base || file);
  const decided = configs.map((config) => decidedTest(repository, config));
  const visible = visibleFiles(repository, relativePosix(repository.root, within))
    .filter((file) => !/(^|\/)(node_modules|vendor|\.husky)\//.test(file) && !decided.some((has) => has(file)))
    .map((file) => (base ? file.slice(base.length + 1) : file));
  const recognised = recognise(home, visible.filter(quick ? isData : mayBeCassette), reporter);

  const hasData = (folder: string): boolean => visible.some((file) => file.startsWith(`${folder}/`) && isData(file));
  const usual = usualLayouts(home)
    .map((layout) => relativePosix(home, folderOfLayout(home, layout)))
    .filter((folder) => saysCassettes(path.posix.basename(folder)) || hasData(folder));
  const sure = isExpected ? [relativePosix(home, within), ...usual] : usual;
  const sort = (skipped: ReadonlySet<string>): CassetteFolder[] => {
    const kept = new Set([...recognised.keys()].filter((file) => !skipped.has(file)));
    return cassetteFolders(visible, { recognised: kept, skipped, expected: sure });
  };

  let folders = sort(new Set());
  const named = visible.filter(
    (file) => isData(file) && parentsOf(file).some((it) => saysCassettes(path.posix.basename(it))),
  );
  const candidates = [...new Set([...folders.flatMap(({ cassettes }) => cassettes), ...named])];
  const wanted = new Set(withoutOptedOut(repository, candidates.map(fromRoot)));
  const skipped = new Set(candidates.filter((file) => !wanted.has(fromRoot(file)) || isSpecial(`${home}/${file}`)));
  if (skipped.size > 0) folders = sort(skipped);

  const placed = new Set(folders.flatMap(({ cassettes, others }) => [...cassettes, ...others]));
  const doubtful = named
    .filter((file) => !placed.has(file) && !skipped.has(file))
    .flatMap((file) => parentsOf(file).find((folder) => saysCassettes(path.posix.basename(folder))) ?? []);
  return {
    files: visible.filter((file) => !isPlaceholder(file)).length,
    doubtful: [...new Set(doubtful)].map(fromRoot),
    folders: folders.map(({ folder, cassettes, others, entries }) => ({
      folder: fromRoot(folder),
      cassettes: cassettes.map(fromRoot),
      others: others.map(fromRoot),
      entries: entries.map((entry) => (entry.startsWith("!") ? `!${fromRoot(entry.slice(1))}` : fromRoot(entry))),
      recorders: [...new Set(cassettes.flatMap((file) => recognised.get(file) ?? []))],
    })),
  };
}

/** A symlink or a submodule, which no archive holds. */
function isSpecial(file: string): boolean {
  return lstat(file)?.isFile() === false;
}

/** The cassettes of the worktree that no configuration packs, so that git commits them as loose files. */
export function looseCassettes(repository: Repository, configs: readonly Config[]): FoundFolder[] {
  return searchCassettes(repository, repository.root, { configs, quick: true }).folders;
}

export function describeFolders(repository: Repository, folders: readonly FoundFolder[], most: number = 3): string {
  const total = folders.reduce((sum, { cassettes }) => sum + cassettes.length, 0);
  const names = folders.map(({ folder }) => displayPath(path.join(repository.root, folder)));
  return `${count(total, "cassette")} in ${someOf(names, most)}`;
}

/** One sentence for `status`, `doctor` and `install-hooks`, without the advice to migrate. */
export function describeLoose(repository: Repository, folders: readonly FoundFolder[]): string {
  return `No configuration packs ${describeFolders(repository, folders, 10)}, so git commits such files loose.`;
}
