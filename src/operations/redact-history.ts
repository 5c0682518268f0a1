// Writes clean copies of the files in git's history that hold a secret. git-filter-repo then rewrites the commits.

import fs from "node:fs";
import path from "node:path";
import type { Archive, ArchiveSettings } from "../archive/listing.js";
import { translateListing } from "../archive/naming.js";
import type { Archives } from "../catalog/archives.js";
import type { Config } from "../config/index.js";
import { BlockbusterError } from "../errors.js";
import { Blobs } from "../git/blobs.js";
import { allMessages, filesAddedIn, type PastFile } from "../git/history.js";
import { DEEPEN, shallowCommits } from "../git/log.js";
import { isLfsPointer, MAX_POINTER_BYTES, makeLfsPointer, resolveLfsPointer } from "../git/objects.js";
import { git } from "../git/run.js";
import { loosePaths } from "../review/source.js";
import { cassetteFilesIn, copyPastFile, isPastDelta, visitVersions, withPastArchive } from "../secrets/history.js";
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

interface PurgeRequest extends Choice {
  directory: string;
  dryRun: boolean;
}

/**
 * An old archive with the cassette names and settings that it was written with, so that its clean copy keeps them. One
 * without metadata does not name its folder, so the configured one is assumed if all its entries are in it.
 */
function asWritten(archive: Archive, config: Config): { archive: Archive; settings: ArchiveSettings } {
  const { cassetteDirectory } = config;
  const { changes, entries } = archive.listing;
  const isOneFolder = !changes && entries.every(({ name }) => name.startsWith(`${cassetteDirectory}/`));
  const naming = isOneFolder ? { cassetteDirectory, movedDirectories: [] } : archive.listing.naming;
  const listing = translateListing(archive.listing, naming);
  return { archive: { ...archive, listing }, settings: { ...config, ...naming, folders: [] } };
}

/** Writes a clean copy of each blob that holds a secret into the output folder, named by the blob's id. */
class CleanBlobs {
  /** By the hash of the content. `undefined` is for one that needs no change, or cannot be changed. */
  private readonly cleaned = new Map<string, CleanVersion | undefined>();
  private readonly cleanOf: CleanOf = (_, hash) => this.cleaned.get(hash ?? "");
  private readonly listed: [PastFile, Archive][] = [];

  constructor(
    private readonly archives: Archives,
    private readonly blobs: Blobs,
    private readonly redactor: Redactor,
    private readonly report: Report,
    private readonly request: PurgeRequest,
  ) {}

  /**
   * Writes the clean copy of a plain file at once. Archives wait for `writeArchives`: one may refer by hash to a
   * version whose secret is found only in a later file.
   */
  async search(file: PastFile, isOwnArchive: boolean): Promise<void> {
    let isArchive = isOwnArchive;
    if (file.path.endsWith(".tar.gz")) {
      await withPastArchive(this.archives, file, this.copier(file), async (archive, reader) => {
        isArchive ||= archive.listing.changes !== undefined;
        if (!isArchive) return;
        for (const entry of archive.listing.entries)
          await this.clean({ ...entry, chunks: () => reader.chunks(archive, entry) }, entry.hash);
        this.listed.push([file, archive]);
      });
    }
    if (isArchive) return;
    const earlier = lstat(this.targetOf(file)) && this.archives.temporaryFile();
    if (earlier) this.copier(file)(earlier);
    const chunks = (): Iterable<Buffer> => (earlier ? readChunks(earlier) : this.blobs.chunks(file.oid));
    const { hash, size } = hashContent(chunks());
    const version = await this.clean({ name: file.path, size, chunks }, hash);
    if (version) this.save(file, version.file);
  }

  /**
   * Deltas come first, since a master lists the digests of the deltas that it has folded, and cleaning changes those.
   */
  async writeArchives(): Promise<void> {
    const { archives, cleanOf } = this;
    const digests = new Map<string, string>();
    for (const [file, listed] of this.listed.sort(([a], [b]) => Number(isPastDelta(b)) - Number(isPastDelta(a)))) {
      const hasFolded = listed.listing.foldedDigests?.some((digest) => digests.has(digest));
      if (!hasFolded && !holdsRedacted(listed, cleanOf) && !namesRedacted(listed, cleanOf)) continue;
      await withPastArchive(archives, file, this.copier(file), async (stored, reader) => {
        const { archive, settings } = asWritten(stored, archives.project.config);
        const copy = { file: archives.temporaryFile(), settings, isDelta: isPastDelta(file), cleanOf, digests };
        digests.set(stored.listing.digest, (await writeCleanCopy(archive, reader, copy)).digest);
        this.save(file, copy.file);
        removeFile(copy.file);
      });
    }
  }

