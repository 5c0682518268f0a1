import { settleDrafts } from "../sync/drafts.js";
import { type DropOffOutcome, dropOff, planFor } from "../sync/drop-off.js";
import type { DropOffPlan } from "../sync/plan.js";
import { applyRent } from "../sync/rent.js";
import type { DropOffResult, RentResult } from "../sync/results.js";
import { type Session, withSession } from "../sync/session.js";
import { stageArchives } from "../sync/stage.js";
import { rentSummary } from "../sync/summaries.js";
import { surveyProject } from "../sync/survey.js";
import { displayPath } from "../system/paths.js";
import type { Project } from "../workdir/project.js";

export interface RentOptions {
  /** Rent as a hook does: unpacked edits stay, unless the archives changed the same cassette. */
  keepEdits?: boolean | undefined;
  /** Shelve the cassettes that are in no archive. Default: `wipeCassetteDir`, unless `keepEdits` is set. */
  wipe?: boolean | undefined;
  dryRun?: boolean | undefined;
}

export interface DropOffOptions {
  /** Write an archive even if nothing changed. */
  force?: boolean | undefined;
  /** Record every missing cassette as removed. */
  prune?: boolean | undefined;
  /** Stage the archives in git. */
  stage?: boolean | undefined;
  dryRun?: boolean | undefined;
}

export function rentProject(
  project: Project,
  { keepEdits = false, wipe, dryRun = false }: RentOptions = {},
): Promise<RentResult> {
  const { config } = project;
  return withSession(project, async (session) => {
    if (!dryRun) await settleDrafts(session);
    const survey = await surveyProject(session, { mayExtract: !dryRun && !config.localMode });
    return applyRent(session, survey, { keepEdits, wipe: wipe ?? (config.wipeCassetteDir && !keepEdits), dryRun });
  });
}

export function noMasterMessage({ config }: Project): string {
  return `There is no ${displayPath(config.masterPath)} to rent. The next drop-off makes it from the cassettes.`;
}

/** What a drop-off would pack. */
export function rewindProject(project: Project): Promise<DropOffPlan> {
  return withSession(project, async (session) => {
    await settleDrafts(session);
    return planFor(session, await surveyProject(session));
  });
}

export function dropOffResult(
  session: Session,
  { plan, pack }: Pick<DropOffOutcome, "plan" | "pack">,
  staged: string[],
): DropOffResult {
  return {
    archive: pack?.name === undefined ? null : session.pathOf(pack.name),
    replaced: pack?.superseded.map(({ name }) => session.pathOf(name)) ?? [],
    added: plan.added,
    changed: plan.changed,
    removed: plan.removed,
    staged: staged.map((name) => session.pathOf(name)),
  };
}

export function dropOffProject(
  project: Project,
  { force, prune, stage, dryRun }: DropOffOptions = {},
): Promise<DropOffResult> {
  return withSession(project, async (session) => {
    // Asked first, so that nothing is packed where it cannot be staged.
    if (stage) session.archives.inIndex();
    const outcome = await dropOff(session, { force, prune, dryRun, strict: stage });
    const caughtUp = !dryRun && rentSummary(outcome.caughtUp);
    if (caughtUp) project.reporter.note(caughtUp);
    return dropOffResult(session, outcome, stage && !dryRun ? await stageArchives(session, outcome.survey) : []);
  });
}
