import fs from "node:fs";
import path from "node:path";
import type { Config } from "../config/index.js";
import { listDirectory, lstat, moveFile, removeFile, syncDirectory } from "../system/files.js";
import { blobId } from "../system/hash.js";
import { clearJournal, type PackIntent, writeJournal } from "../workdir/journal.js";
import { dropSnapshot } from "../workdir/snapshot.js";
import type { Session } from "./session.js";

const MAX_DRAFTS = 8;

function isOnDisk(session: Session, name: string, id: string | undefined): boolean {
  return lstat(session.pathOf(name))?.isFile() === true && blobId(session.pathOf(name)) === id;
}

/** Git has no empty folders, and a fresh clone would not have this one. */
export function removeEmptyDeltaDirectory({ deltaPath }: Config): void {
  if (lstat(deltaPath) && listDirectory(deltaPath).length === 0) fs.rmdirSync(deltaPath);
}

/** Everything after the new archive's rename. Doing it twice is harmless, so recovery uses it too. */
export function finishPack(session: Session, { draft, superseded, versions }: PackIntent): void {
  const { config, state } = session;
  if (draft.name !== undefined && !isOnDisk(session, draft.name, draft.id)) return;
  for (const [name, id] of superseded) {
    if (isOnDisk(session, name, id)) removeFile(session.pathOf(name));
    state.archives.delete(name);
  }
  if (superseded.length > 0) removeEmptyDeltaDirectory(config);
  if (session.repository) {
    const gone = new Set([draft.name, ...superseded.map(([name]) => name)]);
    const others = draft.name === config.masterTarFile ? [] : state.drafts.filter((other) => !gone.has(other.name));
    state.drafts = [...others, draft].slice(-MAX_DRAFTS);
    for (const [name, version] of versions) state.uncommitted.set(name, version);
  }
  session.isDirty = true;
  session.save();
}

/** Puts a finished, synced archive in place, and only then removes those that it supersedes. */
export function replaceArchives(session: Session, file: string | undefined, intent: PackIntent): void {
  dropSnapshot(session.store);
  writeJournal(session.store, intent);
  if (file !== undefined && intent.draft.name !== undefined) {
    const target = session.pathOf(intent.draft.name);
    fs.mkdirSync(path.dirname(target), { recursive: true });
    moveFile(file, target);
    syncDirectory(path.dirname(target));
  }
  finishPack(session, intent);
  clearJournal(session.store);
}
