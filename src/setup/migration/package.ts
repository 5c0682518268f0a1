import fs from "node:fs";
import path from "node:path";
import { type IndexEntry, readIndex } from "../../git/index-file.js";
import { resetFiles } from "../../git/staging.js";
import { storedBytes } from "../../git/worktree-files.js";
import { dropOff } from "../../sync/drop-off.js";
import { refuseHold } from "../../sync/hold.js";
import { observe } from "../../sync/observe.js";
import { observeForChange, packEdits } from "../../sync/pack-edits.js";
import { type Session, withSession } from "../../sync/session.js";
import { stageArchives } from "../../sync/stage.js";
import { lstat } from "../../system/files.js";
import { someOf } from "../../system/terminal.js";
import type { Project } from "../../workdir/project.js";
import { cassetteNamer } from "../discover/packed-paths.js";
import { type Footprint, footprintOf } from "../footprint.js";
import { describePlace } from "../samples.js";
import { readOldBranch, removeDeleted } from "./old-branch.js";

export interface MigratedPackage {
  /** The cassette folder, or the directory that several are in. */
  cassetteDirectory: string;
  /** The same for people to read. */
  place: string;
  /** What git tracked of the cassettes, loose or packed, by their size on disk. */
  before: Footprint;
  /** `null` in a dry run, which packs nothing. */
  after: Footprint | null;
  /** The bytes that the new archives add on disk, and in git's objects, where they are compressed. */
  growth: { worktree: number; git: number } | null;
  /** How many loose files git no longer tracks. */
  untracked: number;
  /** The cassettes that a merged branch from before the migration had deleted. */
  removed: string[];
}

async function migrateLocked(session: Session, dryRun: boolean): Promise<MigratedPackage> {
  const { archives, config, reporter } = session;
  const { repository, paths } = archives;
  refuseHold(session);
  const nameOf = cassetteNamer(repository, config);
  const looseNow = (): IndexEntry[] =>
    readIndex(repository)
      .under(...paths.folders)
      .filter((entry) => nameOf(entry.path) !== undefined);
  const sizeOf = (entries: IndexEntry[]): Footprint =>
    footprintOf(repository, [...new Set(entries.map((it) => it.path))]);
  const [entries, packedBefore] = [looseNow(), [...archives.inIndex().values()]];
  const [before, archivesBefore] = [sizeOf([...entries, ...packedBefore]), sizeOf(packedBefore)];

  const oldBranch = readOldBranch(session, entries);
  const { seen, plan } = await dropOff(session, { strict: true, dryRun, origins: oldBranch.origins });
  // The merge's hook may have deleted them already.
  const gone = plan.removed.filter((name) => oldBranch.deleted.has(name));
  const removed = [...new Set([...gone, ...(await removeDeleted(session, seen, oldBranch, dryRun))])];

  // Git lets go of a file only if it is now in the archives, or if it is gone anyway.
  const packed = new Set([...seen.catalog.cassettes.keys(), ...plan.added]);
  const isReleased = (entry: IndexEntry): boolean =>
    packed.has(nameOf(entry.path) ?? "") || (!entry.skipWorktree && !lstat(path.join(repository.root, entry.path)));
  const released = new Set(entries.filter(isReleased).map((entry) => entry.path));
  const left = entries.filter((entry) => !released.has(entry.path)).flatMap((entry) => nameOf(entry.path) ?? []);
  if (left.length > 0) reporter.warn(`Not packed, so git still tracks: ${someOf([...new Set(left)])}`);
  const where = { cassetteDirectory: config.cassettePath, place: describePlace(config) };
  const result = { ...where, before, untracked: released.size, removed };
  if (dryRun) return { ...result, after: null, growth: null };

  const now = removed.length > 0 ? await observe(session) : seen;
  await stageArchives(session, now);
  if (released.size > 0) await resetFiles(repository, new Map([...released].map((file) => [file, undefined])));
  const packedAfter = [...archives.inIndex().values()];
  const known = new Set(packedBefore.map(({ oid }) => oid));
  const growth = {
    worktree: Math.max(0, sizeOf(packedAfter).bytes - archivesBefore.bytes),
    git: storedBytes(
      repository,
      packedAfter.flatMap(({ oid }) => (known.has(oid) ? [] : oid)),
    ),
  };
  return { ...result, after: sizeOf([...looseNow(), ...packedAfter]), growth };
}

/** Packs one configuration's loose cassettes, stages the archives, and takes the loose files out of the index. */
export function migratePackage(project: Project, dryRun: boolean): Promise<MigratedPackage> {
  return withSession(project, (session) => migrateLocked(session, dryRun));
}

/** Takes files that are no cassettes out of the archives, and leaves them on disk. Paths are relative to the root. */
export function unpackNonCassettes(project: Project, files: readonly string[]): Promise<void> {
  return withSession(project, async (session) => {
    const { repository, paths } = session.archives;
    refuseHold(session);
    const seen = await observeForChange(session, false);
    const packed = files.flatMap((file) => {
      const [name, full] = [paths.nameOf(file), path.join(repository.root, file)];
      return name !== undefined && seen.catalog.cassettes.has(name) && lstat(full)
        ? { name, full, content: fs.readFileSync(full) }
        : [];
    });
    if (packed.length === 0) return;
    await packEdits(
      session,
      seen,
      packed.map(({ name }) => ({ name, source: undefined })),
      false,
    );
    for (const { full, content } of packed) {
      fs.mkdirSync(path.dirname(full), { recursive: true });
      fs.writeFileSync(full, content);
    }
  });
}
