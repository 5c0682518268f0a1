import path from "node:path";
import type { Listing } from "../archive/listing.js";
import type { Archives } from "../catalog/archives.js";
import type { Cassette, Catalog, NamedArchive } from "../catalog/catalog.js";
import { isMasterPart } from "../catalog/layout.js";
import { catalogFrom } from "../catalog/load.js";
import { archivesAt, formerPlaces, type Place } from "../catalog/places.js";
import { isUnder } from "../catalog/select.js";
import { type Commit, commitsTouching, DEEPEN, listDirectories, shallowCommits } from "../git/log.js";
import { describeCassette } from "./cassettes.js";
import { isArchiveError, looking, NO_CASSETTES } from "./catalogs.js";

export interface LogEntry {
  commit: string;
  author: string;
  date: string;
  subject: string;
  /** `present`: the commit has the cassette, but what came before it cannot be read. */
  status: "added" | "modified" | "removed" | "present";
  /** Of the new version. All three are `null` for a removal. */
  hash: string | null;
  size: number | null;
  archive: string | null;
}

/** A cassette in one commit: `null` if there is none, and `undefined` if an archive cannot be read. */
type Found = Cassette | null | undefined;
type Files = ReadonlyMap<string, { path: string; oid: string }>;

/** Commits are looked up this many at a time, which spares a run of git for each. */
const PAGE = 100;

function* pages<T>(items: Iterable<T>): Generator<T[]> {
  let page: T[] = [];
  for (const item of items) {
    if (page.push(item) < PAGE) continue;
    yield page;
    page = [];
  }
  if (page.length > 0) yield page;
}

function archivesIn(
  { paths, repository }: Archives,
  places: readonly Place[],
  commits: readonly string[],
): Map<string, Files> {
  const folders = [
    ...new Set(places.flatMap(({ master, deltas }) => [path.posix.dirname(master).replace(/^\.$/, ""), deltas])),
  ];
  const names = commits.flatMap((commit) => folders.map((folder) => `${commit}:${folder}`));
  const listed = listDirectories(repository, names);
  return new Map(
    commits.map((commit, row) => {
      const files = folders.flatMap((folder, column) =>
        [...(listed[row * folders.length + column] ?? [])].map(([base, oid]) => {
          return { path: folder ? `${folder}/${base}` : base, oid };
        }),
      );
      return [commit, archivesAt(paths, places, files)];
    }),
  );
}

/** Gives the catalog of any commit. Each archive is read once, and only the names that matter are kept. */
class Tracker {
  private readonly extracts = new Map<string, Listing | undefined>();

  constructor(
    private readonly archives: Archives,
    private readonly matters: (entry: { name: string }) => boolean,
  ) {}

  async find(commit: string, files: Files): Promise<Catalog | undefined> {
    const { config } = this.archives.project;
    const archives: NamedArchive[] = [];
    for (const [name, file] of files) {
      const isMaster = name === config.masterTarFile || isMasterPart(config, name);
      if (!isMaster && !config.enableDeltas) continue;
      const found = this.archives.fromBlob(name, file.oid, `${commit.slice(0, 12)}:${file.path}`);
      if (!this.extracts.has(found.id)) this.extracts.set(found.id, await this.extract(name, found.id, found.label));
      const listing = this.extracts.get(found.id);
      if (!listing) return undefined;
      archives.push({ ...found, listing });
    }
    return catalogFrom(config, archives);
  }

  private async extract(name: string, oid: string, label: string): Promise<Listing | undefined> {
    const { project } = this.archives;
    const { matters } = this;
    try {
      // With a reader of its own, neither the copy nor the whole listing outlives this call.
      const { archives } = await looking(project, (own) => own.load([own.fromBlob(name, oid, label)]));
      const listing = archives[0]?.listing;
      const kept = { entries: listing?.entries.filter(matters) ?? [], changes: listing?.changes?.filter(matters) };
      return listing && { ...listing, ...kept, blocks: undefined };
    } catch (error) {
      if (!isArchiveError(error)) throw error;
      project.reporter.warn(`The log leaves out the commits with this archive: ${error.message}`);
      return undefined;
    }
  }
}

/** As in git, a merge is no change if it takes the version of one of its parents. */
function statusOf(now: Found, before: readonly Found[]): LogEntry["status"] | undefined {
  if (now === undefined || before.some((old) => old !== undefined && old?.entry.hash === now?.entry.hash)) return;
  if (now === null) return before.some(Boolean) ? "removed" : undefined;
  if (before.includes(undefined)) return "present";
  return before.some(Boolean) ? "modified" : "added";
}

/** A commit with its catalog and those of its parents. `undefined` is one that cannot be read, or is not in this clone. */
export interface CatalogStep extends Commit {
  now: Catalog | undefined;
  before: (Catalog | undefined)[];
  isShallow: boolean;
}

/** The commits that touch an archive, newest first. Their catalogs hold only the names that matter. */
export async function* catalogHistory(
  archives: Archives,
  start: string,
  matters: (entry: { name: string }) => boolean,
): AsyncGenerator<CatalogStep> {
  const { repository, paths } = archives;
  const tracker = new Tracker(archives, matters);
  const shallow = shallowCommits(repository);
  const places = [paths, ...formerPlaces(repository, paths, start)];
  const commits = commitsTouching(
    repository,
    start,
    places.flatMap(({ master, deltas }) => [master, deltas]),
    archives.temporaryFile(),
  );
  for (const page of pages<Commit>(commits)) {
    const found = new Map<string, Catalog | undefined>();
    const files = archivesIn(archives, places, [...new Set(page.flatMap(({ id, parents }) => [id, ...parents]))]);
    for (const commit of page) {
      const { id, parents } = commit;
      for (const each of [id, ...parents]) {
        if (!found.has(each)) found.set(each, await tracker.find(each, files.get(each) ?? new Map()));
      }
      const isShallow = shallow.has(id);
      const before = parents.length > 0 ? parents.map((it) => found.get(it)) : [isShallow ? undefined : NO_CASSETTES];
      yield { ...commit, now: found.get(id), before, isShallow };
    }
  }
}

/** The commits that changed a cassette's content, newest first. Moving it to another archive is no change. */
export async function* cassetteHistory(archives: Archives, start: string, name: string): AsyncGenerator<LogEntry> {
  const { project } = archives;
  // A file can be hidden by a folder of its name, and the other way round.
  const matters = (other: { name: string }): boolean =>
    other.name === name || isUnder(other.name, name) || isUnder(name, other.name);
  const find = (catalog: Catalog | undefined): Found => catalog && (catalog.cassettes.get(name) ?? null);
  for await (const step of catalogHistory(archives, start, matters)) {
    const { id, author, date, subject } = step;
    const now = find(step.now);
    const status = statusOf(now, step.before.map(find));
    if (status) {
      const { hash = null, size = null, archive = null } = now ? describeCassette(project.config, now) : {};
      yield { commit: id, author, date, subject, status, hash, size, archive };
    }
    if (step.isShallow) project.reporter.warn(`Earlier commits are missing. ${DEEPEN}`);
  }
}
