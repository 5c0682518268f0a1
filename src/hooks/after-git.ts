import type { Config } from "../config/index.js";
import type { Repository } from "../git/repository.js";
import { settleDrafts } from "../sync/drafts.js";
import { overlapReports } from "../sync/overlaps.js";
import { applyRent } from "../sync/rent.js";
import { type Session, withSession } from "../sync/session.js";
import { overlapWarning, rentSummary } from "../sync/summaries.js";
import { type Survey, surveyProject } from "../sync/survey.js";
import { Reporter } from "../system/reporter.js";
import type { HookEvent } from "./event.js";
import { rememberQuietMoment } from "./remember.js";

/** Whether the disk, the index and HEAD all agree, so that another commit would have nothing to pack, scan or stage. */
async function isAllCommitted(session: Session, survey: Survey): Promise<boolean> {
  const { isEverythingCommitted } = await import("./before-commit.js");
  return isEverythingCommitted(session, survey);
}

async function rentAfter(event: HookEvent, session: Session): Promise<void> {
  const { config, reporter } = session;
  await settleDrafts(session);
  const survey = await surveyProject(session, { mayExtract: !config.localMode });
  const result = await applyRent(session, survey, {
    keepEdits: true,
    wipe: config.wipeCassetteDir && event.changesCommit,
  });
  const summary = rentSummary(result);
  if (summary) reporter.note(summary);
  // A cherry-pick fires only post-commit, and shows itself by bringing cassettes.
  const overlaps =
    event.joinsWork || (event.name === "post-commit" && summary) ? overlapReports(config, survey.catalog) : [];
  if (overlaps.length > 0) reporter.warn(overlapWarning(overlaps));
  rememberQuietMoment(session, survey, event.name === "post-commit" && (await isAllCommitted(session, survey)));
}

/** Rents after a checkout, a merge, a rebase or a commit. Gives what went wrong. */
export async function afterGit(
  event: HookEvent,
  repository: Repository,
  configs: readonly Config[],
): Promise<unknown[]> {
  const failures: unknown[] = [];
  for (const config of configs) {
    const project = { config, repository, reporter: new Reporter(config.silent) };
    await withSession(project, (session) => rentAfter(event, session)).catch((error: unknown) => failures.push(error));
  }
  return failures;
}
