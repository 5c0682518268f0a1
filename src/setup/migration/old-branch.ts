import type { Version } from "../../archive/listing.js";
import type { IndexEntry } from "../../git/index-file.js";
import { findWorkWithout } from "../../git/merging.js";
import { copyBlob, listTree } from "../../git/objects.js";
import type { Observation, Session } from "../../sync/model.js";
import { packEdits } from "../../sync/pack-edits.js";
import { hashFile } from "../../system/hash.js";
import { someOf } from "../../system/terminal.js";

/** What a branch from before the migration did to its loose cassettes, each with the version that it started from. */
export interface OldBranch {
  origins: Map<string, Version>;
  deleted: Map<string, Version>;
}

/**
 * Compares the branch's first and last state, because the index does not tell enough. A file that the branch deleted
 * leaves no conflict, since the migration deleted it too, and a renamed file has its base under the old name.
 */
export function readOldBranch(session: Session, tracked: readonly IndexEntry[]): OldBranch {
  const { archives } = session;
  const { repository, paths } = archives;
  const blobsOf = (files: readonly { path: string; oid: string }[]): Map<string, string> =>
    new Map(
      files.flatMap(({ path, oid }): [string, string][] => {
        const name = paths.nameOf(path);
        return name === undefined ? [] : [[name, oid]];
      }),
    );
  const work = findWorkWithout(repository, paths.master);
  const blobsAt = (commit: string): Map<string, string> => blobsOf(listTree(repository, commit, [...paths.folders]));
  // A squash merge does not record which commits it merged, so only the index can be used.
  const before = work ? blobsAt(work.base) : blobsOf(tracked.filter(({ stage }) => stage === 1));
  const after = work ? blobsAt(work.tip) : before;

  const withOrigin = (name: string): [string, Version] => {
    const oid = before.get(name);
    if (!oid) return [name, null];
    const copy = archives.temporaryFile();
    copyBlob(repository, oid, copy);
    return [name, hashFile(copy).hash];
  };
  return {
    origins: new Map([...blobsOf(tracked).keys()].filter((name) => after.has(name)).map(withOrigin)),
    deleted: new Map([...before.keys()].filter((name) => !after.has(name)).map(withOrigin)),
  };
}

/** Records the branch's deletions, except of cassettes that were recorded again since. Gives the names removed. */
export async function removeDeleted(
  session: Session,
  seen: Observation,
  { deleted }: OldBranch,
  dryRun: boolean,
): Promise<string[]> {
  const archived = [...deleted.keys()].filter((name) => seen.catalog.cassettes.has(name));
  const isUnchanged = (name: string): boolean => seen.catalog.version(name) === deleted.get(name);
  const kept = archived.filter((name) => !isUnchanged(name));
  if (kept.length > 0) {
    session.reporter.warn(
      `Kept ${someOf(kept)}: deleted by the merged branch, but recorded again since. Remove with: blockbuster rm`,
    );
  }
  const removed = archived.filter(isUnchanged);
  const edits = removed.map((name) => ({ name, source: undefined }));
  if (edits.length > 0) await packEdits(session, seen, edits, dryRun);
  return removed;
}
