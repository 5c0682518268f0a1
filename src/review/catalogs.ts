import fs from "node:fs";
import path from "node:path";
import { Archives } from "../catalog/archives.js";
import { Catalog } from "../catalog/catalog.js";
import { deltasOnDisk, isMasterPart } from "../catalog/layout.js";
import type { FoundArchive } from "../catalog/load.js";
import { BlockbusterError, explainSystemError } from "../errors.js";
import { requireCommit } from "../git/log.js";
import { MAX_POINTER_BYTES, resolveLfsPointer } from "../git/objects.js";
import { hasGitFile } from "../git/repository.js";
import { unlessGitFails } from "../git/run.js";
import { lstat, removeTree, temporaryDirectory } from "../system/files.js";
import { displayPath } from "../system/paths.js";
import { count } from "../system/terminal.js";
import { guardProject, type Project } from "../workdir/project.js";
import { gitStore, scratchRoot, storeAt } from "../workdir/store.js";

/**
 * `withArchives` for commands that only read. Without a repository it uses a temporary cache, so that nothing is left
 * in the test directory.
 */
export async function readingArchives<T>(project: Project, work: (archives: Archives) => Promise<T>): Promise<T> {
  const { config, repository } = project;
  guardProject(project);
  let scratch: string | undefined;
  const makeScratch = (): string => {
    scratch ??= temporaryDirectory(scratchRoot(repository));
    return scratch;
  };
  try {
    const store = repository ? gitStore(config, repository) : storeAt(makeScratch(), makeScratch(), "store");
    const archives = new Archives(project, store, makeScratch);
    return await work(archives).finally(() => archives.close());
  } catch (error) {
    throw explainSystemError(error, config.testDirectory);
  } finally {
    if (scratch !== undefined) removeTree(scratch);
  }
}

/**
 * The file from which to read an archive. If the worktree has only a Git LFS pointer, the content is put into a
 * temporary file, and the pointer stays as it is.
 */
export function contentFile(archives: Archives, file: string): string {
  const { repository } = archives.project;
  if (!repository || fs.statSync(file).size > MAX_POINTER_BYTES) return file;
  const copy = archives.temporaryFile();
  fs.writeFileSync(copy, fs.readFileSync(file));
  return resolveLfsPointer(repository, copy) ? copy : file;
}

/** The archives in the worktree, by their paths below the test directory. Each is opened by calling its function. */
export function archivesHere(archives: Archives): Map<string, () => FoundArchive> {
  const { config, repository, reporter } = archives.project;
  const pathOf = (name: string): string => path.join(config.testDirectory, name);
  const deltas = deltasOnDisk(config).sort();
  const wanted = deltas.filter((name) => config.enableDeltas || isMasterPart(config, name));
  if (wanted.length < deltas.length) {
    const directory = displayPath(config.deltaPath);
    reporter.warn(
      `${directory} has ${count(deltas.length - wanted.length, "delta")}, not read because "enableDeltas" is off.`,
    );
  }
  const found = new Map<string, () => FoundArchive>();
  for (const name of [config.masterTarFile, ...wanted]) {
    const file = pathOf(name);
    const stats = lstat(file);
    if (!stats) continue;
    found.set(name, () => {
      if (stats.isFile()) return archives.fromFile(name, contentFile(archives, file), displayPath(file));
      const message = `${displayPath(file)} is not a regular file. Put the archive itself there, or remove it.`;
      throw new BlockbusterError("ARCHIVE_UNSAFE", message, { file });
    });
  }
  if (repository && hasGitFile(repository, "info/sparse-checkout")) {
    for (const [name, { oid, skipWorktree }] of unlessGitFails(() => [...archives.inIndex()], [])) {
      if (skipWorktree && !found.has(name))
        found.set(name, () => archives.fromBlob(name, oid, displayPath(pathOf(name))));
    }
  }
  return found;
}

/**
 * What the archives hold in a commit, in the index (`revision` is "", as in git's `:path`) or in the worktree
 * (`revision` is undefined).
 */
export async function catalogOf(archives: Archives, revision: string | undefined): Promise<Catalog> {
  if (revision === undefined) return archives.load([...archivesHere(archives).values()].map((open) => open()));
  if (revision === "") return archives.stagedCatalog();
  return archives.catalogAt(requireCommit(archives.repository, revision), revision);
}

export const NO_CASSETTES: Catalog = new Catalog(undefined, []);
