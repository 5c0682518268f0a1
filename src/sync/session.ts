import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { Archives } from "../catalog/archives.js";
import type { Config } from "../config/index.js";
import { errorCode, explainSystemError } from "../errors.js";
import { peekBranch } from "../git/head.js";
import { removeDeadIndexLocks } from "../git/index-lock.js";
import type { Repository } from "../git/repository.js";
import { listDirectory, lstat, removeDeadTemporaries, removeTree, TEMPORARY_MARK } from "../system/files.js";
import { displayPath } from "../system/paths.js";
import type { Reporter } from "../system/reporter.js";
import { clearJournal, type RentIntent, readJournal } from "../workdir/journal.js";
import { acquireLock, isDeadCandidate, type Lock } from "../workdir/lock.js";
import { guardProject, type Project } from "../workdir/project.js";
import { rememberProject } from "../workdir/registry.js";
import { Shelf } from "../workdir/shelf.js";
import { dropSnapshot } from "../workdir/snapshot.js";
import { Spool } from "../workdir/spool.js";
import { readState, type State, writeState } from "../workdir/state.js";
import { gitStore, localStore, localStoreRoot, type Store, storeAt, storeKey } from "../workdir/store.js";
import { extendTrail, readTrail, type Trail } from "../workdir/trail.js";
import { finishPack } from "./replace.js";

function makeIgnoredDirectory(directory: string): string {
  fs.mkdirSync(directory, { recursive: true });
  const ignoreFile = path.join(directory, ".gitignore");
  if (!lstat(ignoreFile)?.size) fs.writeFileSync(ignoreFile, "*\n");
  return directory;
}

/** Beside the cassettes and the archives, so that finished files reach their place by a rename. */
function scratchDirectory(config: Config): string {
  return path.join(config.testDirectory, `${TEMPORARY_MARK}-${storeKey(config.cassetteDirectory)}`);
}

/** One project under its lock. */
export class Session {
  readonly config: Config;
  readonly repository: Repository | undefined;
  readonly reporter: Reporter;
  readonly store: Store;
  readonly lock: Lock;
  readonly archives: Archives;
  readonly spool: Spool;
  readonly shelf: Shelf;
  readonly state: State;
  readonly branch: string | undefined;
  readonly trail: Trail;
  /** The file system's time when the lock was taken. */
  readonly startedAt: number;
  /** A rent that a crash cut short. */
  interrupted: RentIntent | undefined;
  /** Whether the state has changed since it was last saved. */
  isDirty = false;

  constructor(project: Project, store: Store, lock: Lock) {
    const { config, repository } = project;
    this.config = config;
    this.repository = repository;
    this.reporter = project.reporter;
    this.store = store;
    this.lock = lock;
    this.startedAt = lock.fileClock();
    this.archives = new Archives(project, store, () => makeIgnoredDirectory(scratchDirectory(config)));
    this.spool = new Spool(() => this.archives.temporaryFile());
    this.shelf = new Shelf(store.shelf, localStore(config).shelf);
    this.state = readState(store);
    this.branch = repository && peekBranch(repository);
    this.trail = extendTrail(store, readTrail(store), this.branch ?? "", this.startedAt);
  }

  /** The file of an archive, from its path below the test directory. */
  pathOf(name: string): string {
    return path.join(this.config.testDirectory, name);
  }

  labelOf(name: string): string {
    return displayPath(this.pathOf(name));
  }

  save(): void {
    if (!this.isDirty) return;
    dropSnapshot(this.store);
    writeState(this.store, this.state);
    this.state.isNew = false;
    this.isDirty = false;
  }
}

/** The first place that can be written to. The last is for reading a project that is wholly read-only. */
async function lockStore({ config, repository, reporter }: Project): Promise<{ store: Store; lock: Lock }> {
  const candidates: (() => Store)[] = [
    ...(repository ? [(): Store => gitStore(config, repository)] : []),
    () => {
      // Looking must not create the test directory, so its absence is left to fail here.
      if (!lstat(localStoreRoot(config))?.isDirectory()) fs.mkdirSync(localStoreRoot(config));
      makeIgnoredDirectory(localStoreRoot(config));
      return localStore(config);
    },
    () => {
      const root = path.join(os.tmpdir(), `blockbuster-${process.getuid?.() ?? "user"}`);
      fs.mkdirSync(root, { recursive: true, mode: 0o700 });
      return storeAt(root, root, storeKey(config.cassettePath));
    },
  ];
  const onWait = (): void => reporter.warn("Waiting for another blockbuster process to finish.");
  for (let index = 0; ; ) {
    try {
      const store = (candidates[index] as () => Store)();
      return { store, lock: await acquireLock(store.directory, onWait) };
    } catch (error) {
      // Another process made the same folder at the same moment.
      if (errorCode(error) === "EEXIST" && lstat(localStoreRoot(config))?.isDirectory()) continue;
      const isUnwritable = ["EACCES", "EROFS", "EPERM", "ENOENT"].includes(errorCode(error) ?? "");
      if (!isUnwritable || ++index === candidates.length) throw error;
    }
  }
}

/** Clears away what a killed process left, and finishes what it had begun. */
function recover(session: Session): void {
  const { config, repository, store } = session;
  if (lstat(scratchDirectory(config))) removeTree(scratchDirectory(config));
  for (const name of listDirectory(store.directory)) {
    if (name.startsWith(TEMPORARY_MARK) || isDeadCandidate(store.directory, name))
      removeTree(path.join(store.directory, name));
  }
  // Other worktrees write to these two without our lock.
  for (const directory of [store.cache, store.shelf]) removeDeadTemporaries(directory);
  if (repository) removeDeadIndexLocks(repository);
  const intent = readJournal(store);
  if (intent?.kind === "rent") session.interrupted = intent;
  else if (intent) {
    finishPack(session, intent);
    clearJournal(store);
  }
}

export async function withSession<T>(project: Project, work: (session: Session) => Promise<T>): Promise<T> {
  const { config, repository } = project;
  try {
    guardProject(project);
    const { store, lock } = await lockStore(project);
    let session: Session | undefined;
    try {
      session = new Session(project, store, lock);
      recover(session);
      if (repository && config.file && !config.explicit) rememberProject(store, config, repository);
      return await work(session);
    } finally {
      try {
        session?.spool.abandon();
        session?.archives.close();
      } finally {
        lock.release();
        project.reporter.reset();
      }
    }
  } catch (error) {
    throw explainSystemError(error, config.testDirectory);
  }
}
