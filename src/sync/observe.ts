import type { Version } from "../archive/listing.js";
import { Catalog, type NamedArchive, versionOf } from "../catalog/catalog.js";
import { deltasOnDisk, isMasterPart } from "../catalog/layout.js";
import { type FoundArchive, loadCatalog, refuseOutsiders } from "../catalog/load.js";
import { folderPaths, PENDING_FILE } from "../config/folders.js";
import { BlockbusterError, errorCode } from "../errors.js";
import { peekBranch, recentCommits } from "../git/head.js";
import { readIndex } from "../git/index-file.js";
import { listTree } from "../git/objects.js";
import { tryGit, unlessGitFails } from "../git/run.js";
import { listDirectory, lstat, readText } from "../system/files.js";
import { blobId } from "../system/hash.js";
import { displayPath } from "../system/paths.js";
import { count } from "../system/terminal.js";
import { heldDisk } from "../workdir/hold.js";
import { ignoreTest } from "../workdir/ignore.js";
import { readJournal } from "../workdir/journal.js";
import { commentsIn, parseLines, pendingPath, readWritten, textBlobId } from "../workdir/pending.js";
import { formerLayouts } from "../workdir/registry.js";
import { folderIdentities, isSameDirectory, scanCassettes } from "../workdir/scan.js";
import { isSameSignature, type Signature, signatureOf } from "../workdir/signature.js";
import { respell } from "../workdir/spelling.js";
import {
  readState,
  rentedVersion,
  type State,
  withoutUncommitted,
  withRented,
  withUncommitted,
} from "../workdir/state.js";
import { archiveFile, archiveLabel, diskVersion, type Observation, type Pending, type Session } from "./model.js";

type Facts = Omit<Observation, "state">;

function findArchives(session: Session, state: State, signatures: Map<string, Signature>): FoundArchive[] {
  const { config } = session;
  const all = deltasOnDisk(config);
  const deltas = all.filter((name) => config.enableDeltas || isMasterPart(config, name));
  if (deltas.length < all.length) {
    const [directory, unread] = [archiveLabel(session, config.deltaDirectory), all.length - deltas.length];
    session.reporter.warn(`${directory} has ${count(unread, "delta")}, not read because "enableDeltas" is off.`);
  }
  const shownDirectory = archiveLabel(session, config.deltaDirectory);
  return [config.masterTarFile, ...deltas].flatMap((name, at) => {
    const file = at === 0 ? config.masterPath : config.deltaPath + name.slice(config.deltaDirectory.length);
    const label = at === 0 ? archiveLabel(session, name) : shownDirectory + name.slice(config.deltaDirectory.length);
    const stats = lstat(file);
    if (!stats) return [];
    if (!stats.isFile()) {
      const kind = stats.isSymbolicLink() ? "a symlink" : "not a regular file";
      const message = `${label} is ${kind}. No cassette was changed. Put the archive itself there, or remove it.`;
      throw new BlockbusterError("ARCHIVE_UNSAFE", message, { file: archiveFile(session, name) });
    }
    const signature = signatureOf(stats);
    signatures.set(name, signature);
    const seen = state.archives.get(name);
    const id = seen?.settled && isSameSignature(seen.signature, signature) ? seen.id : blobId(file);
    return { name, id, label, file: () => file };
  });
}

/** Rented files may be cleared away only if git is known to have the master that they came from. */
function hasMasterLeftGit({ repository, archives, config }: Session, state: State, isHeadBehind: boolean): boolean {
  const wasNeverCommitted = [...state.files].every(([name, { hash }]) => state.uncommitted.get(name) === hash);
  if (!repository || (wasNeverCommitted && (!isHeadBehind || state.files.size === 0))) return false;
  const ask = (): boolean =>
    (isHeadBehind || !archives.inTree("HEAD").has(config.masterTarFile)) &&
    !archives.inIndex().has(config.masterTarFile) &&
    !!tryGit(repository, ["rev-list", "-1", "--all", "--reflog", "--full-history", "--", archives.paths.master]);
  return unlessGitFails(ask, false);
}

/** The cassettes among the files that git lists. */
function namesAmong({ repository, archives }: Session, list: (folders: string[]) => { path: string }[]): Set<string> {
  if (!repository) return new Set();
  const { paths } = archives;
  return new Set(unlessGitFails(() => list([...paths.folders]), []).flatMap(({ path }) => paths.nameOf(path) ?? []));
}

