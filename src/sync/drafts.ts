import fs from "node:fs";
import path from "node:path";
import { Catalog } from "../catalog/catalog.js";
import { hasAutostash } from "../git/head.js";
import { copyBlob, type TreeFile } from "../git/objects.js";
import type { Repository } from "../git/repository.js";
import { tryGit, unlessGitFails } from "../git/run.js";
import { wasCommitted } from "../git/sharing.js";
import { resetFiles } from "../git/staging.js";
import { lstat, moveFile, removeFile } from "../system/files.js";
import { blobId } from "../system/hash.js";
import { scanDirectory } from "../workdir/scan.js";
import { type Draft, setRented } from "../workdir/state.js";
import { isShared } from "./sealing.js";
import type { Session } from "./session.js";
import { Shelver } from "./shelving.js";

// A drop-off that is not committed yet is a change to the worktree that git handles badly: the new delta is untracked
// and follows every switch, carrying the old branch's committed cassettes with it, while the delta that it replaced
// stays deleted. So each such draft is remembered, and taken back as soon as the ground under it moves. Its
// recordings then count as unpacked edits again, for which rent and drop-off already know what to do.

type Tree = ReadonlyMap<string, TreeFile>;

function exists(session: Session, name: string | undefined): boolean {
  return name !== undefined && lstat(session.pathOf(name)) !== undefined;
}

function isInHead(session: Session, repository: Repository, draft: Draft, head: Tree): boolean {
  if (draft.name === undefined) return draft.branch === session.branch && !head.has(draft.replaced ?? "");
  const committed = head.get(draft.name);
  if (!committed || draft.name !== session.config.masterTarFile || committed.oid === draft.id) return !!committed;
  // With LFS or SHA-256 the ids differ, and git has to compare.
  const isIntact = exists(session, draft.name) && blobId(session.pathOf(draft.name)) === draft.id;
  return isIntact && tryGit(repository, ["hash-object", "--", committed.path]) === committed.oid;
}

function isLive(session: Session, draft: Draft): boolean {
  if (draft.name === undefined) return !draft.dormant && !exists(session, draft.replaced);
  return exists(session, draft.name) && blobId(session.pathOf(draft.name)) === draft.id;
}

function isHeldBy(session: Session, repository: Repository, draft: Draft, refs: string[]): boolean {
  const oid = draft.name === session.config.masterTarFile ? draft.id : undefined;
  return draft.name !== undefined && wasCommitted(repository, refs, session.archives.paths.of(draft.name), oid);
}

function markCommitted({ state }: Session, draft: Draft): void {
  if (draft.changes.length === 0) state.uncommitted.clear();
  for (const [name, , after] of draft.changes)
    if (state.uncommitted.get(name) === after) state.uncommitted.delete(name);
}

function restoreDelta(session: Session, repository: Repository, name: string, head: Tree): void {
  const committed = head.get(name);
  if (!committed || exists(session, name)) return;
  const copy = session.archives.temporaryFile();
  copyBlob(repository, committed.oid, copy);
  fs.mkdirSync(session.config.deltaPath, { recursive: true });
  moveFile(copy, session.pathOf(name));
}

/** Recordings that only the draft still has, because their files were deleted or recorded again, go to the shelf. */
async function shelveOrphans(session: Session, draft: Draft, name: string): Promise<void> {
  const { archives, config, state } = session;
  const disk = scanDirectory(config.cassettePath, state.files, () => false);
  const orphans = draft.changes.filter(
    ([cassette, , after]) => after !== null && disk.files.get(cassette)?.hash !== after,
  );
  if (orphans.length === 0) return;
  const found = archives.fromFile(name, session.pathOf(name), session.labelOf(name));
  const { cassettes } = new Catalog(undefined, [
    { ...found, listing: await archives.cache.get(found.id, found.file, {}) },
  ]);
  const shelver = new Shelver(session, { disk });
  for (const source of await archives.sourcesOf(orphans.flatMap(([cassette]) => cassettes.get(cassette) ?? []))) {
    shelver.keepCopy(source, "uncommitted");
  }
  shelver.report();
}

