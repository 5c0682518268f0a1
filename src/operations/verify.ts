import path from "node:path";
import { type NameProblem, portabilityProblems } from "../archive/names.js";
import type { Archives } from "../catalog/archives.js";
import type { Cassette, Catalog, NamedArchive } from "../catalog/catalog.js";
import { catalogFrom, refuseUnrentable } from "../catalog/load.js";
import { type UnreadArchives, unreadArchives } from "../catalog/unread.js";
import { PENDING_FILE } from "../config/folders.js";
import { type ErrorCode, isArchiveError } from "../errors.js";
import { findCommit, findMergeBase, requireCommit } from "../git/log.js";
import { tryGit } from "../git/run.js";
import { type Age, agesOf, isOlder } from "../review/age.js";
import { archivesHere } from "../review/catalogs.js";
import { checkMerge, type MergeProblem } from "../review/merge-check.js";
import {
  type Cassettes,
  cassettesAt,
  changesAmong,
  isSameContent,
  isUnpacked,
  joinCassettes,
  type LooseCassette,
  looseAt,
  loosePaths,
} from "../review/source.js";
import { type PastFinding, scanHistory } from "../secrets/history.js";
import { longPaths } from "../secrets/inspect.js";
import type { Finding } from "../secrets/scan.js";
import { stopsCommit } from "../secrets/secret.js";
import { examine, examineVersions, type Marked, newVersions, readableArchivesAt } from "../secrets/versions.js";
import { overlapReports } from "../sync/overlaps.js";
import type { OverlapReport } from "../sync/results.js";
import { compareBytes, displayPath } from "../system/paths.js";
import { parseLines } from "../workdir/pending.js";

interface VerifyRequest {
  /** Tries the merge into this revision, and limits overlaps, secrets and names to what that merge would bring. */
  since?: string | undefined;
  /** Scans the commits of all refs for secrets. */
  history?: boolean | undefined;
  /** In milliseconds. */
  maxAge?: number | undefined;
  /**
   * The cassettes with unpacked edits. If this is given, those fail the check, and so does any that differs from HEAD.
   */
  unpacked?: readonly string[] | undefined;
}

export interface Damage {
  archive: string;
  code: ErrorCode;
  message: string;
}

interface Findings {
  /** How many versions of cassettes were scanned for secrets. */
  scanned: number;
  damaged: Damage[];
  overlaps: OverlapReport[];
  merges: MergeProblem[];
  /** Whether `since` has commits that the branch lacks. The overlaps are then those of their merge. */
  behind: boolean;
  names: NameProblem[];
  /** `hidden` marks a version that a later archive replaces. Git holds it all the same. `archive` may be a loose file. */
  secrets: (Finding & { archive: string; hidden: boolean })[];
  /** The secrets in the commits that `since` lacks, or in all. */
  history: PastFinding[];
  /** Archives that the configuration does not read, so a clone would not get their recordings. */
  unread: UnreadArchives[];
  /** Cassettes that hold git's conflict markers. */
  marked: Marked[];
  /** Too long for Windows. They fail nothing. */
  longPaths: string[];
  /** The cassettes that are older than was allowed. */
  old: ({ cassette: string } & Age)[];
  /** The cassettes that are not as in HEAD. */
  uncommitted: string[];
  /** The cassettes that HEAD's pending file lists. The commit was made without packing them. */
  pending: string[];
}

export interface Verification extends Findings {
  ok: boolean;
  archives: number;
  cassettes: number;
}

/** What the checks look at. */
interface Subject {
  archives: Archives;
  request: VerifyRequest;
  damaged: Damage[];
  /** Built from the undamaged archives. */
  catalog: Catalog;
  /** Those of the catalog, and the loose ones. */
  cassettes: Cassettes;
  /** The versions that `since` lacks, hidden ones too. Without `since`, all. */
  fresh: { packed: Cassette[]; loose: LooseCassette[] };
}

type Outcome = Partial<Findings> & { ok: boolean };

/** One at a time, so that the first damaged archive does not hide the next. */
async function readEach(archives: Archives, isLoose: boolean): Promise<{ whole: NamedArchive[]; damaged: Damage[] }> {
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
  if (!here.has(config.masterTarFile) && !isLoose) {
    const message = `There is no ${displayPath(config.masterPath)}. Check "testDirectory", or make it with: blockbuster drop-off`;
    damaged.push({ archive: config.masterPath, code: "NOT_FOUND", message });
  }
  for (const [name, open] of here) {
    await attempt(name, async () => whole.push(...(await archives.loadUncached([open()])).archives));
  }
  // The limits hold for all the archives together.
  await attempt(config.masterTarFile, () => archives.load(whole));
  // What `rent` refuses besides: a missing part of the master, and a cassette that has no place on disk.
  if (damaged.length === 0)
    await attempt(config.masterTarFile, async () => refuseUnrentable(config, catalogFrom(config, whole)));
  return { whole, damaged };
}

/** The commits whose cassettes are not new on this branch: `since`, and its merge base with HEAD. */
function commitsBefore({ repository }: Archives, since: string): string[] {
  const commit = requireCommit(repository, since);
  const head = findCommit(repository, "HEAD");
  const base = head && findMergeBase(repository, commit, head);
  return base && base !== commit ? [commit, base] : [commit];
}

async function readSubject(archives: Archives, request: VerifyRequest): Promise<Subject> {
  const before = request.since === undefined ? [] : commitsBefore(archives, request.since);
  const isLoose = isUnpacked(archives);
  const { whole, damaged } = await readEach(archives, isLoose);
  const catalog = catalogFrom(archives.project.config, whole);
  const loose = [...looseAt(archives, undefined, isLoose).values()];
  const looseBefore = loose.length > 0 ? before.map((commit) => looseAt(archives, commit)) : [];
  const fresh = {
    packed: newVersions(whole, await readableArchivesAt(archives, before)),
    loose: loose.filter((file) => !looseBefore.some((files) => isSameContent(file, files.get(file.name)))),
  };
  return { archives, request, damaged, catalog, cassettes: joinCassettes(archives, catalog, loose), fresh };
}

