import path from "node:path";
import { withArchives } from "../catalog/archives.js";
import type { Catalog } from "../catalog/catalog.js";
import { editedConfig, withMovedFolder } from "../config/edit.js";
import { folderFinder, folderPaths, hasManyFolders, namedFolders, selectionOf } from "../config/folders.js";
import { hasWildcard, literalFolder } from "../config/glob.js";
import type { Config } from "../config/index.js";
import { isSameNaming } from "../config/moves.js";
import { BlockbusterError } from "../errors.js";
import { requireRepository } from "../git/repository.js";
import { stagePlainFiles } from "../git/staging.js";
import { compact } from "../operations/compact.js";
import { catalogOf } from "../review/catalogs.js";
import { followLayout } from "../sync/catch-up.js";
import { withSession } from "../sync/session.js";
import { lstat } from "../system/files.js";
import { displayPath, isWithin, realPath, relativePosix } from "../system/paths.js";
import { guardProject, type Project } from "../workdir/project.js";
import { applySteps, describeSteps } from "./install/apply.js";
import { planEdit } from "./install/configure.js";
import { planRules } from "./install/rules.js";

/** Both paths are absolute. */
export interface FolderMove {
  from: string;
  to: string;
}

export interface FolderMoveResult extends FolderMove {
  /** Whether the master was packed anew, so that plain tar gives the new paths. */
  repacked: boolean;
  /** Absolute paths. */
  staged: string[];
}

function configuredFolders(config: Config): string[] {
  if (!hasManyFolders(config)) return folderPaths(config);
  const entries = config.cassetteDirectories.filter((entry) => !entry.startsWith("!"));
  return entries.map((entry) => path.join(config.testDirectory, literalFolder(entry)));
}

/** Whether a path may be, or hold, one of the folders that a glob stands for. */
function isAmongGlobbed(config: Config, file: string): boolean {
  const name = relativePosix(config.cassettePath, file);
  if (!isWithin(config.cassettePath, file) || !namedFolders(config).some(hasWildcard)) return false;
  return selectionOf(config).reaches(name) && (folderFinder(config)(name) ?? name) === name;
}

/**
 * Whether these arguments move a configured folder, or one above it, and not cassettes between folders. The files may
 * have moved already, and the configuration may have been edited already too.
 */
export function asFolderMove(config: Config, source: string, target: string): FolderMove | undefined {
  const folders = configuredFolders(config);
  const holdsOne = (directory: string): boolean => folders.some((folder) => isWithin(directory, folder));
  const isInOne = (file: string): boolean => folders.some((folder) => isWithin(folder, file));
  for (const base of [process.cwd(), config.testDirectory]) {
    const [from, given] = [realPath(path.resolve(base, source)), realPath(path.resolve(base, target))];
    if (isWithin(from, config.root) || isWithin(from, given)) continue;
    // Where both exist, cassettes move from one folder into the other.
    const isRenamed = [from, given].filter((it) => lstat(it)?.isDirectory()).length === 1;
    const isInGlobbed =
      !isAmongGlobbed(config, given) && folderFinder(config)(relativePosix(config.cassettePath, given));
    if (isRenamed && isAmongGlobbed(config, from) && !holdsOne(from) && !isInGlobbed) return { from, to: given };
    if (holdsOne(from) && !isInOne(given)) {
      // As with mv, a folder that is still to move goes into a target that exists.
      const goesInto = lstat(from) && lstat(given)?.isDirectory() && /[/\\]$/.test(target);
      return { from, to: goesInto ? path.join(given, path.basename(from)) : given };
    }
    const isCassette = lstat(path.join(config.cassettePath, source)) !== undefined && !hasManyFolders(config);
    if (!holdsOne(from) && !isInOne(from) && holdsOne(given) && !isCassette) return { from, to: given };
  }
  return undefined;
}

/** Whether the archives have a cassette in a folder, by the paths that they held before this move. */
function holdsFolder(catalog: Catalog, config: Config, to: string): boolean {
  return [...catalog.cassettes.keys()].some((name) => isWithin(to, path.join(config.cassettePath, name)));
}

/**
 * Moves a folder's cassettes, and updates the configuration and the ignore rules. With several folders, the archives
 * stay as they are and the configuration records the move. With a single folder, the master is repacked, so that the
 * Ruby gem and the first release can still read it.
 */
export async function moveFolder(
  project: Project,
  { from, to }: FolderMove,
  dryRun: boolean,
): Promise<FolderMoveResult> {
  const { config } = project;
  const { file } = config;
  const repository = requireRepository(project.repository, config.testDirectory);
  if (!file || config.hasOwnPaths) {
    const problem = `To move ${displayPath(from)}, its path must stand in a configuration file. Nothing was changed.`;
    throw new BlockbusterError("USAGE", `${problem} Run: blockbuster install-hooks`, { file: from });
  }
  const catalogUnder = (it: Config): Promise<Catalog> =>
    withArchives({ ...project, config: it }, (archives) => catalogOf(archives, undefined));
  const names = isAmongGlobbed(config, from) ? [...(await catalogUnder(config)).cassettes.keys()] : [];
  let edit = withMovedFolder(config, from, to, names);
  let next = editedConfig(config, edit);
  guardProject({ ...project, config: next });
  const catalog = await catalogUnder(next);
  const places = [...configuredFolders(config), ...names.map((name) => path.join(config.cassettePath, name))];
  const isConfigured = places.some((it) => isWithin(from, it));
  const isRenamed = catalog.archives.some(({ listing }) => !isSameNaming(listing.naming, next));
  if (!isConfigured && !(isRenamed && holdsFolder(catalog, next, to))) {
    const message = `There is no cassette ${displayPath(from)}. List them with: blockbuster ls`;
    throw new BlockbusterError("NOT_FOUND", message, { file: from });
  }
  // Repacking is a compaction, which would hide an open overlap. The record of the move can be dropped only if
  // blockbuster wrote every archive, since other tools' archives do not say which folder they hold.
  const repacked =
    !hasManyFolders(next) &&
    edit.movedDirectories !== undefined &&
    catalog.master !== undefined &&
    catalog.overlaps().length === 0;
  if (repacked && config.movedDirectories.length === 0 && catalog.archives.every(({ listing }) => listing.changes)) {
    edit = { ...edit, movedDirectories: undefined };
    next = { ...editedConfig(config, edit), isMoving: true };
  }

  const before = isConfigured ? config : editedConfig(config, withMovedFolder(next, to, from));
  const steps = [...planRules(repository, [next], [before]), ...planEdit(config, edit)];
  if (dryRun) return { from, to, repacked, staged: [] };

  // Files are moved from the layout that was last rented, so first catch up with the unedited configuration.
  if (isConfigured) await withSession(project, followLayout);
  await applySteps(repository, steps);
  const packed = await withSession({ ...project, config: next }, async (session) => {
    await followLayout(session);
    return repacked ? (await compact(session, { force: false, dryRun: false })).staged : [];
  });
  const files = [...new Set([...describeSteps(repository, steps).files, relativePosix(repository.root, file)])];
  await stagePlainFiles(repository, files);
  return { from, to, repacked, staged: [...files.map((it) => path.join(repository.root, it)), ...packed] };
}