/** Corrects the state where it is known to be out of step with the disk through no act of the user's. */
function mendState(session: Session, facts: Facts): State {
  const { config, store, repository, archives } = session;
  const { stored, catalog, disk } = facts;
  let state = stored;
  if (state.isNew) {
    const known = [...disk.files].flatMap(([name, { hash }]): [string, string | null][] => {
      if (catalog.mentions(name).some((mention) => versionOf(mention) === hash)) return [[name, hash]];
      // Without git no switch can have left the file here, so it is an edit.
      return facts.index ? [] : [[name, catalog.version(name)]];
    });
    state = withRented(state, known);
  }
  // `git stash pop` brings an untracked draft back after its last hook. Its recordings were on disk by then.
  const popped =
    facts.returned.length > 0
      ? [...catalog.cassettes.values()].filter(({ archive, entry }) => {
          const isNew = !facts.index?.has(archive.name) && !stored.archives.has(archive.name);
          return (
            isNew &&
            diskVersion(facts, entry.name) !== rentedVersion(state, entry.name) &&
            facts.returned.some(({ hash }) => hash === entry.hash)
          );
        })
      : [];
  state = withRented(
    state,
    popped.map(({ entry }) => [entry.name, entry.hash]),
  );
  const intent = readJournal(store);
  const cutShort = intent?.kind === "rent" ? intent.versions : [];
  const done = cutShort.filter(([name, version]) => [null, version].includes(diskVersion(facts, name)));
  state = withRented(
    state,
    done.map(([name]) => [name, diskVersion(facts, name)]),
  );

  // Forgetting that a missing file was rented makes it one that has yet to be: so it is in a folder that was made
  // anew, and with the files that git deleted on leaving a commit that tracks them.
  const folders = folderIdentities(session);
  const missing = [...state.files.keys()].filter(
    (name) => !disk.files.has(name) && state.uncommitted.get(name) !== null,
  );
  const renewed = config.folders.filter((folder) => !isSameDirectory(folders.get(folder), stored.folders.get(folder)));
  const master = config.masterTarFile;
  const hasGitMoved = !isSameSignature(stored.archives.get(master)?.signature, facts.signatures.get(master));
  const deletedByGit = namesAmong(session, (paths) => {
    const commits = repository && hasGitMoved && missing.length > 0 ? ["HEAD", "HEAD@{1}", "ORIG_HEAD"] : [];
    return commits.flatMap((commit) => listTree(archives.repository, commit, paths));
  });
  const unrented = missing.filter((name) => {
    return deletedByGit.has(name) || renewed.some((folder) => folder === "" || name.startsWith(`${folder}/`));
  });
  return withRented(
    { ...state, folders },
    unrented.map((name) => [name, null]),
  );
}

/** `undefined` if one of the commit's archives cannot be read. The next commit may be the one that mends it. */
export function readableCatalog({ archives }: Session, revision: string): Promise<Catalog | undefined> {
  return archives.catalogAt(revision).catch((error: unknown) => {
    if (!errorCode(error)?.startsWith("ARCHIVE_")) throw error;
    return undefined;
  });
}

/** Without the state, a file that a recent commit has in this version is taken to be left over from that commit. */
async function withLeftovers(session: Session, { disk, index }: Facts, state: State): Promise<State> {
  const { repository, reporter, store } = session;
  const advice = "A cassette that a recent commit has is taken for a leftover, and any other for a recording.";
  reporter.warn(
    `The state in ${displayPath(store.directory)} is damaged, and is made anew. ${advice} See: blockbuster status`,
  );
  let unknown = [...disk.files].filter(([name]) => !state.files.has(name));
  const known: [string, string][] = [];
  for (const commit of repository && index && unknown.length > 0 ? recentCommits(repository) : []) {
    const catalog = unknown.length > 0 ? await readableCatalog(session, commit) : undefined;
    const isIn = ([name, { hash }]: (typeof unknown)[number]): boolean => catalog?.version(name) === hash;
    known.push(...unknown.filter(isIn).map(([name, { hash }]): [string, string] => [name, hash]));
    unknown = unknown.filter((file) => !isIn(file));
  }
  return withRented(state, known);
}

/** No hook has to tell of a commit: what HEAD has is committed. `cameFrom` is the commit before it. */
async function withCommitsSeen(session: Session, facts: Facts, given: State, cameFrom: string): Promise<State> {
  const { catalog, index } = facts;
  let state = given;
  const isOpen = state.uncommitted.size + state.replaced.length > 0 || state.selection !== undefined;
  const head = index && isOpen && unlessGitFails(() => session.archives.inTree("HEAD"), undefined);
  if (head) {
    const { selection = "" } = state;
    state = {
      ...state,
      replaced: state.replaced.filter(({ draft }) => !head.has(draft)),
      selection: index.has(selection) && !head.has(selection) ? selection : undefined,
    };
    const holder = (name: string, version: Version): NamedArchive | undefined =>
      catalog.mentions(name).findLast((mention) => versionOf(mention) === version)?.archive;
    const isDelta = (archive: NamedArchive | undefined): archive is NamedArchive =>
      !!archive && archive !== catalog.master;
    state = withoutUncommitted(state, (name, version) => {
      const archive = holder(name, version);
      return isDelta(archive) && head.has(archive.name) && (version !== null || catalog.version(name) === null);
    });
    for (const revision of ["HEAD", cameFrom]) {
      const isUnclear = ([name, version]: [string, Version]): boolean =>
        !isDelta(holder(name, version)) && (revision === "HEAD" || catalog.version(name) !== version);
      const unclear = new Map([...state.uncommitted].filter(isUnclear));
      const committed = unclear.size > 0 ? await readableCatalog(session, revision) : undefined;
      if (committed?.master)
        state = withoutUncommitted(state, (name, it) => unclear.has(name) && committed.version(name) === it);
    }
  }
  // After a mixed reset, only the reflog has what an untracked delta holds.
  const untracked = [...catalog.cassettes.values()].filter(({ archive }) => index?.size && !index.has(archive.name));
  return untracked.length > 0
    ? withUncommitted(
        state,
        untracked.map(({ entry }) => [entry.name, entry.hash]),
      )
    : state;
}

