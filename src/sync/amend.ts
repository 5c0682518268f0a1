import { refuseConflicts } from "../catalog/archives.js";
import { BlockbusterError } from "../errors.js";
import { unlessGitFails } from "../git/run.js";
import { dropOffResult } from "../operations/lifecycle.js";
import { setRented } from "../workdir/state.js";
import { settleDrafts } from "./drafts.js";
import { conflictTest } from "./drop-off.js";
import { applyPack, type Edit, planPack } from "./pack.js";
import { applyRent } from "./rent.js";
import type { DropOffResult } from "./results.js";
import type { Session } from "./session.js";
import { Shelver } from "./shelving.js";
import { stageArchives } from "./stage.js";
import { type Survey, surveyProject } from "./survey.js";

/** The start of every command that changes archives on request: they must exist, and the disk must have caught up. */
export async function surveyForChange(session: Session, dryRun: boolean): Promise<Survey> {
  if (session.repository) refuseConflicts(unlessGitFails(() => [...session.archives.inIndex().values()], []));
  if (!dryRun) await settleDrafts(session, { beforePacking: true });
  const survey = await surveyProject(session);
  if (survey.master !== "present") {
    const { masterTarFile, masterPath } = session.config;
    const message = `There is no ${session.labelOf(masterTarFile)}. Nothing was changed. Make it with: blockbuster drop-off`;
    throw new BlockbusterError("NOT_FOUND", message, { file: masterPath });
  }
  await applyRent(session, survey, { keepEdits: true, keepsConflict: conflictTest(session, survey), dryRun });
  return survey;
}

/** Stages as `git rm` and `git mv` do, where there is a git to stage in. */
export async function stageIfPossible(session: Session, survey: Survey): Promise<string[]> {
  const isUsable = session.repository && unlessGitFails(() => session.archives.inTree("HEAD"), undefined);
  return isUsable ? stageArchives(session, survey) : [];
}

/** Shelves what these edits would wipe out of the disk, or out of an archive that was never committed. */
async function shelveDisplaced(session: Session, survey: Survey, edits: readonly Edit[]): Promise<void> {
  const { state, archives } = session;
  const surviving = new Set(edits.map(({ source }) => source?.hash));
  const shelver = new Shelver(session, survey);
  for (const { name, source } of edits) {
    const onDisk = survey.disk.files.get(name)?.hash;
    const archived = survey.catalog.cassettes.get(name);
    const reason = source ? "replaced" : "removed";
    if (archived && state.uncommitted.get(name) === archived.entry.hash && !surviving.has(archived.entry.hash)) {
      for (const copy of await archives.sourcesOf([archived])) shelver.keepCopy(copy, reason);
    }
    const isSafe =
      onDisk === undefined ||
      surviving.has(onDisk) ||
      onDisk === archived?.entry.hash ||
      onDisk === state.files.get(name)?.hash;
    if (!isSafe) {
      shelver.setAside(name, reason);
      shelver.directory.remove(name);
    }
  }
  shelver.report();
}

/** Packs these edits alone, makes the disk follow, and stages. Other unpacked changes stay unpacked. */
export async function amend(
  session: Session,
  survey: Survey,
  given: readonly Edit[],
  dryRun: boolean,
): Promise<DropOffResult> {
  const { catalog } = survey;
  const edits = given.filter(
    ({ name, source }) => source || catalog.openVersions(name).some((version) => version !== null),
  );
  const names = (test: (edit: Edit) => boolean): string[] => given.filter(test).map(({ name }) => name);
  const plan = {
    added: names(({ name, source }) => !!source && !catalog.cassettes.has(name)),
    changed: names(({ name, source }) => !!source && catalog.cassettes.has(name)),
    removed: names(({ source }) => !source),
    missing: [],
  };
  const pack = edits.length > 0 ? await planPack(session, survey, edits) : undefined;
  if (dryRun) return dropOffResult(session, { plan, pack }, []);

  await shelveDisplaced(session, survey, given);
  for (const { name } of given) session.state.uncommitted.delete(name);
  if (pack) await applyPack(session, survey, pack);
  // What is on disk under these names is safe by now, so rent may treat it as it treats any file that it rented.
  for (const { name } of given) setRented(session.state, name, survey.disk.files.get(name)?.hash ?? null);
  session.isDirty = true;
  await applyRent(session, survey, { keepEdits: true, only: new Set(names(() => true)) });
  return dropOffResult(session, { plan, pack }, pack ? await stageIfPossible(session, survey) : []);
}
