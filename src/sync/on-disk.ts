import fs from "node:fs";
import path from "node:path";
import type { Archives } from "../catalog/archives.js";
import type { Catalog } from "../catalog/catalog.js";
import type { Content } from "../review/diff/model.js";
import { isUnpacked, joinCassettes, looseAt } from "../review/source.js";
import { readChunks } from "../system/files.js";
import type { Project } from "../workdir/project.js";
import type { DiskFile } from "../workdir/scan.js";
import { observeUnpacked } from "./drop-off.js";
import { observe } from "./observe.js";
import { withSession } from "./session.js";

/** What the next drop-off would pack: each cassette's file, or `undefined` for a removal. */
export type UnpackedFiles = Map<string, DiskFile | undefined>;

/** Only the plan is made under the lock, so that a diff which waits in a pager holds up no hook. */
function unpackedChanges(project: Project): Promise<UnpackedFiles> {
  return withSession(project, async (session) => {
    const seen = await observe(session);
    const { added, changed, removed } = (await observeUnpacked(session, seen)).plan;
    // A new master is made of the files alone, and takes the deltas away.
    const dropped = seen.master === "deleted" && added.length > 0 ? seen.catalog.cassettes.keys() : [];
    return new Map([...dropped, ...added, ...changed, ...removed].map((name) => [name, seen.disk.files.get(name)]));
  });
}

/** What a commit of everything would hold: the worktree's archives, the changes to pack, and the tracked files. */
export async function cassettesOnDisk(archives: Archives, catalog: Catalog): Promise<Map<string, Content>> {
  const { project } = archives;
  if (isUnpacked(archives)) return looseAt(archives, undefined, true);
  const contents: Map<string, Content> = joinCassettes(archives, catalog, []);
  for (const [name, file] of await unpackedChanges(project)) {
    const full = file?.path ?? path.join(project.config.cassettePath, name);
    if (file)
      contents.set(name, {
        hash: file.hash,
        size: file.size,
        read: () => fs.readFileSync(full),
        stream: () => readChunks(full),
      });
    else contents.delete(name);
  }
  for (const [name, cassette] of looseAt(archives, undefined)) contents.set(name, cassette);
  return contents;
}