function observePending({ repository, config, store, archives }: Session): Pending | undefined {
  const text = repository && lstat(pendingPath(config))?.isFile() ? readText(pendingPath(config)) : undefined;
  if (!repository || text === undefined || !config.file || config.hasOwnPaths) return undefined;
  const file = archives.paths.of(PENDING_FILE);
  const [entry] = readIndex(repository).under(file);
  if (!entry) return undefined;
  const isEmpty = entry.oid === textBlobId(commentsIn(text), entry.oid);
  const staged = isEmpty ? [] : parseLines(config, tryGit(repository, ["cat-file", "blob", entry.oid]) ?? "");
  const isCommitted = !isEmpty && listTree(repository, "HEAD", [file])[0]?.oid === entry.oid;
  return { staged, isCommitted, isEmpty, written: readWritten(store, config) };
}

export interface ObserveOptions {
  /** A rent follows, so an archive that must be read anyway can be unpacked on the way. */
  mayExtract?: boolean | undefined;
  /** Git has taken the project out of the index and the worktree, and may be yet to move HEAD. */
  isHeadBehind?: boolean | undefined;
  /** Git has just left this commit. */
  cameFrom?: string | undefined;
}

/** Reads how a project stands. It changes nothing but caches. */
export async function observe(session: Session, options: ObserveOptions = {}): Promise<Observation> {
  const { config, repository, archives, reporter } = session;
  const clock = session.lock.fileClock();
  // Only a plan's application moves files, so after a folder has moved, a look sees them as if it had been applied.
  const moved =
    formerLayouts(session).length > 0 ? await (await import("./moves.js")).previewMoves(session) : undefined;
  const stored = moved?.state ?? readState(session.store);
  const index = repository && unlessGitFails(() => archives.inIndex(), undefined);
  const signatures = new Map<string, Signature>();
  const found = findArchives(session, stored, signatures);
  const hidden = new Set<string>();
  const sparse = [...(index ?? [])].filter(([, { skipWorktree }]) => skipWorktree);
  for (const [name, { oid }] of sparse) {
    if (signatures.has(name)) continue;
    hidden.add(name);
    found.push(archives.fromBlob(name, oid, archiveLabel(session, name)));
  }

  const folders = folderPaths(config);
  let master: Observation["master"] = "present";
  if (hidden.has(config.masterTarFile) && !folders.some(lstat)) master = "elsewhere";
  else if (!found.some(({ name }) => name === config.masterTarFile))
    master = hasMasterLeftGit(session, stored, options.isHeadBehind === true) ? "absent" : "deleted";

  const isFirstRent = options.mayExtract && master === "present" && !folders.some((it) => listDirectory(it).length > 0);
  const spool = isFirstRent ? session.spool : undefined;
  const catalog =
    master === "elsewhere"
      ? new Catalog(undefined, [])
      : await loadCatalog(found, config, archives.cache, ({ label }) => ({
          spool,
          onProgress: reporter.progress(`Reading ${label}`),
        }));
  refuseOutsiders(config, catalog);

  // As in git, a file that is already archived cannot be ignored.
  const isIgnored = ignoreTest(config.ignore);
  const isKnown = (name: string): boolean => catalog.cassettes.has(name) || stored.files.has(name);
  const disk =
    heldDisk(session.store, stored) ?? scanCassettes(config, stored.files, (name) => !isKnown(name) && isIgnored(name));
  for (const [name, file] of moved?.files ?? []) disk.files.set(name, file);
  respell(config.cassettePath, disk, [...stored.files.keys(), ...catalog.cassettes.keys()]);
  const tracked = namesAmong(session, (paths) => readIndex(archives.repository).under(...paths));
  const unknown = [...disk.files.keys()].filter((name) => !isKnown(name) && !tracked.has(name));
  const { privateCassettes } = index && unknown.length > 0 ? await import("../workdir/private.js") : {};
  const ignored = [...(privateCassettes?.(repository, config, unknown).keys() ?? [])];
  for (const name of ignored) disk.files.delete(name);

  const branch = repository && peekBranch(repository);
  const pending = index && observePending(session);
  const hasUntracked = pending && catalog.deltas.some(({ name }) => !index?.has(name));
  const [shelved, returned] = [session.shelf.list(), pending?.written || hasUntracked ? session.shelf.returned() : []];
  const rest = { hidden, signatures, index, tracked, ignored, pending, shelved, returned, clock };
  const facts = { config, branch, stored, catalog, disk, master, ...rest };
  const mended = mendState(session, facts);
  const state = stored.isDamaged ? await withLeftovers(session, facts, mended) : mended;
  return { ...facts, state: await withCommitsSeen(session, facts, state, options.cameFrom ?? "HEAD@{1}") };
}
