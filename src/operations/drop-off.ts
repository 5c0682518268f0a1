import { dropOffResult, dropOff as pack, packingGate } from "../sync/drop-off.js";
import type { DropOffResult } from "../sync/results.js";
import { withSession } from "../sync/session.js";
import { stageArchives } from "../sync/stage.js";
import { dropOffSummary, rentSummary } from "../sync/summaries.js";
import type { Project } from "../workdir/project.js";

export interface DropOffOptions {
  /** Write an archive even if nothing changed. */
  force?: boolean | undefined;
  /** Record every missing cassette as removed. */
  prune?: boolean | undefined;
  /** Stage the archives in git. */
  stage?: boolean | undefined;
  /** Warn of secrets in what is packed. */
  scan?: boolean | undefined;
  dryRun?: boolean | undefined;
}

export function dropOff(
  project: Project,
  { force, prune, stage, scan, dryRun }: DropOffOptions = {},
): Promise<DropOffResult> {
  return withSession(project, async (session) => {
    // `inIndex` throws where nothing can be staged. Find that out before packing.
    if (stage) session.archives.inIndex();
    const outcome = await pack(session, {
      force,
      prune,
      dryRun,
      strict: stage,
      gate: scan ? packingGate(session) : undefined,
    });
    const caughtUp = !dryRun && rentSummary(outcome.caughtUp);
    if (caughtUp) project.reporter.note(caughtUp);
    return dropOffResult(session, outcome, stage && !dryRun ? await stageArchives(session, outcome.seen) : []);
  });
}

/** Also prints the summary, for callers that have no output of their own. */
export async function dropOffAndTell(project: Project, options?: DropOffOptions): Promise<DropOffResult> {
  const result = await dropOff(project, options);
  const summary = dropOffSummary(result, options?.dryRun);
  if (summary) project.reporter.note(summary);
  return result;
}
