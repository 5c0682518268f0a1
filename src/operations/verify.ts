import path from "node:path";
import { type NameProblem, portabilityProblems } from "../archive/names.js";
import type { Archives } from "../catalog/archives.js";
import type { Catalog, NamedArchive } from "../catalog/catalog.js";
import { catalogFrom, refuseOutsiders } from "../catalog/load.js";
import { type UnreadArchives, unreadArchives } from "../catalog/unread.js";
import type { ErrorCode } from "../errors.js";
import { findCommit, findMergeBase, requireCommit } from "../git/log.js";
import { type Age, agesOf, isOlder } from "../review/age.js";
import { archivedContent } from "../review/cassettes.js";
import { archivesHere, isArchiveError } from "../review/catalogs.js";
import type { Finding } from "../secrets/index.js";
import { longPaths } from "../secrets/inspect.js";
import { examineVersions, type Marked, newVersions, readableArchivesAt } from "../secrets/versions.js";
import { overlapReports } from "../sync/overlaps.js";
import type { OverlapReport } from "../sync/results.js";
import { compareBytes, displayPath } from "../system/paths.js";

export interface VerifyRequest {
  /** Limits the checks of secrets and names to what this commit lacks. */
  since?: string | undefined;
  /** In milliseconds. */
  maxAge?: number | undefined;
}

export interface Damage {
  archive: string;
  code: ErrorCode;
  message: string;
}

export interface Verification {
  ok: boolean;
  archives: number;
  cassettes: number;
  /** How many versions of cassettes were scanned for secrets. */
  scanned: number;
  damaged: Damage[];
  overlaps: OverlapReport[];
  names: NameProblem[];
  /** `hidden` marks a version that a later archive replaces. Git holds it all the same. */
  secrets: (Finding & { archive: string; hidden: boolean })[];
  /** Archives whose recordings reach no clone. */
  unread: UnreadArchives[];
  /** Cassettes that hold git's conflict markers. */
  marked: Marked[];
  /** Too long for Windows. They fail nothing. */
  longPaths: string[];
  /** The cassettes that are older than was allowed. */
  old: ({ cassette: string } & Age)[];
}

/** One at a time, so that the first damaged archive does not hide the next. */
async function readEach(archives: Archives): Promise<{ whole: NamedArchive[]; damaged: Damage[] }> {
  const { config } = archives.project;
  const whole: NamedArchive[] = [];
  const damaged: Damage[] = [];
  const attempt = async (name: string, read: () => Promise<unknown>): Promise<void> => {
    try {
      await read();
    } catch (error) {
      if (!isArchiveError(error)) throw error;
      const archive = error.file ?? path.join(config.testDirectory, name);
      damaged.push({ archive, code: error.code, message: error.message });
    }
  };
  const here = archivesHere(archives);
  if (!here.has(config.masterTarFile)) {
    const message = `There is no ${displayPath(config.masterPath)}. Check "testDirectory", or make it with: blockbuster drop-off`;
    damaged.push({ archive: config.masterPath, code: "NOT_FOUND", message });
  }
  for (const [name, open] of here) {
    await attempt(name, async () => whole.push(...(await archives.load([open()])).archives));
  }
  // The limits hold for all the archives together.
  await attempt(config.masterTarFile, () => archives.load(whole));
  // What `rent` refuses besides: a missing part of the master, and a cassette that has no place on disk.
  if (damaged.length === 0)
    await attempt(config.masterTarFile, async () => refuseOutsiders(config, catalogFrom(config, whole)));
  return { whole, damaged };
}

/** The merge base counts too: what the other branch has changed since is no change of this one. */
function archivesBefore(archives: Archives, since: string): Promise<NamedArchive[]> {
  const { repository } = archives;
  const commit = requireCommit(repository, since);
  const head = findCommit(repository, "HEAD");
  const base = head && findMergeBase(repository, commit, head);
  return readableArchivesAt(archives, base && base !== commit ? [commit, base] : [commit]);
}

async function tooOld(archives: Archives, { cassettes }: Catalog, maxAge: number): Promise<Verification["old"]> {
  const contents = new Map([...cassettes].map(([name, cassette]) => [name, archivedContent(archives, cassette)]));
  return [...(await agesOf(archives, contents))]
    .flatMap(([cassette, age]) => (isOlder(age, maxAge) ? [{ cassette, ...age }] : []))
    .sort((a, b) => compareBytes(a.recordedAt + a.cassette, b.recordedAt + b.cassette));
}

/** Checks the archives in the worktree. */
export async function verifyArchives(archives: Archives, { since, maxAge }: VerifyRequest): Promise<Verification> {
  const { config, repository } = archives.project;
  const earlier = since === undefined ? [] : await archivesBefore(archives, since);
  const { whole, damaged } = await readEach(archives);
  const catalog = catalogFrom(config, whole);
  const unread = unreadArchives(config, repository);

  const versions = newVersions(whole, earlier);
  const examined = await examineVersions(archives, versions);
  const secrets = examined.findings.map(({ version: { archive, entry }, ...finding }) => ({
    ...finding,
    archive: path.join(config.testDirectory, archive.name),
    hidden: catalog.version(entry.name) !== entry.hash,
  }));
  const marked = examined.marked.flatMap(({ version: { entry }, ...mark }) =>
    catalog.version(entry.name) === entry.hash ? [mark] : [],
  );
  // Without one of the archives, a later one would seem not to have known what it replaces.
  const overlaps = damaged.length > 0 ? [] : await overlapReports(archives, catalog);
  const changed = new Set(versions.map(({ entry }) => entry.name).filter((name) => catalog.cassettes.has(name)));
  const names = portabilityProblems(catalog.cassettes.keys(), changed);
  const old = maxAge === undefined || damaged.length > 0 ? [] : await tooOld(archives, catalog, maxAge);
  const isBlocked = config.secrets === "block" && secrets.some(({ severity }) => severity === "block");
  return {
    ok: [damaged, overlaps, names, unread, marked, old].every((list) => list.length === 0) && !isBlocked,
    archives: whole.length,
    cassettes: catalog.cassettes.size,
    scanned: config.secrets === "off" ? 0 : versions.length,
    damaged,
    overlaps,
    names,
    secrets,
    unread,
    marked,
    longPaths: longPaths(archives.project, [...changed]),
    old,
  };
}
