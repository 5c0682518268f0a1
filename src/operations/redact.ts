import fs from "node:fs";
import path from "node:path";
import type { Archives } from "../catalog/archives.js";
import type { Cassette, Catalog, NamedArchive } from "../catalog/catalog.js";
import { isMasterPart } from "../catalog/layout.js";
import { selectCassettes } from "../catalog/select.js";
import { EXTENSION } from "../config/index.js";
import { findCommit } from "../git/log.js";
import { matchPath } from "../review/cassettes.js";
import { looseAt } from "../review/source.js";
import { openFile } from "../secrets/committed.js";
import {
  type CleanOf,
  type CleanVersion,
  holdsRedacted,
  namesRedacted,
  saveClean,
  writeCleanCopy,
} from "../secrets/redaction/archive.js";
import { type Choice, Redactor } from "../secrets/redaction/cassette.js";
import { type RedactResult, Report } from "../secrets/redaction/report.js";
import type { ScanInput } from "../secrets/scan.js";
import { newVersions, openVersion, readableArchivesAt } from "../secrets/versions.js";
import { apply } from "../sync/apply.js";
import { archiveFile, shelfLabel } from "../sync/model.js";
import { observe } from "../sync/observe.js";
import { observeForChange } from "../sync/pack-edits.js";
import type { Session } from "../sync/session.js";
import { stageIfPossible } from "../sync/stage.js";
import { lstat, moveFile, removeFile, syncDirectory, writeAtomically } from "../system/files.js";
import { hashFile } from "../system/hash.js";
import { withRented } from "../workdir/state.js";

interface RedactRequest extends Choice {
  /** Cassettes, folders or globs. None means all. */
  paths: readonly string[];
  dryRun: boolean;
}

/** One version of a cassette, in an archive or on disk. */
interface Version {
  name: string;
  hash: string;
  open(): ScanInput | Promise<ScanInput>;
}

interface Plan {
  report: Report;
  cleanOf: CleanOf;
  isCommitted(name: string, hash: string): boolean;
}

const keyOf = (name: string, hash: string | null): string => `${hash}${name}`;

function packed(archives: Archives, cassettes: readonly Cassette[]): Version[] {
  return cassettes.map((cassette) => ({ ...cassette.entry, open: () => openVersion(archives, cassette) }));
}

function loose(archives: Archives, revision: string | undefined): Version[] {
  return Array.from(looseAt(archives, revision, true).values(), ({ name, hash, size, stream }) => ({
    name,
    hash,
    open: () => ({ name, size, chunks: stream }),
  }));
}

/** Redacts each version that holds a chosen value into a temporary file. Nothing else is changed. */
async function plan(archives: Archives, all: readonly Version[], request: RedactRequest): Promise<Plan> {
  const { config, repository, reporter } = archives.project;
  const names = [...new Set(all.map(({ name }) => name))];
  const matching = (given: string): readonly string[] => {
    const found = matchPath(config, given, names);
    return found.length > 0 ? found : selectCassettes(config, [given], names);
  };
  const selected = new Set(request.paths.length > 0 ? request.paths.flatMap(matching) : names);
  const distinct = (versions: readonly Version[]): Map<string, Version> =>
    new Map(versions.filter(({ name }) => selected.has(name)).map((it) => [keyOf(it.name, it.hash), it]));
  const versions = distinct(all);

  const redactor = new Redactor(config, request);
  const onProgress = reporter.progress("Scanning cassettes");
  for (const [index, { open }] of [...versions.values()].entries()) {
    await redactor.learn(await open());
    onProgress((index + 1) / versions.size);
  }
  const report = new Report(redactor);
  const cleaned = new Map<string, CleanVersion>();
  const hasWork = redactor.targets.all.length > 0;
  const hasHead = hasWork && repository && findCommit(repository, "HEAD");
  const inHead = hasHead ? newVersions(await readableArchivesAt(archives, ["HEAD"]), []) : [];
  const committed = distinct(hasHead ? [...packed(archives, inHead), ...loose(archives, "HEAD")] : []);
  for (const [key, { name, open }] of hasWork ? new Map([...committed, ...versions]) : []) {
    const input = await open();
    const held = await redactor.held(input);
    if (committed.has(key)) report.addCommitted(held.keys());
    if (held.size === 0 || !versions.has(key)) continue;
    const outcome = await redactor.redact(input);
    report.add(name, held, outcome);
    if ("bytes" in outcome) cleaned.set(key, saveClean(outcome.bytes, archives.temporaryFile()));
  }
  return {
    report,
    cleanOf: (name, hash) => cleaned.get(keyOf(name, hash)),
    isCommitted: (name, hash) => committed.has(keyOf(name, hash)),
  };
}

/** Gives false if the file has changed since it was read, as while tests record. */
function overwrite(file: string, hash: string, clean: CleanVersion): boolean {
  if (hashFile(file).hash !== hash) return false;
  writeAtomically(file, fs.readFileSync(clean.file), { mode: fs.statSync(file).mode });
  return true;
}

const CHANGED_MEANWHILE = "it changed meanwhile";

