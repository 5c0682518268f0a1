import fs from "node:fs";
import path from "node:path";
import type { Side } from "../catalog/merge.js";
import { type Merge, prepareMerge } from "../catalog/merge-files.js";
import { readIndex } from "../git/index-file.js";
import { theirBlobAt } from "../git/merging.js";
import { copyBlob } from "../git/objects.js";
import { stageFiles } from "../git/staging.js";
import { readCheckedJson, writeCheckedJson } from "../system/checked-json.js";
import { moveFile, removeFile, syncFile } from "../system/files.js";
import { catchUp } from "./catch-up.js";
import { archiveFile, type Session } from "./model.js";

/** An archive that git could not merge, with the blob of each stage that it has. */
export interface Conflict {
  name: string;
  blobs: { base?: string; ours?: string; theirs?: string };
  /** Present if both sides have the file. */
  merge: Merge | undefined;
  decisions: Map<string, Side>;
}

/** Choices made so far, which last only as long as the same blobs are in conflict. */
type Stored = [blobs: string, decisions: [string, Side][]][];

function decisionsFile(session: Session): string {
  return path.join(session.store.directory, "decisions");
}

export async function findConflicts(session: Session): Promise<Conflict[]> {
  const { archives, repository } = session;
  if (!repository) return [];
  const { paths } = archives;
  const entries = readIndex(repository)
    .under(paths.master, paths.deltas)
    .filter(({ stage }) => stage > 0);
  const stored = new Map(readCheckedJson<Stored>(decisionsFile(session)));
  const conflicts: Conflict[] = [];
  for (const [name, { path: file }] of paths.archivesAmong(entries)) {
    const [base, ours, theirs] = [1, 2, 3].map(
      (stage) => entries.find((entry) => entry.path === file && entry.stage === stage)?.oid,
    );
    const version = (oid: string, side: string): ReturnType<typeof archives.fromBlob> =>
      archives.fromBlob(name, oid, `${file} (${side})`);
    const sides = ours && theirs ? { ours: version(ours, "ours"), theirs: version(theirs, "theirs") } : undefined;
    const merge = sides && (await prepareMerge(archives, { base: base ? version(base, "base") : undefined, ...sides }));
    const blobs = { base, ours, theirs };
    conflicts.push({ name, blobs, merge, decisions: new Map(stored.get(JSON.stringify(blobs))) });
  }
  return conflicts;
}

export function undecided({ merge, decisions }: Conflict): string[] {
  return merge?.result(decisions).conflicts ?? [];
}

/**
 * A repack looks like a rename to git, so picking or reordering commits can leave a delta on one side only. Keeping
 * each such delta is right: a later one knows the versions in the one that it replaced. It is taken from its
 * commit, because git may have merged something else into the staged blob.
 */
function survivor(session: Session, { name, blobs }: Conflict): string | undefined {
  const { archives } = session;
  const committed = blobs.ours
    ? archives.inTree("HEAD").get(name)?.oid
    : theirBlobAt(archives.repository, archives.paths.of(name));
  const oid = (blobs.ours ?? blobs.theirs) && (committed ?? blobs.ours ?? blobs.theirs);
  if (!oid) return undefined;
  const file = archives.temporaryFile();
  copyBlob(archives.repository, oid, file);
  syncFile(file);
  return file;
}

/** Writes each archive as decided so far, stages those with nothing left to decide, and rents the outcome. */
export async function settleConflicts(session: Session, conflicts: readonly Conflict[]): Promise<void> {
  const { archives } = session;
  const open = conflicts.filter((conflict) => undecided(conflict).length > 0);
  const stored: Stored = conflicts.map(({ blobs, decisions }) => [JSON.stringify(blobs), [...decisions]]);
  writeCheckedJson(decisionsFile(session), stored, { sync: true });

  const staging = { added: [] as string[], removed: [] as string[] };
  for (const conflict of conflicts) {
    const { name, merge, decisions } = conflict;
    const file = merge ? await merge.write(merge.result(decisions)) : survivor(session, conflict);
    fs.mkdirSync(path.dirname(archiveFile(session, name)), { recursive: true });
    if (file) moveFile(file, archiveFile(session, name));
    else removeFile(archiveFile(session, name));
    if (!open.includes(conflict)) staging[file ? "added" : "removed"].push(archives.paths.of(name));
  }
  if (open.length < conflicts.length) await stageFiles(archives.repository, staging);
  if (open.length === 0) removeFile(decisionsFile(session));
  await catchUp(session, { edits: "pack" });
}
