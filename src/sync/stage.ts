import { refuseConflicts } from "../catalog/archives.js";
import type { IndexEntry } from "../git/index-file.js";
import { stageFiles } from "../git/staging.js";
import { lstat } from "../system/files.js";
import type { Session } from "./session.js";
import type { Survey } from "./survey.js";

/** The archives whose index entry may differ from the disk, by their paths below the test directory. */
export function unstagedArchives(
  session: Session,
  survey: Survey,
  index: ReadonlyMap<string, IndexEntry>,
): { added: string[]; removed: string[] } {
  const { config, state } = session;
  if (survey.master !== "present") return { added: [], removed: [] };
  const added = survey.catalog.archives.filter(({ name, id }) => {
    const seen = state.archives.get(name);
    const oid = index.get(name)?.oid;
    return !survey.hidden.has(name) && (oid === undefined || (oid !== id && !(seen?.id === id && seen.staged === oid)));
  });
  const removed = [...index].filter(
    ([name, entry]) => config.enableDeltas && !entry.skipWorktree && !lstat(session.pathOf(name)),
  );
  return { added: added.map(({ name }) => name), removed: removed.map(([name]) => name) };
}

/**
 * Makes the index hold the archives that are on disk, whoever packed them, and gives the names that changed in it.
 * `isLasting` is asked only if there is something to stage; see `stageFiles`.
 */
export async function stageArchives(
  session: Session,
  survey: Survey,
  isLasting?: () => Promise<boolean>,
): Promise<string[]> {
  const { archives, state } = session;
  const before = archives.inIndex();
  refuseConflicts(before.values());
  const { added, removed } = unstagedArchives(session, survey, before);
  if (added.length + removed.length === 0) return [];

  const toGit = (names: string[]): string[] => names.map((name) => archives.paths.of(name));
  await stageFiles(
    archives.repository,
    { added: toGit(added), removed: toGit(removed) },
    { lasting: await isLasting?.() },
  );

  const after = archives.inIndex();
  for (const name of added) {
    const seen = state.archives.get(name);
    const oid = after.get(name)?.oid;
    if (!seen || oid === seen.id) continue;
    seen.staged = oid;
    session.isDirty = true;
  }
  session.save();
  return [...added, ...removed].filter((name) => before.get(name)?.oid !== after.get(name)?.oid);
}
