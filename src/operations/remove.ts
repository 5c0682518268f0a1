import { amend, surveyForChange } from "./amend.js";
import type { DropOffResult } from "./results.js";
import { selectCassettes } from "./select.js";
import type { Session } from "./session.js";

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
