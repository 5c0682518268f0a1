import type { Unpacked } from "../sync/compare.js";
import { observeUnpacked } from "../sync/drop-off.js";
import { observe } from "../sync/observe.js";
import { withSession } from "../sync/session.js";
import type { Project } from "../workdir/project.js";

/** What a drop-off would pack. */
export function rewind(project: Project): Promise<Unpacked> {
  return withSession(project, async (session) => (await observeUnpacked(session, await observe(session))).plan);
}
