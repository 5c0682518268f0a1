import { unlessGitFails } from "../git/run.js";
import { settleDrafts } from "../sync/drafts.js";
import { conflictTest, planFor } from "../sync/drop-off.js";
import { overlapReports } from "../sync/overlaps.js";
import { stepsFor } from "../sync/rent.js";
import type { Status } from "../sync/results.js";
import { currentDeltaName, findOpenDelta } from "../sync/sealing.js";
import type { Session } from "../sync/session.js";
import { surveyProject } from "../sync/survey.js";

const MANY_DELTAS = 20;

/** Changes no cassette. */
export async function readStatus(session: Session): Promise<Status> {
  const { config, repository, archives } = session;
  await settleDrafts(session);
  const survey = await surveyProject(session);
  const { catalog } = survey;
  const deltaName = config.enableDeltas ? await currentDeltaName(session) : undefined;
  const open = deltaName === undefined ? undefined : findOpenDelta(session, survey, deltaName);
  const index = repository ? unlessGitFails(() => [...archives.inIndex()], []) : [];
  const steps = stepsFor(session, survey, { keepEdits: true, keepsConflict: conflictTest(session, survey) });
  return {
    branch: session.branch ?? null,
    master: catalog.master ? config.masterPath : null,
    deltas: catalog.deltas.map(({ name }) => session.pathOf(name)),
    currentDeltaName: deltaName ?? null,
    openDelta: open ? session.pathOf(open.archive.name) : null,
    cassettes: catalog.cassettes.size,
    ...(await planFor(session, survey)),
    stale: steps.map(({ name }) => name),
    overlaps: overlapReports(config, catalog),
    conflicts: index.flatMap(([name, { stage }]) => (stage > 0 ? [session.pathOf(name)] : [])),
    shelved: session.shelf.list().length,
    shouldCompact: catalog.deltas.length >= MANY_DELTAS,
  };
}
