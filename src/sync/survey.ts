import { Catalog, versionOf } from "../catalog/catalog.js";
import { deltasOnDisk } from "../catalog/layout.js";
import { type FoundArchive, loadCatalog } from "../catalog/load.js";
import { BlockbusterError } from "../errors.js";
import { listTree } from "../git/objects.js";
import { hasGitFile } from "../git/repository.js";
import { tryGit, unlessGitFails } from "../git/run.js";
import { listDirectory, lstat } from "../system/files.js";
import { blobId } from "../system/hash.js";
import { count } from "../system/terminal.js";
import { ignoreTest } from "../workdir/ignore.js";
import { clearJournal } from "../workdir/journal.js";
import { type Disk, directoryIdentity, isSameDirectory, scanDirectory } from "../workdir/scan.js";
import { changedAt, isSameSignature, isSettled, type Signature, signatureOf } from "../workdir/signature.js";
import { setRented } from "../workdir/state.js";
import { type Comparison, compare } from "./plan.js";
import type { Session } from "./session.js";

/** The archives and the cassette directory, as they are now. */
export interface Survey {
  catalog: Catalog;
  disk: Disk;
  /**
   * `deleted`: the cassettes on disk are all there is, and make the next master.
   * `absent`: this commit has no master, so rented cassettes are left over from another.
   * `elsewhere`: a sparse checkout leaves this project out.
   */
  master: "present" | "deleted" | "absent" | "elsewhere";
  /** Archives that a sparse checkout leaves out, and that were read from git. */
  hidden: Set<string>;
  /** The places of the archives, with their signatures from before they were read. */
  watched: Map<string, Signature | undefined>;
}

function findOnDisk(session: Session, watched: Survey["watched"]): FoundArchive[] {
  const { config, state } = session;
  const deltaStats = lstat(config.deltaPath);
  watched.set(config.deltaDirectory, deltaStats && signatureOf(deltaStats));
  const deltas = deltasOnDisk(config);
  if (!config.enableDeltas && deltas.length > 0) {
    const directory = session.labelOf(config.deltaDirectory);
    session.reporter.warn(`${directory} has ${count(deltas.length, "delta")}, not read because "enableDeltas" is off.`);
  }
  const found: FoundArchive[] = [];
  for (const name of [config.masterTarFile, ...(config.enableDeltas ? deltas : [])]) {
    const file = session.pathOf(name);
    const stats = lstat(file);
    watched.set(name, stats && signatureOf(stats));
    if (!stats) continue;
    if (!stats.isFile()) {
      const kind = stats.isSymbolicLink() ? "a symlink" : "not a regular file";
      const message = `${session.labelOf(name)} is ${kind}. No cassette was changed. Put the archive itself there, or remove it.`;
      throw new BlockbusterError("ARCHIVE_UNSAFE", message, { file });
    }
    const signature = signatureOf(stats);
    const seen = state.archives.get(name);
    const id = seen?.settled && isSameSignature(seen.signature, signature) ? seen.id : blobId(file);
    found.push({ name, id, label: session.labelOf(name), file: () => file });
  }
  return found;
}

function findOutsideCone(session: Session, onDisk: readonly FoundArchive[]): FoundArchive[] {
  const { repository, archives } = session;
  if (!repository || !hasGitFile(repository, "info/sparse-checkout")) return [];
  const present = new Set(onDisk.map(({ name }) => name));
  return unlessGitFails(() => [...archives.inIndex()], [])
    .filter(([name, entry]) => entry.skipWorktree && !present.has(name))
    .map(([name, entry]) => archives.fromBlob(name, entry.oid, session.labelOf(name)));
}

/** Rented files may be cleared away only if git is known to have the master that they came from. */
function whyNoMaster(session: Session): "deleted" | "absent" {
  const { repository, archives, config, state } = session;
  if (!repository || state.files.size === 0 || state.drafts.some(({ name }) => name === config.masterTarFile))
    return "deleted";
  const hasLeftGit = (): boolean =>
    !archives.inTree("HEAD").has(config.masterTarFile) &&
    !archives.inIndex().has(config.masterTarFile) &&
    !!tryGit(repository, ["rev-list", "-1", "--all", "--reflog", "--full-history", "--", archives.paths.master]);
  return unlessGitFails(hasLeftGit, false) ? "absent" : "deleted";
}

/** Leaving a commit that tracks loose cassettes makes git delete them. Those were not deleted by the user. */
function deletedByGit(session: Session, missing: readonly string[]): string[] {
  const { repository, archives } = session;
  if (!repository || missing.length === 0) return [];
  const directory = archives.paths.cassettes;
  const tracked = unlessGitFails(
    () => ["HEAD@{1}", "ORIG_HEAD"].flatMap((from) => listTree(repository, from, [directory])),
    [],
  );
  const paths = new Set(tracked.map((file) => file.path));
  return missing.filter((name) => paths.has(`${directory}/${name}`));
}

