// Keeps the pending file such that git runs its filter on it.
import fs from "node:fs";
import path from "node:path";
import { PENDING_FILE } from "../config/folders.js";
import { stashedTexts } from "../git/head.js";
import { tryGit } from "../git/run.js";
import { lstat, readText, writeAtomically } from "../system/files.js";
import { clearWritten, commentsIn, PENDING_TEXT, pendingPath, shortHash, unwatch, watch } from "../workdir/pending.js";
import type { Observation, Pending, Session } from "./model.js";

/** How long the shelf keeps a recording that a stash brought back: as long as git keeps a dropped stash. */
const RETURNED_MS = 14 * 86_400_000;

/** Whether the hooks are installed in this clone, and with them the filter. */
export function hasFilter({ repository, config }: Session): boolean {
  if (!repository || !config.file || config.hasOwnPaths) return false;
  return lstat(path.join(repository.commonDir, "blockbuster-hooks", "idle.sh")) !== undefined;
}

function forgetOldReturns({ shelf, archives }: Session, { returned }: Observation): void {
  const old = returned.filter(({ shelvedAt }) => Date.parse(shelvedAt) < Date.now() - RETURNED_MS);
  const listed = old.length > 0 ? stashedTexts(archives.repository, archives.paths.of(PENDING_FILE), "all") : "";
  for (const item of old) if (!listed.includes(shortHash(item.hash ?? null))) shelf.drop(item);
}

/** The last step of every plan. `hasFollowed` says that the cassettes now match what git wrote to the file. */
export function keepWatch(session: Session, seen: Observation, hasFollowed: boolean): Observation {
  const { repository, config, store, archives } = session;
  const { pending } = seen;
  if (!repository || config.hasOwnPaths) return seen;
  if (!pending || !hasFilter(session)) {
    unwatch(store);
    return seen;
  }
  if (hasFollowed && pending.written) {
    clearWritten(store);
    forgetOldReturns(session, seen);
  }
  // The file has a new time, and `git diff-index` would call it modified until its index entry has that too. A
  // file-system monitor is left out of this, or git would mark the file as unchanged and stop looking at it.
  if (watch(store, config, repository) && pending.isEmpty)
    tryGit(repository, ["-c", "core.fsmonitor=false", "update-index", "--", archives.paths.of(PENDING_FILE)]);
  return hasFollowed ? { ...seen, pending: { ...pending, written: undefined } } : seen;
}

/** Makes the file on disk only its comment, ready to be staged. It is made if it is not there. */
export function emptyPendingFile(session: Session): Pending {
  const { config, store, archives } = session;
  const file = pendingPath(config);
  const text = readText(file);
  const comments = text === undefined ? PENDING_TEXT : commentsIn(text);
  if (text !== comments) writeAtomically(file, comments, { sync: false });
  // A file-system monitor would otherwise tell git that there is nothing new to stage.
  else fs.utimesSync(file, new Date(), fs.statSync(file).mtime);
  if (hasFilter(session)) watch(store, config, archives.repository);
  return { staged: [], isCommitted: false, isEmpty: true, written: undefined };
}
