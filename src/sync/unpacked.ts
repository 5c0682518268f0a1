import type { Project } from "../workdir/project.js";
import type { DiskFile } from "../workdir/scan.js";
import { observeUnpacked } from "./drop-off.js";
import { observe } from "./observe.js";
import { withSession } from "./session.js";

/** What the next drop-off would pack: each cassette's file, or `undefined` for a removal. */
export type UnpackedFiles = Map<string, DiskFile | undefined>;

/** Only the plan is made under the lock, so that a diff which waits in a pager holds up no hook. */
export function unpackedChanges(project: Project): Promise<UnpackedFiles> {
  return withSession(project, async (session) => {
    const seen = await observe(session);
    const { added, changed, removed } = (await observeUnpacked(session, seen)).plan;
    // A new master is made of the files alone, and takes the deltas away.
    const dropped = seen.master === "deleted" && added.length > 0 ? seen.catalog.cassettes.keys() : [];
    return new Map([...dropped, ...added, ...changed, ...removed].map((name) => [name, seen.disk.files.get(name)]));
  });
}
