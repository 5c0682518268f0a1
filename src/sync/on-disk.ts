import fs from "node:fs";
import path from "node:path";
import type { Archives } from "../catalog/archives.js";
import type { Catalog } from "../catalog/catalog.js";
import type { Content } from "../review/diff/model.js";
import { isUnpacked, joinCassettes, looseAt } from "../review/source.js";
import { readChunks } from "../system/files.js";
import { unpackedChanges } from "./unpacked.js";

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
