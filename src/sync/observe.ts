import { Catalog, versionOf } from "../catalog/catalog.js";
import { deltasOnDisk, isMasterPart } from "../catalog/layout.js";
import { type FoundArchive, loadCatalog, refuseOutsiders } from "../catalog/load.js";
import { folderPaths } from "../config/folders.js";
import { BlockbusterError } from "../errors.js";
import { peekBranch } from "../git/head.js";
import { readIndex } from "../git/index-file.js";
import { listTree } from "../git/objects.js";
import { tryGit, unlessGitFails } from "../git/run.js";
import { listDirectory, lstat } from "../system/files.js";
import { blobId } from "../system/hash.js";
import { count } from "../system/terminal.js";
import { heldDisk } from "../workdir/hold.js";
import { ignoreTest } from "../workdir/ignore.js";
import { readJournal } from "../workdir/journal.js";
import { directoryIdentity, isSameDirectory, scanCassettes } from "../workdir/scan.js";
import { isSameSignature, type Signature, signatureOf } from "../workdir/signature.js";
import { respell } from "../workdir/spelling.js";
import { readState, type State, withRented } from "../workdir/state.js";
import { archiveFile, archiveLabel, diskVersion, type Observation, type Session } from "./model.js";
import { observeDrafts } from "./observe-drafts.js";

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
  if (!repository || [...state.files].every(([name, { hash }]) => state.uncommitted.get(name) === hash)) return false;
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

export function folderIdentities({ config, store }: Session): Map<string, string> {
  return new Map(
    folderPaths(config).flatMap((directory, at) => {
      const identity = directoryIdentity(directory, store.directory);
      return identity ? [[config.folders[at] ?? "", identity]] : [];
    }),
  );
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

export interface ObserveOptions {
  /** A rent follows, so an archive that must be read anyway can be unpacked on the way. */
  mayExtract?: boolean | undefined;
  /** Git has changed the index and the worktree, and is yet to move HEAD. */
  isHeadBehind?: boolean | undefined;
  /** A commit whose archives git is about to put on disk, with no hook to follow. */
  arriving?: string | undefined;
}

/** Reads how a project stands. It changes nothing but caches. */
export async function observe(session: Session, options: ObserveOptions = {}): Promise<Observation> {
  const { config, repository, archives, reporter } = session;
  const clock = session.lock.fileClock();
  const stored = readState(session.store);
  const index = repository && unlessGitFails(() => archives.inIndex(), undefined);
  const signatures = new Map<string, Signature>();
  const found = findArchives(session, stored, signatures);
  const hidden = new Set<string>();
  const sparse = [...(index ?? [])].filter(([, { skipWorktree }]) => skipWorktree);
  for (const [name, { oid }] of [...sparse, ...(options.arriving ? archives.inTree(options.arriving) : [])]) {
    if (signatures.has(name) || hidden.has(name)) continue;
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
  respell(config.cassettePath, disk, [...stored.files.keys(), ...catalog.cassettes.keys()]);
  const tracked = namesAmong(session, (paths) => readIndex(archives.repository).under(...paths));
  const unknown = [...disk.files.keys()].filter((name) => !isKnown(name) && !tracked.has(name));
  const { privateCassettes } = index && unknown.length > 0 ? await import("../workdir/private.js") : {};
  const ignored = [...(privateCassettes?.(repository, config, unknown).keys() ?? [])];
  for (const name of ignored) disk.files.delete(name);

  const branch = repository && peekBranch(repository);
  const facts = { config, branch, stored, catalog, disk, master, hidden, signatures, index, tracked, ignored, clock };
  return { ...facts, state: await observeDrafts(session, { ...facts, state: mendState(session, facts) }) };
}
