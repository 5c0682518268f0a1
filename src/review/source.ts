// The cassettes of a revision: those packed in its archives, and the loose ones, which git tracks as ordinary files.
import path from "node:path";
import { ContentReader } from "../archive/content.js";
import type { Archives } from "../catalog/archives.js";
import type { Cassette, Catalog } from "../catalog/catalog.js";
import { holdsCassette } from "../config/folders.js";
import { below, parseMove, renamer } from "../config/moves.js";
import { Blobs } from "../git/blobs.js";
import { requireCommit } from "../git/log.js";
import { isFileMode, listTree, type TreeFile } from "../git/objects.js";
import { unlessGitFails } from "../git/run.js";
import { listWorktree } from "../git/tracked.js";
import { stagedFiles } from "../git/worktree-files.js";
import { lstat, readChunks } from "../system/files.js";
import { hashContent } from "../system/hash.js";
import { compareBytes } from "../system/paths.js";
import { ignoreTest, isNeverCassette } from "../workdir/ignore.js";
import { catalogOf } from "./catalogs.js";
import type { ChangedCassette, Content } from "./diff/model.js";

/** One version of a cassette. Of a loose one, even `hash` and `size` are read only when they are asked for. */
export interface StoredCassette extends Content {
  name: string;
  /** The absolute path of its archive, or of the loose file. */
  file: string;
  stream(): Iterable<Buffer> | AsyncIterable<Buffer>;
}

export type Cassettes = Map<string, StoredCassette>;

/** A cassette that git holds as a file of its own. */
export class LooseCassette implements StoredCassette {
  private knownHash: string | undefined;
  private knownSize: number | undefined;

  /** `oid` is git's id of the content, unless the file is edited or new. Without `blobs`, `file` itself is read. */
  constructor(
    readonly name: string,
    readonly file: string,
    readonly oid: string | undefined,
    readonly blobs?: Blobs,
  ) {}

  get hash(): string {
    this.knownHash ??= hashContent(this.stream()).hash;
    return this.knownHash;
  }

  get size(): number {
    this.knownSize ??= this.blobs && this.oid ? this.blobs.size(this.oid) : (lstat(this.file)?.size ?? 0);
    return this.knownSize;
  }

  stream = (): Iterable<Buffer> => (this.blobs && this.oid ? this.blobs.chunks(this.oid) : readChunks(this.file));

  read = (): Buffer => Buffer.concat([...this.stream()]);
}

/** What JSON output says of a version. `archive` is `null` for a loose one. */
export function factsOf(cassette: StoredCassette): { size: number; hash: string; archive: string | null } {
  return {
    size: cassette.size,
    hash: cassette.hash,
    archive: cassette instanceof LooseCassette ? null : cassette.file,
  };
}

/** Two loose cassettes are compared by git's ids where possible, unread. */
export function isSameContent(a: Content | undefined, b: Content | undefined): boolean {
  if (!a || !b) return a === b;
  return a instanceof LooseCassette && b instanceof LooseCassette && a.oid && b.oid
    ? a.oid === b.oid
    : a.hash === b.hash;
}

/** Only for speed: tells git which loose cassettes will be read next, in order. A partial clone fetches only these. */
export function willRead(cassettes: Iterable<Content | undefined>): void {
  const queues = new Map<Blobs, string[]>();
  for (const cassette of cassettes) {
    if (!(cassette instanceof LooseCassette && cassette.blobs && cassette.oid)) continue;
    if (!queues.get(cassette.blobs)?.push(cassette.oid)) queues.set(cassette.blobs, [cassette.oid]);
  }
  for (const [blobs, oids] of queues) blobs.expect(oids);
}

/** The pairs whose contents differ. Loose cassettes with the same git id are dropped without being read. */
export function changesAmong<Pair extends ChangedCassette>(pairs: readonly Pair[]): Pair[] {
  const sides = (some: readonly Pair[]): (Content | undefined)[] =>
    some.flatMap(({ before, after }) => [before, after]);
  const oidOf = (side: Content | undefined): string | undefined =>
    side instanceof LooseCassette ? side.oid : undefined;
  const open = pairs.filter(({ before, after }) => oidOf(before) === undefined || oidOf(before) !== oidOf(after));
  willRead(sides(open));
  const changed = open.filter(({ before, after }) => !isSameContent(before, after));
  willRead(sides(changed));
  return changed;
}

/** Lets a diff find the files in which a recorder keeps a cassette's bodies. `lookUp` is of the same revision. */
export function withNeighbours<Version extends Content>(
  version: Version | undefined,
  lookUp: (name: string) => Content | undefined,
): Version | undefined {
  return version && Object.assign(version, { beside: lookUp });
}

