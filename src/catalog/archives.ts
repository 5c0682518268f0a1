import path from "node:path";
import { ContentReader } from "../archive/content.js";
import type { Source } from "../archive/write.js";
import { BlockbusterError, explainSystemError, isArchiveError } from "../errors.js";
import { Blobs } from "../git/blobs.js";
import { type Index, type IndexEntry, readIndex } from "../git/index-file.js";
import { listTree, type TreeFile } from "../git/objects.js";
import { type Repository, requireRepository } from "../git/repository.js";
import { listDirectory, removeDeadTemporaries, removeTree, temporaryDirectory } from "../system/files.js";
import { blobId } from "../system/hash.js";
import { guardProject, type Project } from "../workdir/project.js";
import { gitStore, localStore, type Store, scratchRoot } from "../workdir/store.js";
import type { Cassette, Catalog } from "./catalog.js";
import { GitPaths } from "./layout.js";
import { ListingCache } from "./listing-cache.js";
import { type FoundArchive, loadCatalog } from "./load.js";
import { archivesAt, formerPlaces } from "./places.js";

/** Reading ahead takes two runs of git, which pays only beyond this many. */
const FEW_ARCHIVES = 8;

/** Reads a project's archives, from git or from files. It changes nothing but the cache, so it needs no lock. */
export class Archives {
  readonly project: Project;
  readonly cache: ListingCache;
  readonly reader: ContentReader;
  private readonly store: Store;
  private readonly makeScratch: () => string;
  private readonly trees = new Map<string, TreeFile[]>();
  /** `readIndex` gives the same object while the index has the same bytes. */
  private staged: { index: Index; archives: ReadonlyMap<string, IndexEntry> } | undefined;
  private scratch: string | undefined;
  private temporaryFiles = 0;

  /** `makeScratch` makes the directory for temporary files, if one is needed. */
  constructor(project: Project, store: Store, makeScratch: () => string) {
    this.project = project;
    this.store = store;
    this.makeScratch = makeScratch;
    this.cache = new ListingCache(store.cache, project.config);
    this.reader = new ContentReader(() => this.temporaryFile());
  }

  /** Throws if there is none. */
  get repository(): Repository {
    return requireRepository(this.project.repository, this.project.config.testDirectory);
  }

  get paths(): GitPaths {
    return new GitPaths(this.project.config, this.repository);
  }

  /** A path that is not in use, and is removed by `close`. */
  temporaryFile(): string {
    this.scratch ??= this.makeScratch();
    return path.join(this.scratch, `${process.pid}-${this.temporaryFiles++}`);
  }

  /** The archives of a commit, by their paths below the test directory. */
  inTree(revision: string): Map<string, TreeFile> {
    const { paths } = this;
    const files = this.trees.get(revision) ?? listTree(this.repository, revision, [paths.master, paths.deltas]);
    // Nothing here commits, and one pre-commit asks about HEAD several times.
    if (revision === "HEAD") this.trees.set(revision, files);
    return paths.archivesAmong(files);
  }

  /** The archives in the index. One in conflict is given by its last stage. */
  inIndex(indexFile?: string): ReadonlyMap<string, IndexEntry> {
    const { paths } = this;
    const index = readIndex(this.repository, indexFile);
    if (this.staged?.index !== index)
      this.staged = { index, archives: paths.archivesAmong(index.under(paths.master, paths.deltas)) };
    return this.staged.archives;
  }

  fromBlob(name: string, oid: string, label: string, blobs: Blobs = this.newBlobs()): FoundArchive {
    return { name, id: oid, label, file: () => blobs.file(oid) };
  }

  private newBlobs(): Blobs {
    return new Blobs(this.repository, () => this.temporaryFile());
  }

  fromFile(name: string, file: string, label: string): FoundArchive {
    return { name, id: blobId(file), label, file: () => file };
  }

  load(found: readonly FoundArchive[]): Promise<Catalog> {
    return loadCatalog(found, this.project.config, this.cache);
  }

