import path from "node:path";
import type { Config } from "../config/index.js";
import type { Options } from "../config/options.js";
import { type IndexEntry, readIndex } from "../git/index-file.js";
import { findRepository, requireRepository } from "../git/repository.js";
import { resetFiles, stagePlainFiles } from "../git/staging.js";
import { dropOff } from "../sync/drop-off.js";
import { observe } from "../sync/observe.js";
import { type Session, withSession } from "../sync/session.js";
import { stageArchives } from "../sync/stage.js";
import { lstat } from "../system/files.js";
import { realPath, relativePosix } from "../system/paths.js";
import { someOf } from "../system/terminal.js";
import { projectFor } from "../workdir/project.js";
import { type Footprint, footprintOf } from "./footprint.js";
import { type InstallResult, install } from "./install/index.js";
import { readOldBranch, removeDeleted } from "./old-branch.js";

export interface MigratedPackage {
  cassetteDirectory: string;
  /** What git tracked of the cassettes, loose or packed. */
  before: Footprint;
  /** `null` in a dry run, which packs nothing. */
  after: Footprint | null;
  /** How many loose files git no longer tracks. */
  untracked: number;
  /** The cassettes that a merged branch from before the migration had deleted. */
  removed: string[];
}

export interface MigrateResult {
  setUp: InstallResult;
  packages: MigratedPackage[];
}

async function migratePackage(session: Session, dryRun: boolean): Promise<MigratedPackage> {
  const { archives, config, reporter } = session;
  const { repository, paths } = archives;
  const trackedNow = (): string[] => {
    const loose = readIndex(repository).under(paths.cassettes);
    return [...new Set([...loose, ...archives.inIndex().values()].map((entry) => entry.path))];
  };
  const before = footprintOf(repository, trackedNow());
  const entries = readIndex(repository).under(paths.cassettes);
  const oldBranch = readOldBranch(session, entries);
  const { seen, plan } = await dropOff(session, { strict: true, dryRun, origins: oldBranch.origins });
  const removed = await removeDeleted(session, seen, oldBranch, dryRun);

  // Git lets go of a file only if it is now in the archives, or if it is gone anyway.
  const nameOf = (file: string): string => file.slice(paths.cassettes.length + 1);
  const isPacked = (name: string): boolean => seen.catalog.cassettes.has(name) || plan.added.includes(name);
  const isReleased = (entry: IndexEntry): boolean =>
    isPacked(nameOf(entry.path)) || (!entry.skipWorktree && !lstat(path.join(repository.root, entry.path)));
  const released = new Set(entries.filter(isReleased).map((entry) => entry.path));
  const left = entries.filter((entry) => !released.has(entry.path)).map((entry) => nameOf(entry.path));
  if (left.length > 0) reporter.warn(`Not packed, so git still tracks: ${someOf([...new Set(left)])}`);
  const result = { cassetteDirectory: config.cassettePath, before, untracked: released.size, removed };
  if (dryRun) return { ...result, after: null };

  await stageArchives(session, removed.length > 0 ? await observe(session) : seen);
  if (released.size > 0) await resetFiles(repository, new Map([...released].map((file) => [file, undefined])));
  return { ...result, after: footprintOf(repository, trackedNow()) };
}

/** Installs the hooks, packs the cassettes, and stages all of it. It can be run again, as after a merge. */
export async function migrate(options: Options, dryRun: boolean): Promise<MigrateResult> {
  const cwd = realPath(process.cwd());
  const repository = requireRepository(findRepository(cwd), cwd);
  const setUp = await install({ options, dryRun, skipRent: true, skipTrackedNotice: true });
  const packages: MigratedPackage[] = [];
  if (setUp.obstacles.length > 0) return { setUp, packages };
  for (const found of setUp.configs) {
    // A dry run has written no configuration, so there is none for the hooks to remember.
    const config: Config = dryRun ? { ...found, file: undefined } : found;
    packages.push(await withSession(projectFor(config), (session) => migratePackage(session, dryRun)));
  }
  // A configuration that was written by hand beforehand may not be tracked yet, and a clone cannot rent without it.
  const configFiles = setUp.configs.flatMap(({ file }) => (file ? [relativePosix(repository.root, file)] : []));
  if (!dryRun) await stagePlainFiles(repository, [...new Set([...setUp.files, ...configFiles])]);
  return { setUp, packages };
}