function checkArchives({ archives: { project }, damaged }: Subject): Outcome {
  const unread = unreadArchives(project.config, project.repository);
  return { ok: damaged.length + unread.length === 0, damaged, unread };
}

async function checkContent({ archives, catalog, fresh }: Subject): Promise<Outcome> {
  const { config } = archives.project;
  const isHidden = ({ entry }: Cassette): boolean => catalog.version(entry.name) !== entry.hash;
  const packed = await examineVersions(archives, fresh.packed);
  const loose = await examine(archives.project, fresh.loose, ({ name, size, stream }) => ({
    name,
    size,
    chunks: stream,
  }));
  const secrets = [
    ...packed.findings.map(({ version, ...finding }) => ({
      ...finding,
      archive: path.join(config.testDirectory, version.archive.name),
      hidden: isHidden(version),
    })),
    ...loose.findings.map(({ version, ...finding }) => ({ ...finding, archive: version.file, hidden: false })),
  ];
  const marked = [...packed.marked.filter(({ version }) => !isHidden(version)), ...loose.marked].map(
    ({ cassette, fingerprint }) => ({ cassette, fingerprint }),
  );
  const scanned = config.secrets === "off" ? 0 : fresh.packed.length + fresh.loose.length;
  return { ok: marked.length === 0 && !stopsCommit(config, secrets), scanned, secrets, marked };
}

async function checkHistory({ archives, request: { since, history: isAll } }: Subject): Promise<Outcome> {
  if (since === undefined && !isAll) return { ok: true };
  const history = await scanHistory(archives, loosePaths(archives), isAll ? undefined : since);
  return { ok: !stopsCommit(archives.project.config, history), history };
}

function checkNames({ archives, cassettes, fresh }: Subject): Outcome {
  const all = [...fresh.packed.map(({ entry }) => entry), ...fresh.loose].map(({ name }) => name);
  const changed = new Set(all.filter((name) => cassettes.has(name)));
  const names = portabilityProblems(cassettes.keys(), changed);
  return { ok: names.length === 0, names, longPaths: longPaths(archives.project, [...changed]) };
}

async function checkOverlaps({ archives, catalog, damaged, request: { since } }: Subject): Promise<Outcome> {
  // With a damaged archive missing from the catalog, the next change to its cassettes would look like an overlap.
  if (damaged.length > 0) return { ok: true };
  const merge = since === undefined ? undefined : await checkMerge(archives, since, catalog);
  const overlaps = await overlapReports(archives, merge?.merged ?? catalog, merge?.isBrought);
  const merges = merge?.problems ?? [];
  return { ok: overlaps.length + merges.length === 0, overlaps, merges, behind: merge?.isBehind ?? false };
}

async function checkAges({ archives, cassettes, damaged, request: { maxAge } }: Subject): Promise<Outcome> {
  if (maxAge === undefined || damaged.length > 0) return { ok: true };
  const old = [...(await agesOf(archives, cassettes))]
    .flatMap(([cassette, age]) => (isOlder(age, maxAge) ? [{ cassette, ...age }] : []))
    .sort((a, b) => compareBytes(a.recordedAt + a.cassette, b.recordedAt + b.cassette));
  return { ok: old.length === 0, old };
}

async function checkCommitted({ archives, cassettes, damaged, request: { unpacked } }: Subject): Promise<Outcome> {
  if (unpacked === undefined || damaged.length > 0) return { ok: true };
  const committed: Cassettes = findCommit(archives.repository, "HEAD")
    ? await cassettesAt(archives, "HEAD")
    : new Map();
  const pairs = [...new Set([...committed.keys(), ...cassettes.keys()])].map((name) => ({
    name,
    before: committed.get(name),
    after: cassettes.get(name),
  }));
  const uncommitted = [...new Set([...unpacked, ...changesAmong(pairs).map(({ name }) => name)])].sort(compareBytes);
  return { ok: uncommitted.length === 0, uncommitted };
}

function checkPending({ archives }: Subject): Outcome {
  const { config, repository } = archives.project;
  const text = repository && tryGit(repository, ["cat-file", "blob", `HEAD:${archives.paths.of(PENDING_FILE)}`]);
  const pending = parseLines(config, text ?? "").map(({ name }) => name);
  return { ok: pending.length === 0, pending };
}

const CHECKS: ((subject: Subject) => Outcome | Promise<Outcome>)[] = [
  checkArchives,
  checkOverlaps,
  checkContent,
  checkHistory,
  checkNames,
  checkAges,
  checkCommitted,
  checkPending,
];

/** Checks the archives in the worktree, and the cassettes that git tracks there. */
export async function verifyArchives(archives: Archives, request: VerifyRequest): Promise<Verification> {
  const subject = await readSubject(archives, request);
  let result: Verification = {
    ok: true,
    archives: subject.catalog.archives.length,
    cassettes: subject.cassettes.size,
    scanned: 0,
    damaged: [],
    overlaps: [],
    merges: [],
    behind: false,
    names: [],
    secrets: [],
    history: [],
    unread: [],
    marked: [],
    longPaths: [],
    old: [],
    uncommitted: [],
    pending: [],
  };
  for (const check of CHECKS) {
    const outcome = await check(subject);
    result = { ...result, ...outcome, ok: result.ok && outcome.ok };
  }
  return result;
}
