import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { Archives } from "../catalog/archives.js";
import type { Config } from "../config/index.js";
import { errorCode, explainSystemError } from "../errors.js";
import { removeDeadIndexLocks } from "../git/index-lock.js";
import {
  listDirectory,
  lstat,
  removeDeadTemporaries,
  removeTree,
  TEMPORARY_MARK,
  writeAtomically,
} from "../system/files.js";
import { hasHold } from "../workdir/hold.js";
import { acquireLock, isDeadCandidate, type Lock } from "../workdir/lock.js";
import { filterFile } from "../workdir/pending.js";
import { guardProject, type Project } from "../workdir/project.js";
import { Shelf } from "../workdir/shelf.js";
import { Spool } from "../workdir/spool.js";
import { gitStore, localStore, localStoreRoot, type Store, storeAt, storeKey } from "../workdir/store.js";
import { finishInterruptedPack } from "./apply-archives.js";
import type { Session } from "./model.js";

export type { Session };

function makeIgnoredDirectory(directory: string): string {
  fs.mkdirSync(directory, { recursive: true });
  const ignoreFile = path.join(directory, ".gitignore");
  if (!lstat(ignoreFile)?.size) writeAtomically(ignoreFile, "*\n", { sync: false });
  return directory;
}

/** Beside the cassettes and the archives, so that finished files reach their place by a rename. */
function scratchDirectory(config: Config): string {
  return path.join(config.testDirectory, `${TEMPORARY_MARK}-${storeKey(config.cassetteDirectory)}`);
}

/**
 * The store serves as well if it is on the same disk, and gives files the same group. That spares making and removing a
 * folder in the worktree, and hiding it from git.
 */
function makeScratch(config: Config, store: Store): string {
  const [here, there] = [store.directory, config.testDirectory].map(lstat);
  const isAlike = here?.dev === there?.dev && here?.gid === there?.gid;
  if (!isAlike) return makeIgnoredDirectory(scratchDirectory(config));
  fs.mkdirSync(store.scratch, { recursive: true });
  return store.scratch;
}

/** The first place that can be written to. The last is for reading a project that is wholly read-only. */
async function lockStore(
  { config, repository, reporter }: Project,
  patience?: number,
): Promise<{ store: Store; lock: Lock }> {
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
      return { store, lock: await acquireLock(store.directory, onWait, patience) };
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
  finishInterruptedPack(session);
  if (lstat(scratchDirectory(config))) removeTree(scratchDirectory(config));
  for (const name of listDirectory(store.scratch)) removeTree(path.join(store.scratch, name));
  for (const name of listDirectory(store.directory)) {
    if (name.startsWith(TEMPORARY_MARK) || isDeadCandidate(store.directory, name))
      removeTree(path.join(store.directory, name));
  }
  // These are written to without our lock too.
  for (const directory of [store.cache, store.shelf, path.dirname(filterFile(store, "list"))])
    removeDeadTemporaries(directory);
  if (repository) removeDeadIndexLocks(repository);
}

/** Git waits for its filter, which must not hold it up for long. */
const FILTER_PATIENCE_MS = 10_000;

/** Runs `work` on one project under its lock. For git's filter, nothing in the worktree is put right first. */
export async function withSession<T>(
  project: Project,
  work: (session: Session) => Promise<T>,
  isFilter: boolean = false,
): Promise<T> {
  const { config } = project;
  try {
    guardProject(project);
    const { store, lock } = await lockStore(project, isFilter ? FILTER_PATIENCE_MS : undefined);
    let session: Session | undefined;
    try {
      const archives = new Archives(project, store, () => makeScratch(config, store));
      const spool = new Spool(() => archives.temporaryFile());
      session = { ...project, store, lock, archives, spool, shelf: new Shelf(store.shelf, localStore(config).shelf) };
      if (isFilter) return await work(session);
      recover(session);
      if (hasHold(store)) await (await import("./hold.js")).meetHold(session);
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