/** For cassettes that git tracks as files. Like any edit, the result is not staged. */
export async function redactLoose(archives: Archives, request: RedactRequest): Promise<RedactResult> {
  const files = looseAt(archives, undefined, true);
  const versions = loose(archives, undefined);
  const { report, cleanOf } = await plan(archives, versions, request);
  for (const { name, hash } of versions) {
    const [clean, { file, blobs } = {}] = [cleanOf(name, hash), files.get(name)];
    if (!clean || !file) continue;
    if (blobs) report.refuse(name, "it is outside the sparse checkout");
    else if (request.dryRun || overwrite(file, hash, clean)) report.files.push(file);
    else report.refuse(name, CHANGED_MEANWHILE);
  }
  return report.result();
}

/** The name of a delta's clean copy. It sorts next to the old name, so the delta keeps its place in the order. */
function redactedName(name: string, digest: string): string {
  const stem = name.slice(0, -EXTENSION.length).replace(/\.redacted-[0-9a-f]{8}$/, "");
  return `${stem}.redacted-${digest.slice(0, 8)}${EXTENSION}`;
}

interface Replacement {
  old: NamedArchive;
  /** Undefined for a delta that the master has already folded. It is deleted without a copy. */
  copy?: { name: string; file: string };
}

/**
 * A committed delta never changes, since others may have it. So it is removed, and its clean copy gets another name.
 * Deltas that only refer to a redacted version come before the archives that hold one. If the run is killed between
 * them, the next run still finds the secret and finishes the job.
 */
async function cleanCopies(archives: Archives, catalog: Catalog, cleanOf: CleanOf): Promise<Replacement[]> {
  const { config, repository } = archives.project;
  const holding = catalog.archives.filter((archive) => holdsRedacted(archive, cleanOf));
  const naming = catalog.deltas.filter((delta) => !holding.includes(delta) && namesRedacted(delta, cleanOf));
  const replacements: Replacement[] = [];
  for (const old of [...naming, ...holding.toReversed()]) {
    if (catalog.alreadyFolded.includes(old)) {
      replacements.push({ old });
      continue;
    }
    const [file, isDelta] = [archives.temporaryFile(), old !== catalog.master && !isMasterPart(config, old.name)];
    const { digest } = await writeCleanCopy(old, archives.reader, { file, settings: config, isDelta, cleanOf });
    const isShared = isDelta && repository && archives.inTree("HEAD").has(old.name);
    replacements.push({ old, copy: { name: isShared ? redactedName(old.name, digest) : old.name, file } });
  }
  return replacements;
}

/** For packed cassettes: the files on disk, and every version in the archives. The archives are staged. */
export async function redact(session: Session, request: RedactRequest): Promise<RedactResult> {
  const { archives, config } = session;
  const { dryRun } = request;
  // Before the first commit there is no master, and only the files on disk are left to do.
  const seen = await (lstat(config.masterPath) ? observeForChange(session, dryRun) : observe(session));
  const fileOf = (name: string): string => path.join(config.cassettePath, name);
  const onDisk = Array.from(seen.disk.files, ([name, { hash }]) => ({
    name,
    hash,
    open: () => openFile(name, fileOf(name)),
  }));
  const archived = packed(archives, newVersions(seen.catalog.archives, []));
  const { report, cleanOf, isCommitted } = await plan(archives, [...archived, ...onDisk], request);

  const replacements = await cleanCopies(archives, seen.catalog, cleanOf);
  for (const { old, copy } of replacements) {
    report.archives.push({ from: archiveFile(session, old.name), to: copy ? archiveFile(session, copy.name) : null });
    if (dryRun) continue;
    const directory = path.dirname(archiveFile(session, old.name));
    fs.mkdirSync(directory, { recursive: true });
    if (copy) moveFile(copy.file, archiveFile(session, copy.name));
    syncDirectory(directory);
    if (copy?.name !== old.name) removeFile(archiveFile(session, old.name));
  }
  for (const { name, hash } of onDisk) {
    const clean = cleanOf(name, hash);
    if (!clean) continue;
    // Git cannot give this recording back, and the user may find that a value was needed after all.
    if (!dryRun && !isCommitted(name, hash)) {
      const copy = archives.temporaryFile();
      fs.copyFileSync(fileOf(name), copy);
      session.shelf.take(copy, shelfLabel(seen, name, "replaced"));
      report.shelved.push(name);
    }
    if (dryRun || overwrite(fileOf(name), hash, clean)) report.files.push(fileOf(name));
    else report.refuse(name, CHANGED_MEANWHILE);
  }
  if (dryRun || replacements.length === 0) return report.result();

  // Record the clean copies as what was rented, so that unpacked edits count as made over those.
  const rented = [...seen.state.files].flatMap(([name, { hash }]) => {
    const clean = cleanOf(name, hash);
    return clean ? [[name, clean.hash] as const] : [];
  });
  const after = await observe(session);
  const settled = await apply(session, after, { steps: [], state: withRented(after.state, rented) });
  return report.result((await stageIfPossible(session, settled)).length > 0);
}
