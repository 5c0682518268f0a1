import { selectCassettes } from "../catalog/select.js";
import { amend, surveyForChange } from "../sync/amend.js";
import type { DropOffResult } from "../sync/results.js";
import type { Session } from "../sync/session.js";

export async function removeCassettes(
  session: Session,
  given: readonly string[],
  dryRun: boolean,
): Promise<DropOffResult> {
  const survey = await surveyForChange(session, dryRun);
  const names = selectCassettes(session.config, given, [
    ...survey.catalog.cassettes.keys(),
    ...survey.disk.files.keys(),
  ]);
  return amend(
    session,
    survey,
    names.map((name) => ({ name, source: undefined })),
    dryRun,
  );
}
