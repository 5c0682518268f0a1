import { Catalog } from "../catalog/catalog.js";
import { deltasOnDisk, isMasterPart } from "../catalog/layout.js";
import { copyWinners, type FoundArchive, loadCatalog, refuseUnrentable } from "../catalog/load.js";
import { folderPaths, PENDING_FILE } from "../config/folders.js";
import { BlockbusterError } from "../errors.js";
import { peekBranch } from "../git/head.js";
import { readIndex } from "../git/index-file.js";
import { listTree } from "../git/objects.js";
import { tryGit, unlessGitFails } from "../git/run.js";
import { listDirectory, lstat, readText } from "../system/files.js";
import { blobId } from "../system/hash.js";
import { count } from "../system/terminal.js";
import { heldDisk } from "../workdir/hold.js";
import { ignoreTest } from "../workdir/ignore.js";
import {
  commentsIn,
  hasFoundNothing,
  LINE_FOR_ALL,
  parseLines,
  pendingPath,
  readWritten,
  textBlobId,
} from "../workdir/pending.js";
import { formerLayouts } from "../workdir/registry.js";
import { scanFolders } from "../workdir/scan.js";
import { isSameSignature, type Signature, signatureOf } from "../workdir/signature.js";
import { respell } from "../workdir/spelling.js";
import { readState, type State } from "../workdir/state.js";
import { correctedState, namesAmong } from "./correct-state.js";
import { archiveFile, archiveLabel, type Observation, type Pending, type Session } from "./model.js";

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

function observePending({ repository, config, store, archives }: Session): Pending | undefined {
  const text = repository && lstat(pendingPath(config))?.isFile() ? readText(pendingPath(config)) : undefined;
  if (!repository || text === undefined || !config.file || config.hasOwnPaths) return undefined;
  const file = archives.paths.of(PENDING_FILE);
  const [entry] = readIndex(repository).under(file);
  if (!entry) return undefined;
  const isEmpty = entry.oid === textBlobId(commentsIn(text), entry.oid);
  const isAll = !isEmpty && entry.oid === textBlobId(commentsIn(text) + LINE_FOR_ALL, entry.oid);
  const blob = isEmpty ? "" : isAll ? LINE_FOR_ALL : (tryGit(repository, ["cat-file", "blob", entry.oid]) ?? "");
  const isCommitted = !isEmpty && listTree(repository, "HEAD", [file])[0]?.oid === entry.oid;
  return {
    staged: parseLines(config, blob),
    isCommitted,
    isEmpty,
    written: readWritten(store, config),
  };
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
  // After a folder has moved in the configuration, a command that only reads sees the files as if they had followed.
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
  const copy = isFirstRent ? await copyWinners(found, config, archives.cache, () => session.spool.open()) : undefined;
  const catalog =
    master === "elsewhere"
      ? new Catalog(undefined, [])
      : await loadCatalog(found, config, archives.cache, ({ label }) => ({
          copy,
          onProgress: reporter.progress(`Reading ${label}`),
        }));
  refuseUnrentable(config, catalog);

  // As in git, a file that is already archived cannot be ignored.
  const isIgnored = ignoreTest(config.ignore);
  const isKnown = (name: string): boolean => catalog.cassettes.has(name) || stored.files.has(name);
  // The filter has just looked at every file for this switch. An edit since then is left to its next run.
  const isUnedited =
    options.cameFrom !== undefined && !config.wipeCassetteDir && hasFoundNothing(session.store)
      ? (name: string): boolean => stored.files.get(name)?.hash === catalog.cassettes.get(name)?.entry.hash
      : undefined;
  const disk =
    heldDisk(session.store, stored) ??
    scanFolders(config, stored.files, (name) => !isKnown(name) && isIgnored(name), isUnedited);
  for (const [name, file] of moved?.files ?? []) disk.files.set(name, file);
  respell(config.cassettePath, disk, [...stored.files.keys(), ...catalog.cassettes.keys()]);
  const tracked = namesAmong(session, (paths) => readIndex(archives.repository).under(...paths));
  const unknown = [...disk.files.keys()].filter((name) => !isKnown(name) && !tracked.has(name));
  const { privateCassettes } = index && unknown.length > 0 ? await import("../workdir/private.js") : {};
  const ignored = [...(privateCassettes?.(repository, config, unknown).keys() ?? [])];
  for (const name of ignored) disk.files.delete(name);

  const branch = repository && peekBranch(repository);
  const pending = index && observePending(session);
  const hasNewDelta = pending && catalog.deltas.some(({ name }) => !stored.archives.has(name));
  const [shelved, returned] = [session.shelf.list(), pending?.written || hasNewDelta ? session.shelf.returned() : []];
  const rest = { hidden, signatures, index, tracked, ignored, pending, shelved, returned, clock };
  const facts = { config, branch, stored, catalog, disk, master, ...rest };
  return { ...facts, state: await correctedState(session, facts, options.cameFrom) };
}
