import path from "node:path";
import { GitPaths } from "../../catalog/layout.js";
import { inPackage, unreadArchives } from "../../catalog/unread.js";
import { folderFinder } from "../../config/folders.js";
import type { Config } from "../../config/index.js";
import { isArchiveError } from "../../errors.js";
import type { Repository } from "../../git/repository.js";
import { unlessGitFails } from "../../git/run.js";
import { catalogOf, readingArchives } from "../../review/catalogs.js";
import { lstat } from "../../system/files.js";
import { hashFile } from "../../system/hash.js";
import { displayPath, parentsOf, relativePosix, shellQuote } from "../../system/paths.js";
import { Reporter } from "../../system/reporter.js";
import { findConfigs } from "../../workdir/configs.js";
import { describeLoose, type FoundFolder, looseCassettes } from "./search.js";

/** What to do about cassettes that no configuration packs. */
export interface LooseAdvice {
  message: string;
  /** The command to run. */
  fix: string;
  /** A configured folder's files are gone from their place, and are here. */
  hasMoved: boolean;
}

/**
 * Each archived cassette's hash, by its path from the root. Empty if an archive is damaged, which other checks report.
 */
async function archivedFiles(repository: Repository, config: Config): Promise<Map<string, string>> {
  const paths = new GitPaths(config, repository);
  try {
    const project = { config, repository, reporter: new Reporter(true) };
    const { cassettes } = await readingArchives(project, (archives) => catalogOf(archives, undefined));
    return new Map([...cassettes].map(([name, { entry }]) => [paths.cassette(name), entry.hash]));
  } catch (error) {
    if (isArchiveError(error)) return new Map();
    throw error;
  }
}

/** The folder that has most of these cassettes under the same names, and one of them with the same content. */
function findCopy(
  root: string,
  archived: readonly [name: string, hash: string][],
  loose: Set<string>,
): string | undefined {
  return [...new Set([...loose].flatMap(parentsOf))].find((folder) => {
    const shared = archived.filter(([name]) => loose.has(`${folder}/${name}`));
    const isSame = ([name, hash]: [string, string]): boolean => hashFile(path.join(root, folder, name)).hash === hash;
    return shared.length * 2 > archived.length && shared.some(isSame);
  });
}

/** Tells a configured folder that was moved or copied from one that is new, which `migrate` takes in. */
export async function adviseOnLoose(
  repository: Repository,
  configs: readonly Config[],
  folders: readonly FoundFolder[],
): Promise<LooseAdvice[]> {
  // Where the master has moved too, there is nothing to compare with.
  const masterless = folders.length > 0 ? configs.filter(({ masterPath }) => !lstat(masterPath)) : [];
  const unread = masterless.flatMap((config) => unreadArchives(config, repository));
  if (unread.length > 0) return unread.map(({ message, fix }) => ({ message, fix, hasMoved: true }));

  const { root } = repository;
  const shown = (folder: string): string => displayPath(path.join(root, folder));
  const loose = new Set(folders.flatMap(({ cassettes }) => cassettes).filter((file) => lstat(path.join(root, file))));
  const advice: LooseAdvice[] = [];
  for (const config of loose.size > 0 ? configs : []) {
    const files = [...(await archivedFiles(repository, config))];
    const [base, folderOf] = [relativePosix(root, config.cassettePath), folderFinder(config)];
    const archivedFolders = files.map(([file]) =>
      path.posix.join(base, folderOf(path.posix.relative(base, file)) ?? ""),
    );
    for (const from of new Set(archivedFolders)) {
      const inside = files.filter(([file]) => file.startsWith(`${from}/`));
      const archived = inside.map(([file, hash]): [string, string] => [file.slice(from.length + 1), hash]);
      const to = findCopy(root, archived, loose);
      if (to === undefined) continue;
      for (const file of loose) if (file.startsWith(`${to}/`)) loose.delete(file);
      // A commit's hook rents the missing files again, and after that a move cannot be told from a copy.
      const hasMoved = inside.every(([file]) => !lstat(path.join(root, file)));
      const message = hasMoved
        ? `${shown(from)} has moved to ${shown(to)}, and the configuration has not followed.`
        : `No configuration packs ${shown(to)}, which has the cassettes of ${shown(from)}. If it is a copy, blockbuster migrate takes it in. If it has moved, the configuration must follow.`;
      const names = [from, to].map((folder) => shellQuote(relativePosix(config.root, path.join(root, folder))));
      advice.push({ message, fix: inPackage(config, `blockbuster mv ${names.join(" ")}`), hasMoved });
    }
  }
  const rest = folders.filter(({ cassettes }) => cassettes.some((it) => loose.has(it) || !lstat(path.join(root, it))));
  if (rest.length === 0) return advice;
  return [...advice, { message: describeLoose(repository, rest), fix: "blockbuster migrate", hasMoved: false }];
}

/** What `status` says of cassettes and archives that no configuration leads to. */
export async function setUpWarnings(repository: Repository, config: Config): Promise<string[]> {
  const configs = unlessGitFails(() => findConfigs(repository), []);
  const advice = lstat(config.masterPath)
    ? await adviseOnLoose(
        repository,
        configs,
        unlessGitFails(() => looseCassettes(repository, configs), []),
      )
    : unreadArchives(config, repository);
  return advice.map(({ message, fix }) => `${message} Run: ${fix}`);
}
