import { catchUp } from "../sync/catch-up.js";
import type { RentResult } from "../sync/results.js";
import { withSession } from "../sync/session.js";
import { rentSummary } from "../sync/summaries.js";
import { displayPath } from "../system/paths.js";
import type { Project } from "../workdir/project.js";

export interface RentOptions {
  /** Rent as a hook does: unpacked edits stay, unless the archives changed the same cassette. */
  keepEdits?: boolean | undefined;
  /** Shelve the cassettes that are in no archive. Default: `wipeCassetteDir`, unless `keepEdits` is set. */
  wipe?: boolean | undefined;
  dryRun?: boolean | undefined;
}

export async function rent(
  project: Project,
  { keepEdits = false, wipe, dryRun }: RentOptions = {},
): Promise<RentResult> {
  const request = {
    edits: keepEdits ? "keep" : "restore",
    wipe: wipe ?? (project.config.wipeCassetteDir && !keepEdits),
    dryRun,
  } as const;
  return (await withSession(project, (session) => catchUp(session, request))).rent;
}

export function noMasterMessage({ config }: Project): string {
  return `There is no ${displayPath(config.masterPath)} to rent. The next drop-off makes it from the cassettes.`;
}

/** Also prints the summary, for callers that have no output of their own. Gives false if there is no master. */
export async function rentAndTell(project: Project, options?: RentOptions): Promise<boolean> {
  const result = await rent(project, options);
  const summary = rentSummary(result) ?? (result.rented ? undefined : noMasterMessage(project));
  if (summary && !options?.dryRun) project.reporter.note(summary);
  return result.rented;
}