/**
 * The pathspecs under which git may track loose cassettes, including folders from before a move. `nameOf` gives the
 * cassette's name for such a path, or undefined if the file is no cassette.
 */
export function loosePaths({ paths, project: { config } }: Archives): {
  pathspecs: string[];
  nameOf(file: string): string | undefined;
} {
  const former = config.movedDirectories.flatMap((move) => parseMove(move)?.[0] ?? []);
  const afterMoves = renamer({ cassetteDirectory: ".", movedDirectories: [] }, config);
  const testDirectory = paths.of("").slice(0, -1);
  const isIgnored = ignoreTest(config.ignore);
  const movedName = (file: string): string | undefined => {
    const old = former.length > 0 ? below(testDirectory, file) : undefined;
    const name = old && afterMoves(old);
    return name && holdsCassette(config, name) ? name : undefined;
  };
  return {
    pathspecs: [...paths.folders, ...former.map((folder) => paths.of(folder))],
    nameOf(file) {
      const name = paths.nameOf(file) ?? movedName(file);
      return name === undefined || isIgnored(name) || isNeverCassette(name) ? undefined : name;
    },
  };
}

/**
 * The cassettes that git tracks in a commit, in the index (`revision` is "") or in the worktree (undefined). `withNew`
 * adds the worktree's files that git neither tracks nor ignores.
 */
export function looseAt(
  archives: Archives,
  revision: string | undefined,
  withNew: boolean = false,
): Map<string, LooseCassette> {
  const { repository } = archives.project;
  const found = new Map<string, LooseCassette>();
  if (!repository) return found;
  const { pathspecs, nameOf } = loosePaths(archives);
  const blobs = new Blobs(repository, () => archives.temporaryFile());
  const add = (file: string, oid: string | undefined, isBlob: boolean): void => {
    const [name, full] = [nameOf(file), path.join(repository.root, file)];
    if (name !== undefined && (isBlob || lstat(full)?.isFile()))
      found.set(name, new LooseCassette(name, full, oid, isBlob ? blobs : undefined));
  };
  const addBlobs = (files: readonly TreeFile[]): void => {
    for (const file of files) if (isFileMode(file.mode)) add(file.path, file.oid, true);
  };
  if (revision) addBlobs(listTree(repository, revision, pathspecs));
  else if (revision === "") addBlobs(unlessGitFails(() => stagedFiles(repository, pathspecs), []));
  else {
    for (const file of unlessGitFails(() => listWorktree(repository, pathspecs, withNew), []))
      add(file.path, file.oid, file.isSkipped);
  }
  willRead(found.values());
  return found;
}

/** Whether the project has no archives, and git sees its cassettes as ordinary files. */
export function isUnpacked(archives: Archives): boolean {
  const { config, repository } = archives.project;
  if (!repository || lstat(config.masterPath) || unlessGitFails(() => archives.inIndex().size > 0, true)) return false;
  return looseAt(archives, "").size > 0 || looseAt(archives, undefined, true).size > 0;
}

export function packedCassette(
  { project }: Pick<Archives, "project">,
  reader: ContentReader,
  { archive, entry }: Cassette,
): StoredCassette {
  const { name, size, hash } = entry;
  return {
    name,
    size,
    hash,
    file: path.join(project.config.testDirectory, (archive.parts?.[entry.part ?? -1] ?? archive).name),
    async *stream() {
      await reader.prepare([archive]);
      yield* reader.chunks(archive, entry);
    },
    async read() {
      await reader.prepare([archive]);
      return Buffer.concat([...reader.chunks(archive, entry)]);
    },
  };
}

/** Of a cassette that is both packed and loose, the loose one counts: it is the one that git puts on disk. */
export function joinCassettes(archives: Archives, catalog: Catalog, loose: Iterable<StoredCassette>): Cassettes {
  // A reader caches one inflated block, and a diff alternates between two revisions. So each revision gets its own.
  const reader = new ContentReader(() => archives.temporaryFile());
  const packed = Array.from(catalog.cassettes.values(), (cassette) => packedCassette(archives, reader, cassette));
  const all = [...packed, ...loose].sort((a, b) => compareBytes(a.name, b.name));
  return new Map(all.map((cassette) => [cassette.name, cassette]));
}

/** All the cassettes, in name order, of a commit, of the index (`revision` is "") or of the worktree (undefined). */
export async function cassettesAt(
  archives: Archives,
  revision: string | undefined,
  shownAs: string | undefined = revision,
): Promise<Cassettes> {
  const commit = revision && requireCommit(archives.repository, revision);
  const catalog = await (commit ? archives.catalogAt(commit, shownAs) : catalogOf(archives, commit));
  const loose = looseAt(archives, commit, catalog.archives.length === 0);
  return joinCassettes(archives, catalog, loose.values());
}