  /** As `load`, but reads every byte again, whatever the cache says. */
  loadUncached(found: readonly FoundArchive[]): Promise<Catalog> {
    for (const { id } of found) this.cache.distrust(id);
    return this.load(found);
  }

  /** Lets `compact` load archives that are over a limit only through versions that later deltas hide. */
  allowHiddenExcess(): void {
    this.cache.countsHidden = false;
  }

  /** The cassettes of a commit. None if there is no such commit. `shownAs` names it in messages. */
  catalogAt(revision: string, shownAs: string = revision): Promise<Catalog> {
    const inPlace = this.inTree(revision);
    const files = [...(inPlace.size > 0 || revision === "HEAD" ? inPlace : this.inFormerPlace(revision))];
    return this.loadFromGit(files, shownAs);
  }

  /**
   * As `catalogAt`, but `undefined` if one of the archives cannot be read. The next commit may be the one that mends
   * it.
   */
  readableAt(revision: string): Promise<Catalog | undefined> {
    return this.catalogAt(revision).catch((error: unknown) => {
      if (!isArchiveError(error)) throw error;
      return undefined;
    });
  }

  /** No compaction can mend a commit that exists, so its hidden versions do not count towards the limits. */
  private loadFromGit(files: [string, { oid: string; path: string }][], shownAs: string): Promise<Catalog> {
    const blobs = this.newBlobs();
    if (files.length > FEW_ARCHIVES) blobs.expect(files.map(([, { oid }]) => oid));
    const found = files.map(([name, file]) => this.fromBlob(name, file.oid, `${shownAs}:${file.path}`, blobs));
    return loadCatalog(found, this.project.config, this.cache, undefined, false);
  }

  private inFormerPlace(revision: string): Map<string, TreeFile> {
    const { paths, repository } = this;
    const places = formerPlaces(repository, paths, `${revision}..HEAD`);
    const pathspecs = places.flatMap(({ master, deltas }) => [master, deltas]);
    return archivesAt(paths, places, places.length > 0 ? listTree(repository, revision, pathspecs) : []);
  }

  async stagedCatalog(): Promise<Catalog> {
    const files = [...this.inIndex()];
    refuseConflicts(files.map(([, file]) => file));
    return this.loadFromGit(files, "");
  }

  /** Makes archived cassettes readable: each source gives its bytes, checked against its hash. */
  async sourcesOf(cassettes: readonly Cassette[]): Promise<Source[]> {
    await this.reader.prepare(cassettes.map(({ archive }) => archive));
    return cassettes.map(({ archive, entry }) => ({ ...entry, chunks: () => this.reader.chunks(archive, entry) }));
  }

  close(): void {
    const { scratch } = this;
    if (scratch !== undefined) {
      // Its .gitignore goes last, so that git sees nothing if this is cut short.
      for (const name of listDirectory(scratch)) if (name !== ".gitignore") removeTree(path.join(scratch, name));
      if (scratch !== this.store.scratch) removeTree(scratch);
    }
    const others = scratchRoot(this.project.repository);
    if (others) removeDeadTemporaries(others);
    this.cache.prune();
  }
}

export function refuseConflicts(entries: Iterable<IndexEntry>): void {
  const conflicted = [...entries].find((entry) => entry.stage > 0);
  if (!conflicted) return;
  const message = `${conflicted.path} has a merge conflict. Nothing was changed. Settle it with: blockbuster resolve`;
  throw new BlockbusterError("ARCHIVE_CONFLICT", message, { file: conflicted.path });
}

export async function withArchives<T>(project: Project, work: (archives: Archives) => Promise<T>): Promise<T> {
  const { config, repository } = project;
  guardProject(project);
  const store = repository ? gitStore(config, repository) : localStore(config);
  const archives = new Archives(project, store, () => temporaryDirectory(scratchRoot(repository)));
  try {
    return await work(archives);
  } catch (error) {
    throw explainSystemError(error, config.testDirectory);
  } finally {
    archives.close();
  }
}