  private async clean(input: ScanInput, hash: string): Promise<CleanVersion | undefined> {
    if (this.cleaned.has(hash)) return this.cleaned.get(hash);
    const held = await this.redactor.held(input);
    const outcome = held.size > 0 ? await this.redactor.redact(input) : undefined;
    if (outcome) this.report.add(input.name, held, outcome);
    const version = outcome && "bytes" in outcome ? saveClean(outcome.bytes, this.archives.temporaryFile()) : undefined;
    this.cleaned.set(hash, version);
    return version;
  }

  private targetOf({ oid }: PastFile): string {
    return path.join(this.request.directory, oid);
  }

  /** In a monorepo this runs once for each package, so start from an earlier run's clean copy if there is one. */
  private copier(file: PastFile): (copy: string) => void {
    return (copy) => {
      if (!lstat(this.targetOf(file))) return copyPastFile(this.archives, this.blobs, file, copy);
      fs.copyFileSync(this.targetOf(file), copy);
      resolveLfsPointer(this.archives.repository, copy);
    };
  }

  private save(file: PastFile, content: string): void {
    const { repository } = this.archives;
    const target = this.targetOf(file);
    this.report.files.push(target);
    if (this.request.dryRun) return;
    fs.mkdirSync(this.request.directory, { recursive: true });
    const isSmall = Number(git(repository, ["cat-file", "-s", file.oid])) <= MAX_POINTER_BYTES;
    const isInLfs = isSmall && isLfsPointer(Buffer.from(git(repository, ["cat-file", "blob", file.oid])));
    if (isInLfs) fs.writeFileSync(target, makeLfsPointer(repository, content));
    else fs.copyFileSync(content, target);
  }
}

/** Finds secrets in the cassettes of all refs, and replaces them in every file of those refs, cassette or not. */
export async function redactHistory(archives: Archives, request: PurgeRequest): Promise<RedactResult> {
  const { repository, project } = archives;
  const directory = realPath(path.resolve(request.directory));
  if (isWithin(repository.root, directory)) {
    const message = `${displayPath(directory)} is in the worktree, where git-filter-repo wants no new files. Name a folder outside it.`;
    throw new BlockbusterError("USAGE", message);
  }
  if (shallowCommits(repository).size > 0) throw new BlockbusterError("USAGE", `A purge needs every commit. ${DEEPEN}`);

  const redactor = new Redactor(project.config, request);
  const cassetteFiles = cassetteFilesIn(archives, loosePaths(archives), ["--all"]);
  const learnt = new Set<string>();
  const unread = await visitVersions(archives, cassetteFiles, async (version) => {
    if (!learnt.has(version.hash)) await redactor.learn(version);
    learnt.add(version.hash);
  });
  redactor.unscanned.push(...unread);
  const report = new Report(redactor);
  if (redactor.targets.all.length === 0) return report.result();
  report.addCommitted(redactor.targets.all);

  const ownArchives = new Set(cassetteFiles.flatMap(({ name, oid }) => (name === undefined ? oid : [])));
  const files = [...new Map(filesAddedIn(repository, ["--all"], []).map((file) => [file.oid, file])).values()];
  const blobs = new Blobs(repository, () => archives.temporaryFile()).expect(files.map(({ oid }) => oid));
  const clean = new CleanBlobs(archives, blobs, redactor, report, { ...request, directory });
  const onProgress = project.reporter.progress("Searching every file");
  for (const [index, file] of files.entries()) {
    await clean.search(file, ownArchives.has(file.oid));
    onProgress((index + 1) / files.length);
  }
  await clean.writeArchives();
  for (const [source, message] of allMessages(repository)) {
    if (redactor.targets.detect(message).length > 0)
      report.refuse(source, "its message holds a value, which git filter-repo --replace-message takes out");
  }
  return report.result();
}
