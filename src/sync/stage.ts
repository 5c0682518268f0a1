import { refuseConflicts } from "../catalog/archives.js";
import { isMasterPart } from "../catalog/layout.js";
import type { IndexEntry } from "../git/index-file.js";
import { unlessGitFails } from "../git/run.js";
import { apply } from "./apply.js";
import type { Observation, Session } from "./model.js";

/** The archives whose index entry may differ from the disk, by their paths below the test directory. */
function unstaged(seen: Observation, index: ReadonlyMap<string, IndexEntry>): { added: string[]; removed: string[] } {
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

/**
 * Makes the index hold the archives that are on disk, whoever packed them, and gives the names that changed in it.
 * `isLasting` is asked only if there is something to stage; see `stageFiles`.
 */
export async function stageArchives(
  session: Session,
  seen: Observation,
  isLasting?: () => Promise<boolean>,
): Promise<string[]> {
  const { archives } = session;
  const before = archives.inIndex();
  refuseConflicts(before.values());
  const { added, removed } = unstaged(seen, before);
  if (added.length + removed.length === 0) return [];

  const { stageFiles } = await import("../git/staging.js");
  const toGit = (names: string[]): string[] => names.map((name) => archives.paths.of(name));
  await stageFiles(
    archives.repository,
    { added: toGit(added), removed: toGit(removed) },
    { lasting: await isLasting?.() },
  );

  const after = archives.inIndex();
  const converted = [...seen.state.archives].flatMap(([name, known]) => {
    const staged = after.get(name)?.oid;
    return added.includes(name) && staged !== known.id ? [[name, { ...known, staged }] as const] : [];
  });
  if (converted.length > 0)
    await apply(session, seen, {
      steps: [],
      state: { ...seen.state, archives: new Map([...seen.state.archives, ...converted]) },
    });
  return [...added, ...removed].filter((name) => before.get(name)?.oid !== after.get(name)?.oid);
}

/** Stages as `git rm` and `git mv` do, where there is a git to stage in. */
export async function stageIfPossible(session: Session, seen: Observation): Promise<string[]> {
  const isUsable = session.repository && unlessGitFails(() => session.archives.inTree("HEAD"), undefined);
  return isUsable ? stageArchives(session, seen) : [];
}
