// Prepares a purge. Rewriting commits is left to git-filter-repo, which swaps in the files that this writes.
import fs from "node:fs";
import path from "node:path";
import type { ContentReader } from "../archive/content.js";
import type { Archive, ArchiveSettings } from "../archive/listing.js";
import { translateListing } from "../archive/naming.js";
import type { Archives } from "../catalog/archives.js";
import { PART_PREFIX } from "../catalog/layout.js";
import type { Config } from "../config/index.js";
import { BlockbusterError } from "../errors.js";
import { Blobs } from "../git/blobs.js";
import { allMessages, filesAddedIn, type PastFile } from "../git/history.js";
import { DEEPEN, shallowCommits } from "../git/log.js";
import { copyBlob, makeLfsPointer, resolveLfsPointer } from "../git/objects.js";
import { git } from "../git/run.js";
import { loosePaths } from "../review/source.js";
import { cassetteFilesIn, visitVersions, withPastArchive } from "../secrets/history.js";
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
import { lstat, readChunks, removeFile } from "../system/files.js";
import { hashContent } from "../system/hash.js";
import { displayPath, isWithin, realPath } from "../system/paths.js";

export interface PurgeRequest extends Choice {
  directory: string;
  dryRun: boolean;
}

const isDelta = ({ path: file }: PastFile): boolean => /(?:^|\/)\d+_[^/]*$/.test(file) && !file.includes(PART_PREFIX);

/** An archive keeps the names of its day. One without metadata does not say which folder it holds. */
function asWritten(archive: Archive, config: Config): { archive: Archive; settings: ArchiveSettings } {
  const { changes, entries } = archive.listing;
  const isOneFolder = !changes && entries.every(({ name }) => name.startsWith(`${config.cassetteDirectory}/`));
  const naming = isOneFolder
    ? { cassetteDirectory: config.cassetteDirectory, movedDirectories: [] }
    : archive.listing.naming;
  const listing = translateListing(archive.listing, naming);
  return { archive: { ...archive, listing }, settings: { ...config, ...naming, folders: [] } };
}

/**
 * Writes the clean content of every blob of all refs that holds a chosen value into a folder, under the blob's id.
 * The values are those of the cassettes, but they are replaced in any file.
 */
export async function redactHistory(archives: Archives, request: PurgeRequest): Promise<RedactResult> {
  const { repository, project } = archives;
  const { config, reporter } = project;
  const directory = realPath(path.resolve(request.directory));
  if (isWithin(repository.root, directory)) {
    const message = `${displayPath(directory)} is in the worktree, where git-filter-repo wants no new files. Name a folder outside it.`;
    throw new BlockbusterError("USAGE", message);
  }
  if (shallowCommits(repository).size > 0) throw new BlockbusterError("USAGE", `A purge needs every commit. ${DEEPEN}`);

  const redactor = new Redactor(config, request);
  const cassetteFiles = cassetteFilesIn(archives, loosePaths(archives), ["--all"]);
  const learnt = new Set<string>();
  const unread = await visitVersions(archives, cassetteFiles, async (version) => {
    if (learnt.size < learnt.add(version.hash).size) await redactor.learn(version);
  });
  redactor.unscanned.push(...unread);
  const report = new Report(redactor);
  if (redactor.targets.all.length === 0) return report.result();
  report.addCommitted(redactor.targets.all);

  const cleaned = new Map<string, CleanVersion | undefined>();
  const cleanOf: CleanOf = (_, hash) => cleaned.get(hash ?? "");
  const clean = async (input: ScanInput, hash: string): Promise<void> => {
    if (cleaned.has(hash)) return;
    const held = await redactor.held(input);
    const outcome = held.size > 0 ? await redactor.redact(input) : undefined;
    if (outcome) report.add(input.name, held, outcome);
    cleaned.set(hash, outcome && "bytes" in outcome ? saveClean(outcome.bytes, archives.temporaryFile()) : undefined);
  };
  // Each package of a monorepo has its own run, which builds on the files of the runs before.
  const copyOf = (oid: string) => (target: string) => {
    if (!lstat(path.join(directory, oid))) return copyBlob(repository, oid, target);
    fs.copyFileSync(path.join(directory, oid), target);
    resolveLfsPointer(repository, target);
  };
  const save = (oid: string, file: string): void => {
    const target = path.join(directory, oid);
    report.files.push(target);
    if (request.dryRun) return;
    fs.mkdirSync(directory, { recursive: true });
    const isSmall = Number(git(repository, ["cat-file", "-s", oid])) < 1024;
    if (isSmall && git(repository, ["cat-file", "blob", oid]).startsWith("version https://git-lfs."))
      fs.writeFileSync(target, makeLfsPointer(repository, file));
    else fs.copyFileSync(file, target);
  };

  const ours = new Set(cassetteFiles.flatMap(({ name, oid }) => (name === undefined ? oid : [])));
  const files = [...new Map(filesAddedIn(repository, ["--all"], []).map((file) => [file.oid, file])).values()];
  const blobs = new Blobs(repository, () => archives.temporaryFile()).expect(files.map(({ oid }) => oid));
  const found: [PastFile, Archive][] = [];
  const onProgress = reporter.progress("Searching every file");
  for (const [index, file] of files.entries()) {
    const { path: name, oid } = file;
    const count = found.length;
    const open = withPastArchive.bind(undefined, archives, file);
    if (name.endsWith(".tar.gz"))
      await open(async (archive, reader) => {
        if (!ours.has(oid) && !archive.listing.changes) return;
        for (const entry of archive.listing.entries)
          await clean({ ...entry, chunks: () => reader.chunks(archive, entry) }, entry.hash);
        found.push([file, archive]);
      }, copyOf(oid));
    if (found.length === count && !ours.has(oid)) {
      const earlier = lstat(path.join(directory, oid)) && archives.temporaryFile();
      if (earlier) copyOf(oid)(earlier);
      const chunks = (): Iterable<Buffer> => (earlier ? readChunks(earlier) : blobs.chunks(oid));
      const { hash, size } = hashContent(chunks());
      await clean({ name, size, chunks }, hash);
      const version = cleaned.get(hash);
      if (version) save(oid, version.file);
    }
    onProgress((index + 1) / files.length);
  }

  // A master knows the deltas that it has folded by their digests, so the deltas come first.
  const digests = new Map<string, string>();
  for (const [file, listed] of found.toSorted(([a], [b]) => Number(isDelta(b)) - Number(isDelta(a)))) {
    const hasFolded = listed.listing.foldedDigests?.some((digest) => digests.has(digest));
    if (!hasFolded && !holdsRedacted(listed, cleanOf) && !namesRedacted(listed, cleanOf)) continue;
    const work = async (stored: Archive, reader: ContentReader): Promise<void> => {
      const { archive, settings } = asWritten(stored, config);
      const copy = { file: archives.temporaryFile(), settings, isDelta: isDelta(file), cleanOf, digests };
      digests.set(stored.listing.digest, (await writeCleanCopy(archive, reader, copy)).digest);
      save(file.oid, copy.file);
      removeFile(copy.file);
    };
    await withPastArchive(archives, file, work, copyOf(file.oid));
  }
  for (const [source, message] of allMessages(repository)) {
    if (redactor.targets.detect(message).length > 0)
      report.refuse(source, "its message holds a value, which git filter-repo --replace-message takes out");
  }
  return report.result();
}