/** Corrects the state where it is known to be out of step with the disk through no act of the user's. */
function mendState(session: Session, { catalog, disk, watched }: Survey): void {
  const { config, state, store } = session;
  const set = (name: string, version: string | null): void => {
    setRented(state, name, version);
    session.isDirty = true;
  };
  if (state.isNew) {
    for (const [name, { hash }] of disk.files) {
      if (catalog.mentions(name).some((mention) => versionOf(mention) === hash)) set(name, hash);
    }
  }
  for (const [name, version] of session.interrupted?.versions ?? []) {
    const onDisk = disk.files.get(name)?.hash ?? null;
    if (onDisk === null || onDisk === version) set(name, onDisk);
  }

  // Forgetting that a missing file was rented makes it one that has yet to be.
  const missing = [...state.files.keys()].filter(
    (name) => !disk.files.has(name) && state.uncommitted.get(name) !== null,
  );
  const identity = directoryIdentity(config.cassettePath, store.directory);
  const isMasterUntouched = isSameSignature(
    state.archives.get(config.masterTarFile)?.signature,
    watched.get(config.masterTarFile),
  );
  if (!isSameDirectory(identity, state.directory)) for (const name of missing) set(name, null);
  else if (!isMasterUntouched) for (const name of deletedByGit(session, missing)) set(name, null);
  if (identity !== state.directory) session.isDirty = true;
  state.directory = identity;

  if (session.interrupted) {
    session.save();
    clearJournal(store);
    session.interrupted = undefined;
  }
}

/** `mayExtract` says that a rent follows, so an archive that must be read anyway can be unpacked on the way. */
export async function surveyProject(
  session: Session,
  { mayExtract = false }: { mayExtract?: boolean } = {},
): Promise<Survey> {
  const { config, state, archives, reporter } = session;
  const watched: Survey["watched"] = new Map();
  const onDisk = findOnDisk(session, watched);
  const outside = findOutsideCone(session, onDisk);
  const hidden = new Set(outside.map(({ name }) => name));
  const found = [...onDisk, ...outside];

  let master: Survey["master"] = "present";
  if (hidden.has(config.masterTarFile) && !lstat(config.cassettePath)) master = "elsewhere";
  else if (!found.some(({ name }) => name === config.masterTarFile)) master = whyNoMaster(session);

  const spool =
    mayExtract && master === "present" && listDirectory(config.cassettePath).length === 0 ? session.spool : undefined;
  const catalog =
    master === "elsewhere"
      ? new Catalog(undefined, [])
      : await loadCatalog(found, config, archives.cache, ({ label }) => ({
          spool,
          onProgress: reporter.progress(`Reading ${label}`),
        }));

  // As in git, a file that is already archived cannot be ignored.
  const isIgnored = ignoreTest(config.ignore);
  const isArchived = (name: string): boolean => catalog.cassettes.has(name) || state.files.has(name);
  const disk = scanDirectory(config.cassettePath, state.files, (name) => !isArchived(name) && isIgnored(name));

  const survey: Survey = { catalog, disk, master, hidden, watched };
  mendState(session, survey);
  return survey;
}

export function comparisons(session: Session, { catalog, disk, master }: Survey): Comparison[] {
  if (master === "deleted") return compare(new Map(), disk.files, new Map());
  return master === "elsewhere" ? [] : compare(session.state.files, disk.files, catalog.cassettes);
}

/** When git, or anybody else, last touched the archives. */
export function archivesChangedAt({ watched }: Survey): number {
  return [...watched.values()].reduce((latest, signature) => Math.max(latest, signature ? changedAt(signature) : 0), 0);
}

/** Records which files now agree with the archives, with the stat data that spares reading them again, and saves. */
export function recordSurvey(session: Session, { catalog, disk, watched }: Survey): void {
  const { state } = session;
  for (const { name, rented, disk: onDisk, archived } of compare(state.files, disk.files, catalog.cassettes)) {
    if (onDisk !== archived || rented === archived) continue;
    setRented(state, name, archived);
    session.isDirty = true;
  }
  for (const [name, { hash, signature }] of disk.files) {
    const rented = state.files.get(name);
    if (
      rented?.hash !== hash ||
      isSameSignature(rented.signature, signature) ||
      !isSettled(signature, session.startedAt)
    )
      continue;
    rented.signature = signature;
    session.isDirty = true;
  }
  for (const [name, version] of state.uncommitted) {
    if ((disk.files.get(name)?.hash ?? null) === version || catalog.version(name) === version) continue;
    state.uncommitted.delete(name);
    session.isDirty = true;
  }

  const before = state.archives;
  state.archives = new Map();
  for (const { name, id } of catalog.archives) {
    const signature = watched.get(name);
    if (!signature) continue;
    const seen = before.get(name);
    const settled = isSettled(signature, session.startedAt);
    if (seen?.id !== id || seen.settled !== settled || !isSameSignature(seen.signature, signature))
      session.isDirty = true;
    state.archives.set(name, { id, signature, settled, staged: seen?.id === id ? seen.staged : undefined });
  }
  if (before.size !== state.archives.size) session.isDirty = true;
  session.save();
}
