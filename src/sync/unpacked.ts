import type { Project } from "../workdir/project.js";
import { planFor } from "./drop-off.js";
import { withSession } from "./session.js";
import { surveyProject } from "./survey.js";

/** What the next drop-off would pack: each cassette's file, or `undefined` for a removal. */
export type Unpacked = Map<string, { hash: string; size: number } | undefined>;

/** Only the plan is made under the lock, so that a diff which waits in a pager holds up no hook. */
export function unpackedChanges(project: Project): Promise<Unpacked> {
  return withSession(project, async (session) => {
    const survey = await surveyProject(session);
    const { added, changed, removed } = await planFor(session, survey);
    // A new master is made of the files alone, and takes the deltas away.
    const dropped = survey.master === "deleted" && added.length > 0 ? survey.catalog.cassettes.keys() : [];
    return new Map([...dropped, ...added, ...changed, ...removed].map((name) => [name, survey.disk.files.get(name)]));
  });
}
