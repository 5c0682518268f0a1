// The cassettes of many commits at once. Each archive is read once and each content scanned once, however many hold it.
import fs from "node:fs";
import path from "node:path";
import { ContentReader } from "../archive/content.js";
import type { Archive } from "../archive/listing.js";
import { ArchiveProblem } from "../archive/problems.js";
import { readOwnListing } from "../archive/read.js";
import type { Archives } from "../catalog/archives.js";
import { PART_PREFIX } from "../catalog/layout.js";
import { formerPlaces } from "../catalog/places.js";
import { renamer } from "../config/moves.js";
import { Blobs } from "../git/blobs.js";
import { boundaryOf, filesAddedIn, type PastFile } from "../git/history.js";
import { DEEPEN, findCommit, requireCommit, shallowCommits } from "../git/log.js";
import { copyBlob } from "../git/objects.js";
import { removeFile } from "../system/files.js";
import { hashContent } from "../system/hash.js";
import { type Finding, type ScanInput, scanCassette, scanOptions } from "./scan.js";
import { fingerprintOf, UNSCANNED } from "./secret.js";
import { readableArchivesAt } from "./versions.js";

/** Where git has or had loose cassettes, and the cassette that each such path is. */
interface LoosePaths {
  pathspecs: string[];
  nameOf(file: string): string | undefined;
}

interface PastCassetteFile extends PastFile {
  /** Undefined for an archive. */
  name: string | undefined;
}

/** The archives and the loose cassettes that these commits brought. */
export function cassetteFilesIn(archives: Archives, loose: LoosePaths, revisions: string[]): PastCassetteFile[] {
  const { repository, paths, project } = archives;
  if (shallowCommits(repository).size > 0 && revisions.includes("--all"))
    project.reporter.warn(`Earlier commits are missing. ${DEEPEN}`);
  const places = [paths, ...formerPlaces(repository, paths, "HEAD")];
  const isArchive = (file: string): boolean =>
    places.some(
      ({ master, deltas }) => file === master || (path.posix.dirname(file) === deltas && file.endsWith(".tar.gz")),
    );
  const pathspecs = [...places.flatMap(({ master, deltas }) => [master, deltas]), ...loose.pathspecs];
  return filesAddedIn(repository, revisions, pathspecs).flatMap((file) => {
    const name = isArchive(file.path) ? undefined : loose.nameOf(file.path);
    return name !== undefined || isArchive(file.path) ? { ...file, name } : [];
  });
}

export function isPastDelta({ path: file }: PastFile): boolean {
  return /(?:^|\/)\d+_[^/]*$/.test(file) && !file.includes(PART_PREFIX);
}

/** Deltas are many and small, so they come from git in batches. A master does not, since `Blobs` would keep its copy. */
export function copyPastFile({ repository }: Archives, blobs: Blobs, file: PastFile, target: string): void {
  if (isPastDelta(file)) fs.writeFileSync(target, Buffer.concat([...blobs.chunks(file.oid)]));
  else copyBlob(repository, file.oid, target);
}

/**
 * Runs `work` on an archive from history, whose cassettes keep the names that they were packed under. The copy is
 * removed afterwards, since a history can hold more masters than a disk. Returns the problem if it cannot be read.
 */
export async function withPastArchive(
  archives: Archives,
  { path: label, oid }: PastFile,
  copy: (target: string) => void,
  work: (archive: Archive, reader: ContentReader) => Promise<void>,
): Promise<string | undefined> {
  const temporary: string[] = [];
  const temporaryFile = (): string => temporary[temporary.push(archives.temporaryFile()) - 1] as string;
  try {
    const file = temporaryFile();
    copy(file);
    const listing = await readOwnListing(file, archives.project.config).catch((error: unknown) => {
      if (error instanceof ArchiveProblem) return error.message;
      throw error;
    });
    if (typeof listing === "string") return listing;
    const [archive, reader] = [{ label, id: oid, listing, file: () => file }, new ContentReader(temporaryFile)];
    await reader.prepare([archive]);
    await work(archive, reader);
    return undefined;
  } finally {
    for (const file of temporary) removeFile(file);
  }
}

interface PastVersion extends ScanInput {
  hash: string;
  commits: readonly string[];
}

/** Visits every cassette in these files, and gives a finding for each archive that cannot be read. */
export async function visitVersions(
  archives: Archives,
  files: readonly PastCassetteFile[],
  visit: (version: PastVersion) => Promise<void>,
): Promise<PastFinding[]> {
  const { config, reporter } = archives.project;
  const blobs = new Blobs(archives.repository, () => archives.temporaryFile());
  blobs.expect(files.filter((file) => file.name !== undefined || isPastDelta(file)).map(({ oid }) => oid));
  const onProgress = reporter.progress("Scanning history");
  const unread: PastFinding[] = [];
  for (const [index, file] of files.entries()) {
    const { name, oid, commits } = file;
    if (name !== undefined) {
      await visit({ name, ...hashContent(blobs.chunks(oid)), chunks: () => blobs.chunks(oid), commits });
    } else {
      const copy = (target: string): void => copyPastFile(archives, blobs, file, target);
      const problem = await withPastArchive(archives, file, copy, async (archive, reader) => {
        const today = renamer(archive.listing.naming, config);
        for (const entry of archive.listing.entries)
          await visit({
            ...entry,
            name: today(entry.name) ?? entry.name,
            chunks: () => reader.chunks(archive, entry),
            commits,
          });
      });
      const [fingerprint, place] = [fingerprintOf(oid), `it ${problem}`];
      if (problem && !config.allowedSecrets.includes(fingerprint))
        unread.push({
          cassette: file.path,
          place,
          rule: UNSCANNED,
          severity: "warn",
          fingerprint,
          recorder: undefined,
          commits,
        });
    }
    onProgress((index + 1) / files.length);
  }
  return unread;
}

/** `commits` are those that added a file which holds the value, oldest first. */
export type PastFinding = Finding & { commits: string[] };

/**
 * Scans the commits that `since` lacks up to HEAD, or without it those of all refs. One finding for a value in a
 * cassette.
 */
export async function scanHistory(archives: Archives, loose: LoosePaths, since?: string): Promise<PastFinding[]> {
  const { repository, project } = archives;
  if (project.config.secrets === "off" || !findCommit(repository, "HEAD")) return [];
  const base = since === undefined ? undefined : requireCommit(repository, since);
  const files = cassetteFilesIn(archives, loose, [base ? `${base}..HEAD` : "--all"]);
  // Cassettes that the branch started from count as clean, even if it has repacked them into a new archive.
  const before = base && files.length > 0 ? [base, ...boundaryOf(repository, `${base}..HEAD`)] : [];
  const byHash = new Map<string, Finding[]>();
  for (const { listing } of await readableArchivesAt(archives, [...new Set(before)]))
    for (const { hash } of listing.entries) byHash.set(hash, []);

  const options = scanOptions(project.config);
  const found = new Map<string, { finding: Finding; commits: Set<string> }>();
  const unread = await visitVersions(archives, files, async (version) => {
    const findings = byHash.get(version.hash) ?? structuredClone((await scanCassette(version, options)).findings);
    byHash.set(version.hash, findings);
    for (const finding of findings) {
      const key = `${finding.severity}${finding.fingerprint}${version.name}`;
      const known = found.get(key) ?? { finding: { ...finding, cassette: version.name }, commits: new Set<string>() };
      for (const commit of version.commits) known.commits.add(commit);
      found.set(key, known);
    }
  });
  return [...Array.from(found.values(), ({ finding, commits }) => ({ ...finding, commits: [...commits] })), ...unread];
}