/** Each step can be repeated, and the draft's file goes last, so a crash only delays the work. */
async function takeBack(session: Session, repository: Repository, draft: Draft, head: Tree): Promise<void> {
  const { state, archives } = session;
  if (draft.name !== undefined) await shelveOrphans(session, draft, draft.name);
  for (const [name, before, after] of draft.changes) {
    if ((state.files.get(name)?.hash ?? null) === after) setRented(state, name, before);
    state.uncommitted.set(name, after);
  }
  session.isDirty = true;
  session.save();

  const staged = archives.inIndex();
  const touched = [draft.name, draft.replaced].filter((name) => name !== undefined);
  const misstaged = touched.filter((name) => staged.get(name)?.oid !== head.get(name)?.oid && !staged.get(name)?.stage);
  if (misstaged.length > 0)
    await resetFiles(repository, new Map(misstaged.map((name) => [archives.paths.of(name), head.get(name)])));
  if (draft.replaced !== undefined) restoreDelta(session, repository, draft.replaced, head);
  if (draft.name !== undefined) removeFile(session.pathOf(draft.name));
  draft.dormant = true;
}

function hasLostItsGround(session: Session, draft: Draft, head: Tree, beforePacking: boolean): boolean {
  if (draft.name === session.config.masterTarFile) return false;
  if (draft.branch !== session.branch) return true;
  const { replaced } = draft;
  if (replaced === undefined) return false;
  return exists(session, replaced) || !head.has(replaced) || (beforePacking && isShared(session, replaced, true));
}

/** `beforePacking` also asks whether a replaced delta has been shared since, which must then stay. */
export async function settleDrafts(
  session: Session,
  { beforePacking = false }: { beforePacking?: boolean } = {},
): Promise<void> {
  const { repository, state, archives } = session;
  if (!repository || state.drafts.length === 0) return;
  const head = unlessGitFails(() => archives.inTree("HEAD"), undefined);
  if (!head) return;
  const before = JSON.stringify(state.drafts);
  const forget = (draft: Draft): void => {
    markCommitted(session, draft);
    state.drafts = state.drafts.filter((other) => other !== draft);
  };
  const inCommits = (draft: Draft): boolean =>
    isHeldBy(session, repository, draft, ["--branches", "--tags", "--remotes", "HEAD"]);

  for (const draft of [...state.drafts]) {
    if (isInHead(session, repository, draft, head)) forget(draft);
    else if (hasAutostash(repository)) continue;
    else if (isLive(session, draft)) {
      draft.dormant = false;
      if (!hasLostItsGround(session, draft, head, beforePacking)) continue;
      // It was committed where no hook told us, and a merge or a checkout has brought it here.
      if (inCommits(draft)) forget(draft);
      else await takeBack(session, repository, draft, head);
    } else if (!draft.dormant) {
      draft.dormant = true;
      if (inCommits(draft)) forget(draft);
      else if (isHeldBy(session, repository, draft, ["refs/stash"])) markCommitted(session, draft);
    }
  }

  // `git clean` takes a draft away but leaves the replaced delta deleted, and `git stash pop` deletes it again.
  const stillReplaced = new Set(state.drafts.flatMap(({ dormant, replaced }) => (dormant ? [] : [replaced])));
  for (const { dormant, replaced } of state.drafts) {
    if (!dormant || replaced === undefined || stillReplaced.has(replaced) || exists(session, replaced)) continue;
    if (archives.inIndex(path.join(repository.gitDir, "index")).has(replaced))
      restoreDelta(session, repository, replaced, head);
  }
  // A draft that has gone matters only while a stash may bring it, or its deletion, back.
  const hasStash = (): boolean => tryGit(repository, ["rev-parse", "-q", "--verify", "refs/stash"]) !== undefined;
  if (state.drafts.some(({ dormant }) => dormant) && !hasAutostash(repository) && !hasStash()) {
    state.drafts = state.drafts.filter(({ dormant }) => !dormant);
  }
  if (JSON.stringify(state.drafts) !== before) session.isDirty = true;
  session.save();
}
