import path from "node:path";
import { CONFIG_FILE, findConfigFile, readConfigIn } from "../../config/file.js";
import { folderPaths } from "../../config/folders.js";
import { type Config, resolveConfig } from "../../config/index.js";
import type { Settings } from "../../config/options.js";
import { BlockbusterError } from "../../errors.js";
import type { Repository } from "../../git/repository.js";
import { lstat } from "../../system/files.js";
import { displayPath, isWithin } from "../../system/paths.js";
import type { Reporter } from "../../system/reporter.js";
import { someOf } from "../../system/terminal.js";
import { findConfigs } from "../../workdir/configs.js";
import { gemLayout, usualLayouts } from "../discover/layouts.js";
import { findNonCassettes } from "../discover/look-alikes.js";
import { PROJECT_FILES } from "../discover/names.js";
import { type FoundFolder, type Search, searchCassettes } from "../discover/search.js";
import { createConfig, entriesFor, extendConfig, namesFolders } from "./configure.js";
import type { Step } from "./steps.js";
import { directoriesUp } from "./steps.js";

export interface TargetRequest {
  /** The options to write down. */
  given: Partial<Settings>;
  /** A `clone` only finds configurations. `install` also creates one, and `migrate` also extends those that exist. */
  scope: "clone" | "install" | "migrate";
  reporter?: Reporter;
}

/** Which packages a run is about. */
export interface Target {
  /** The package that the run began in. */
  home: string;
  /** The configuration of `home`, if any, then those of the packages below it, as they will be after the steps. */
  configs: Config[];
  /** The configurations that the steps change, as they are now. */
  replaced: Config[];
  /** The cassettes that the steps bring under a configuration. */
  found: FoundFolder[];
  /** The cassettes that no configuration packs, even after the steps. */
  left: FoundFolder[];
  /** The files that the steps take from a configuration, as they are no cassettes. Relative to the root. */
  nonCassettes: string[];
  steps: Step[];
  notices: string[];
}

function findHome(repository: Repository, cwd: string, given: Partial<Settings>): string {
  if ((given.testDirectory ?? given.cassetteDirectories) !== undefined) return cwd;
  const home = directoriesUp(cwd, repository.root).find((directory) => {
    if ([CONFIG_FILE, ...PROJECT_FILES].some((name) => lstat(path.join(directory, name)))) return true;
    return usualLayouts(directory, given).length > 0 || gemLayout(directory, given) !== undefined;
  });
  return home ?? repository.root;
}

/** Hooks read only the file, so a flag that contradicts it would be lost without a word. */
function checkAgreement(config: Config, flagged: Config, given: Partial<Settings>): void {
  const names = Object.keys(given) as (keyof Settings)[];
  const name = names.find((key) => JSON.stringify(config[key]) !== JSON.stringify(flagged[key]));
  if (!name) return;
  const message =
    `${displayPath(config.file ?? config.root)} has another "${name}" than the flag, and the hooks go by the file. ` +
    "Nothing was changed. Edit the file, then run this without the flag.";
  throw new BlockbusterError("USAGE", message, { file: config.file });
}

function ownConfig(home: string, cwd: string, { given, scope }: TargetRequest): Config | undefined {
  const found = findConfigFile(home);
  if (!found) return undefined;
  const config = resolveConfig({}, home, found);
  const flagged = resolveConfig(given, cwd, found);
  // A configuration further up may be that of another package.
  const isAboutHome =
    folderPaths(config).some((it) => isWithin(home, it)) && config.cassettePath === flagged.cassettePath;
  if (!(readConfigIn(home) || isAboutHome || scope === "clone")) return undefined;
  checkAgreement(config, flagged, given);
  return config;
}

function passedOverNotices(repository: Repository, { doubtful }: Pick<Search, "doubtful">): string[] {
  if (doubtful.length === 0) return [];
  const names = someOf(
    doubtful.map((folder) => displayPath(path.join(repository.root, folder))),
    10,
  );
  return [
    `Passed over ${names}: no file there is of a recorder that we know. To pack it, list it in "cassetteDirectories". ` +
      "To hear no more of it, give its files the attribute -blockbuster in .gitattributes.",
  ];
}

/** Gives each folder to the configuration of the nearest package above it. */
function takeIn(repository: Repository, target: Target): Target {
  const nearestFirst = target.configs.toSorted((a, b) => b.root.length - a.root.length);
  const ownerOf = ({ folder }: FoundFolder): Config | undefined =>
    nearestFirst.find(({ root }) => isWithin(root, path.join(repository.root, folder)));
  const taken = target.left.filter(ownerOf);
  const result = { ...target, found: [...target.found, ...taken], left: target.left.filter((it) => !ownerOf(it)) };
  const configs = target.configs.map((config) => {
    const nonCassettes = findNonCassettes(repository, config);
    const entries = [
      ...entriesFor(
        { repository, home: config.root, configs: target.configs },
        taken.filter((it) => ownerOf(it) === config),
        config,
      ),
      ...nonCassettes.map((file) => `!${path.join(repository.root, file)}`),
    ];
    if (entries.length === 0) return config;
    const extended = extendConfig(config, entries);
    result.steps.push(...extended.steps);
    result.replaced.push(config);
    result.nonCassettes.push(...nonCassettes);
    return extended.config;
  });
  return { ...result, configs };
}

export function findTarget(repository: Repository, cwd: string, request: TargetRequest): Target {
  const { given, scope, reporter } = request;
  const home = findHome(repository, cwd, given);
  const all = findConfigs(repository).filter(({ file }) => file);
  const below = all.filter(({ root }) => root !== home && isWithin(home, root));
  const own = ownConfig(home, cwd, request);
  const configs = own ? [own, ...below] : below;
  const target: Target = { home, configs, replaced: [], found: [], left: [], nonCassettes: [], steps: [], notices: [] };
  if (scope === "clone") return target;

  const known = own ? [own, ...all] : all;
  const search = configs.length > 0 ? searchCassettes(repository, home, { configs: known, reporter }) : undefined;
  const isInPackage = ({ folder }: FoundFolder): boolean =>
    below.some(({ root }) => isWithin(root, path.join(repository.root, folder)));
  const isFlagged = namesFolders(given);
  if (search && (own || (!isFlagged && search.folders.every(isInPackage)))) {
    const existing = { ...target, left: search.folders, notices: passedOverNotices(repository, search) };
    if (scope !== "migrate") return existing;
    return isFlagged
      ? { ...takeIn(repository, { ...existing, left: [] }), left: existing.left }
      : takeIn(repository, existing);
  }

  const { config, steps, found, rest, notice } = createConfig({ repository, home, configs: known, reporter }, given);
  const inPackages = { ...target, left: search?.folders.filter(isInPackage) ?? [] };
  const packages = scope === "migrate" && !isFlagged ? takeIn(repository, inPackages) : inPackages;
  return {
    ...packages,
    configs: [config, ...packages.configs],
    found: [...found, ...packages.found],
    left: [...rest.folders, ...packages.left],
    steps: [...steps, ...packages.steps],
    notices: [...(notice ? [notice] : []), ...passedOverNotices(repository, rest)],
  };
}
