import path from "node:path";
import { CONFIG_FILE, findConfigFile, readConfigIn } from "../../config/file.js";
import { type Config, resolveConfig } from "../../config/index.js";
import type { Settings } from "../../config/options.js";
import { BlockbusterError } from "../../errors.js";
import type { Repository } from "../../git/repository.js";
import { lstat } from "../../system/files.js";
import { displayPath, isWithin, realPath, relativePosix } from "../../system/paths.js";
import { findConfigs } from "../../workdir/configs.js";
import { directoriesUp } from "./directories.js";
import { defaultLayout, findLayouts } from "./discover.js";
import { asBytes, fileSteps, type Step } from "./steps.js";

/** Which packages a run is about. */
export interface Target {
  /** The package that the run began in. */
  home: string;
  /** Its configuration, if it has or gets one, then those of the packages below it. */
  configs: Config[];
  /** Writes the configuration, if there is none. */
  steps: Step[];
  notices: string[];
}

const PROJECT_FILES = ["package.json", "Gemfile", "pyproject.toml", "setup.py", "go.mod"];

function findHome(repository: Repository, cwd: string, given: Partial<Settings>): string {
  if (given.testDirectory !== undefined) return cwd;
  const home = directoriesUp(cwd, repository.root).find((directory) => {
    if ([CONFIG_FILE, ...PROJECT_FILES].some((name) => lstat(path.join(directory, name)))) return true;
    return findLayouts(directory, given).length > 0;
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

function createConfig(home: string, given: Partial<Settings>): Omit<Target, "home"> {
  const [layout = defaultLayout(home), ...others] = findLayouts(home, given);
  const chosen = { ...layout, enableDeltas: true, deltaPer: "commit", ...given } satisfies Partial<Settings>;
  const testPath = realPath(path.resolve(home, chosen.testDirectory.replaceAll("\\", "/")));
  const settings = { ...chosen, testDirectory: relativePosix(home, testPath) || "." };
  const file = path.join(home, CONFIG_FILE);
  const config = resolveConfig({}, home, { file, settings });
  const purpose = `cassettes are in ${displayPath(config.cassettePath)}`;
  const steps = fileSteps(file, asBytes(`${JSON.stringify(settings, null, 2)}\n`), { purpose, shared: true });
  const rest = others.map((other) => displayPath(path.resolve(home, other.testDirectory, other.cassetteDirectory)));
  const notice = `${rest.join(", ")} may hold cassettes too, and will not be packed. To choose, edit ${displayPath(file)}.`;
  return { configs: [config], steps, notices: rest.length > 0 ? [notice] : [] };
}

/** `given` are the options to write down. Without `mayCreate`, only configurations that exist are found. */
export function findTarget(repository: Repository, cwd: string, given: Partial<Settings>, mayCreate: boolean): Target {
  const home = findHome(repository, cwd, given);
  const below = findConfigs(repository).filter(({ file, root }) => file && root !== home && isWithin(home, root));
  const existing = (...own: Config[]): Target => ({ home, configs: [...own, ...below], steps: [], notices: [] });

  const found = findConfigFile(home);
  if (found) {
    const config = resolveConfig({}, home, found);
    const flagged = resolveConfig(given, cwd, found);
    // A configuration further up may be that of another package.
    const isAboutHome = isWithin(home, config.cassettePath) && config.cassettePath === flagged.cassettePath;
    if (readConfigIn(home) || isAboutHome || !mayCreate) {
      checkAgreement(config, flagged, given);
      return existing(config);
    }
  }
  const isClaimed = (folder: string): boolean => below.some((config) => config.cassettePath === folder);
  const hasCassettes = findLayouts(home).some(
    (it) => !isClaimed(path.join(home, it.testDirectory, it.cassetteDirectory)),
  );
  const isAsked = given.testDirectory !== undefined || given.cassetteDirectory !== undefined;
  if (!mayCreate || (below.length > 0 && !hasCassettes && !isAsked)) return existing();
  const created = createConfig(home, given);
  return { ...created, home, configs: [...created.configs, ...below] };
}
