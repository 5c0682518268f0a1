// `rerecord` and `unused` in a project that has no archives. Git's index stands where the archives would.
import fs from "node:fs";
import path from "node:path";
import { hasManyFolders } from "../config/folders.js";
import { checkOutFiles, untrackFiles } from "../git/tracked.js";
import { isSameContent, type LooseCassette, looseAt } from "../review/source.js";
import { moveFile, removeFile, removeTree, syncDirectory, syncFile } from "../system/files.js";
import { clearHold, type HeldLoose, writeHold } from "../workdir/hold.js";
import type { ShelfReason } from "../workdir/shelf.js";
import type { Session } from "./model.js";

export type LooseBefore = ReadonlyMap<string, HeldLoose>;

/** The cassettes that are files on disk, tracked or new. */
export function looseFiles({ archives }: Session): Map<string, LooseCassette> {
  return new Map([...looseAt(archives, undefined, true)].filter(([, { blobs }]) => !blobs));
}

/** Where the cassettes that git could not give back wait while the tests run. */
const copies = ({ store }: Session): string => path.join(store.directory, "held");

export function copyOf(session: Session, { hash }: HeldLoose): string {
  return path.join(copies(session), hash);
}

/** The copy itself stays until the hold has ended, so that a process which dies in putting back can begin again. */
function duplicate(session: Session, held: HeldLoose): string {
  const file = session.archives.temporaryFile();
  fs.copyFileSync(copyOf(session, held), file);
  syncFile(file);
  return file;
}

function shelve({ shelf }: Session, file: string, cassette: string, reason: ShelfReason): void {
  shelf.take(file, { cassette, reason, branch: null, returnsOn: [], base: null });
}

/** Notes every cassette, copies those that are not as the index has them, and takes the selected ones away. */
export function takeAwayLoose(session: Session, selected: readonly string[]): LooseBefore {
  const files = looseFiles(session);
  const before = new Map<string, HeldLoose>();
  removeTree(copies(session));
  fs.mkdirSync(copies(session));
  for (const [name, { hash, oid, file }] of files) {
    const held = { hash, isEdit: oid === undefined };
    before.set(name, held);
    if (!held.isEdit) continue;
    fs.copyFileSync(file, copyOf(session, held));
    syncFile(copyOf(session, held));
  }
  syncDirectory(copies(session));
  const { testDirectory, cassetteDirectory, cassetteDirectories, ignore } = session.config;
  const folders = {
    testDirectory,
    ignore,
    ...(hasManyFolders(session.config) ? { cassetteDirectories } : { cassetteDirectory }),
  };
  writeHold(session.store, { command: "rerecord", loose: [...before], folders });
  for (const name of selected) {
    const file = files.get(name)?.file;
    if (file) removeFile(file);
  }
  return before;
}

/** The cassettes that are not as they were: changed, missing or new. */
export function changedLoose(files: ReadonlyMap<string, LooseCassette>, before: LooseBefore): string[] {
  const names = new Set([...before.keys(), ...files.keys()]);
  return [...names].filter((name) => files.get(name)?.hash !== before.get(name)?.hash);
}

/**
 * Makes these cassettes as they were, and ends the hold. One that was unedited becomes what the index has now, as git
 * may have moved on meanwhile. Every recording that git lacks, and that is no longer on disk, is shelved.
 */
export function putBackLoose(session: Session, before: LooseBefore, names: readonly string[]): void {
  const { archives, config, store } = session;
  const files = looseFiles(session);
  const staged = looseAt(archives, "");
  const fromGit: string[] = [];
  for (const name of names) {
    const [held, now] = [before.get(name), files.get(name)];
    if (now && now.oid === undefined) shelve(session, now.file, name, held ? "replaced" : "wiped");
    if (held?.isEdit) {
      const file = path.join(config.cassettePath, name);
      fs.mkdirSync(path.dirname(file), { recursive: true });
      moveFile(duplicate(session, held), file);
    } else if (staged.has(name) && now?.oid === undefined) fromGit.push(archives.paths.cassette(name));
  }
  checkOutFiles(archives.repository, fromGit);
  const restored = new Set(names);
  for (const [name, held] of before) {
    if (held.isEdit && !restored.has(name) && files.get(name)?.hash !== held.hash)
      shelve(session, duplicate(session, held), name, "replaced");
  }
  clearHold(store);
  removeTree(copies(session));
}

/** As `git rm`, but a recording that the last commit lacks goes to the shelf. Gives the names of those. */
export function removeLoose(session: Session, names: readonly string[]): string[] {
  const { archives } = session;
  const { repository, paths } = archives;
  const [files, committed] = [looseFiles(session), looseAt(archives, "HEAD")];
  untrackFiles(
    repository,
    names.map((name) => paths.cassette(name)),
  );
  return names.filter((name) => {
    const now = files.get(name);
    if (!now) return false;
    const isInGit = isSameContent(now, committed.get(name));
    if (isInGit) removeFile(now.file);
    else shelve(session, now.file, name, "removed");
    return !isInGit;
  });
}
