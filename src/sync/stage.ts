import path from "node:path";
import { refuseConflicts } from "../catalog/archives.js";
import { isMasterPart } from "../catalog/layout.js";
import { PENDING_FILE } from "../config/folders.js";
import type { IndexEntry } from "../git/index-file.js";
import { isPartialCommit } from "../git/repository.js";
import { git, unlessGitFails } from "../git/run.js";
import { readText } from "../system/files.js";
import { dropIdleSnapshots } from "../workdir/idle.js";
import { commentsIn, formatLines, pendingPath } from "../workdir/pending.js";
import { apply } from "./apply.js";
import type { Observation, Session } from "./model.js";
import { pendingLines } from "./pending.js";
import { emptyPendingFile } from "./watch.js";

/** The archives whose index entry may differ from the disk, by their paths below the test directory. */
export function unstaged(
  seen: Observation,
  index: ReadonlyMap<string, IndexEntry>,
): { added: string[]; removed: string[] } {
  const { config, state } = seen;
  if (seen.master !== "present") return { added: [], removed: [] };
  const added = seen.catalog.archives.filter(({ name, id }) => {
    const known = state.archives.get(name);
    const oid = index.get(name)?.oid;
    return !seen.hidden.has(name) && (oid === undefined || (oid !== id && !(known?.id === id && known.staged === oid)));
  });
  const removed = [...index].filter(([name, { skipWorktree }]) => {
    return (config.enableDeltas || isMasterPart(config, name)) && !skipWorktree && !seen.signatures.has(name);
  });
  return { added: added.map(({ name }) => name), removed: removed.map(([name]) => name) };
}

/** Gives the observation after staging, and the archives that changed in the index. */
export async function stage(
  session: Session,
  seen: Observation,
  what: { archives: boolean; pendingFile: boolean },
): Promise<{ seen: Observation; staged: string[] }> {
  const { archives } = session;
  const before = archives.inIndex();
  refuseConflicts(before.values());
  const { added, removed } = what.archives ? unstaged(seen, before) : { added: [], removed: [] };
  // The throwaway index of `git commit PATH` lacks a staged draft that has just been packed again.
  if (what.archives && isPartialCommit(archives.repository)) {
    const real = unstaged(seen, archives.inIndex(path.join(archives.repository.gitDir, "index"))).removed;
    removed.push(...real.filter((name) => !removed.includes(name)));
  }
  if (added.length + removed.length === 0 && !what.pendingFile) return { seen, staged: [] };

  const { stageFiles } = await import("../git/staging.js");
  const toGit = (names: string[]): string[] => names.map((name) => archives.paths.of(name));
  const pending = what.pendingFile ? emptyPendingFile(session) : seen.pending;
  await stageFiles(archives.repository, {
    added: toGit(what.pendingFile ? [...added, PENDING_FILE] : added),
    removed: toGit(removed),
  });
  dropIdleSnapshots(archives.repository);

  const after = archives.inIndex();
  const converted = [...seen.state.archives].flatMap(([name, known]) => {
    const staged = after.get(name)?.oid;
    return added.includes(name) && staged !== known.id ? [[name, { ...known, staged }] as const] : [];
  });
  let next: Observation = { ...seen, index: after, pending };
  if (converted.length > 0)
    next = await apply(session, next, {
      steps: [],
      state: { ...seen.state, archives: new Map([...seen.state.archives, ...converted]) },
    });
  return {
    seen: next,
    staged: [...added, ...removed].filter((name) => before.get(name)?.oid !== after.get(name)?.oid),
  };
}

/** Makes the index hold the archives that are on disk, whoever packed them, and gives the names that changed in it. */
export async function stageArchives(session: Session, seen: Observation): Promise<string[]> {
  return (await stage(session, seen, { archives: true, pendingFile: seen.pending?.isEmpty === false })).staged;
}

/** Stages as `git rm` and `git mv` do, where there is a git to stage in. */
export async function stageIfPossible(session: Session, seen: Observation): Promise<string[]> {
  const isUsable = session.repository && unlessGitFails(() => session.archives.inTree("HEAD"), undefined);
  return isUsable ? stageArchives(session, seen) : [];
}

/** Stages the pending file as its filter would give it, with a line for each recording. */
export async function stageLines({ archives, config }: Session, seen: Observation): Promise<void> {
  const { repository, paths } = archives;
  const input = commentsIn(readText(pendingPath(config)) ?? "") + formatLines(config, pendingLines(seen));
  const [file, oid] = [paths.of(PENDING_FILE), git(repository, ["hash-object", "-w", "--stdin"], { input })];
  const { resetFiles } = await import("../git/staging.js");
  await resetFiles(repository, new Map([[file, { path: file, mode: "100644", oid }]]));
}
