import path from "node:path";
import { type Config, EXTENSION } from "../config/index.js";
import { defaultSettings } from "../config/options.js";
import type { Repository } from "../git/repository.js";
import { unlessGitFails } from "../git/run.js";
import { attributesOf, visibleFiles, withoutOptedOut } from "../git/worktree-files.js";
import { lstat } from "../system/files.js";
import { displayPath, isWithin, relativePosix, shellQuote } from "../system/paths.js";
import { count, someOf } from "../system/terminal.js";
import { findConfigs } from "../workdir/configs.js";
import { deltasOnDisk } from "./layout.js";

/** Archives whose recordings reach no clone, since no configuration leads to them. */
export interface UnreadArchives {
  /** Absolute paths. */
  archives: string[];
  message: string;
  /** The command that mends it. */
  fix: string;
}

const DELTA_FILE = /^\d{9,}_.*\.tar\.gz$/;

const quoted = (file: string): string => shellQuote(displayPath(file));

/** A command for one package of a monorepo must run in that package. */
export function inPackage(config: Config, command: string): string {
  return displayPath(config.root) === "." ? command : `(cd ${quoted(config.root)} && ${command})`;
}

function switchedOff(config: Config): UnreadArchives[] {
  const archives = config.enableDeltas ? [] : deltasOnDisk(config).map((it) => path.join(config.testDirectory, it));
  if (archives.length === 0) return [];
  const message = `${displayPath(config.deltaPath)} has ${count(archives.length, "delta")}, which nothing reads while "enableDeltas" is off.`;
  return [{ archives, message, fix: inPackage(config, "blockbuster compact --enable-deltas") }];
}

/** What is named or marked as an archive of ours, in this package, and is in no configuration's place for one. */
function misplacedFiles(config: Config, repository: Repository): string[] {
  const absolute = (file: string): string => path.join(repository.root, file);
  const configs = [config, ...findConfigs(repository)];
  const inner = configs.filter(({ root }) => root !== config.root && isWithin(config.root, root));
  const isPlaced = (file: string): boolean =>
    inner.some(({ root }) => isWithin(root, file)) ||
    configs.some(({ masterPath, deltaPath }) => file === masterPath || path.dirname(file) === deltaPath);
  const others = visibleFiles(repository, relativePosix(repository.root, config.root)).filter(
    (file) => file.endsWith(EXTENSION) && !isPlaced(absolute(file)) && lstat(absolute(file)),
  );
  const drivers = attributesOf(repository, others, "merge");
  const masters = [config, defaultSettings()].map(({ masterTarFile }) => path.posix.basename(masterTarFile));
  const folders = [config, defaultSettings()].map(({ deltaDirectory }) => path.posix.basename(deltaDirectory));
  const isOurs = (file: string): boolean => {
    const { dir, base } = path.posix.parse(file);
    const isDelta = DELTA_FILE.test(base) && folders.includes(path.posix.basename(dir));
    return isDelta || masters.includes(base) || drivers.get(file) === "blockbuster";
  };
  return withoutOptedOut(repository, others.filter(isOurs)).map(absolute);
}

function misplaced(config: Config, repository: Repository): UnreadArchives[] {
  const files = misplacedFiles(config, repository);
  const deltas = files.filter((file) => DELTA_FILE.test(path.basename(file)));
  const unread = (archives: string[], place: string, fix: string, more: string = ""): UnreadArchives => {
    const message = `Nothing reads ${someOf(archives.map(displayPath))}, as the configuration leads to ${displayPath(place)}.${more}`;
    return { archives, message, fix };
  };
  const move = (from: string, to: string, folder: string): string =>
    `mkdir -p ${quoted(folder)} && mv ${from} ${quoted(to)} && git add -A ${from} ${quoted(to)}`;

  const masters = files.filter((file) => !deltas.includes(file));
  const suffix = path.normalize(`/${config.masterTarFile}`);
  const home = masters.find((file) => file.endsWith(suffix))?.slice(0, -suffix.length);
  // The whole test directory has moved, as with `git mv test spec`.
  if (home && home !== config.root && !lstat(config.testDirectory)) {
    const names = [config.testDirectory, home].map((folder) => shellQuote(relativePosix(config.root, folder)));
    return [unread(files, config.masterPath, inPackage(config, `blockbuster mv ${names.join(" ")}`))];
  }
  return [
    ...masters.map((file, at) => {
      const { masterPath } = config;
      if (at === 0 && !lstat(masterPath))
        return unread([file], masterPath, move(quoted(file), masterPath, path.dirname(masterPath)));
      const more = ` If it is no master of this project, give it the attribute -blockbuster. Otherwise take out the cassettes that you need, and remove it.`;
      return unread([file], masterPath, `git rm ${quoted(file)}`, more);
    }),
    ...[...new Set(deltas.map((file) => path.dirname(file)))].map((folder) => {
      const archives = deltas.filter((file) => path.dirname(file) === folder);
      const from = archives.length > 1 ? `${quoted(folder)}/*${EXTENSION}` : quoted(archives[0] ?? folder);
      return unread(archives, config.deltaPath, move(from, config.deltaPath, config.deltaPath));
    }),
  ];
}

/** Looks only at names, so it is cheap beside reading the archives. */
export function unreadArchives(config: Config, repository: Repository | undefined): UnreadArchives[] {
  const elsewhere = repository && config.file ? unlessGitFails(() => misplaced(config, repository), []) : [];
  return [...switchedOff(config), ...elsewhere];
}
