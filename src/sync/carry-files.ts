import fs from "node:fs";
import path from "node:path";
import { GitPaths } from "../catalog/layout.js";
import type { Config } from "../config/index.js";
import { readIndex } from "../git/index-file.js";
import type { Repository } from "../git/repository.js";
import { listDirectory, lstat, moveFile, removeFile } from "../system/files.js";
import { hashFile } from "../system/hash.js";
import { isWithin, parentsOf } from "../system/paths.js";
import { count } from "../system/terminal.js";
import { ignoreTest } from "../workdir/ignore.js";
import { privateCassettes } from "../workdir/private.js";
import { scanCassettes } from "../workdir/scan.js";
import type { State } from "../workdir/state.js";
import type { Session } from "./model.js";

/** A cassette's name from now on, or `undefined` if its folder is no longer ours. */
export type Rename = (name: string) => string | undefined;

function removeEmptyFolders(folder: string, root: string): void {
  for (let at = folder; at !== root && isWithin(root, at); at = path.dirname(at)) {
    if (!lstat(at) || listDirectory(at).length > 0 || at === process.cwd()) return;
    fs.rmdirSync(at);
  }
}

/** The cassettes of the former layout, by their paths. Files that git tracks, or that are private, are not ours. */
function findLeaving(
  session: Session,
  repository: Repository,
  former: Config,
  state: State,
  rename: Rename,
): Map<string, { name: string; hash: string }> {
  const isIgnored = ignoreTest(session.config.ignore);
  const { files } = scanCassettes(
    former,
    state.files,
    (name) => !state.files.has(name) && isIgnored(rename(name) ?? name),
  );
  const paths = new GitPaths(former, repository);
  for (const entry of readIndex(repository).under(...paths.folders)) files.delete(paths.nameOf(entry.path) ?? "");
  const fresh = [...files.keys()].filter((name) => !state.files.has(name));
  for (const name of privateCassettes(repository, former, fresh).keys()) files.delete(name);
  return new Map([...files].map(([name, { hash }]) => [path.join(former.cassettePath, name), { name, hash }]));
}

/** Moves each cassette to its new place. One without a place goes if git can give it back, and otherwise stays. */
export function carryFiles(
  session: Session,
  repository: Repository,
  former: Config,
  state: State,
  rename: Rename,
): void {
  const { config, reporter, shelf } = session;
  const leaving = findLeaving(session, repository, former, state, rename);
  const pathOf = (name: string): string => path.join(config.cassettePath, name);
  let shelved = 0;

  const isFree = (name: string, expendable: readonly (string | null)[]): boolean => {
    // The place may be that of another cassette which is about to leave.
    carry(pathOf(name));
    const stats = lstat(pathOf(name));
    if (stats) return stats.isFile() && expendable.includes(hashFile(pathOf(name)).hash);
    return parentsOf(name).every((folder) => lstat(pathOf(folder))?.isDirectory() !== false);
  };
  const carry = (source: string): void => {
    const file = leaving.get(source);
    if (!file) return;
    leaving.delete(source);
    const base = state.files.get(file.name)?.hash ?? null;
    const isInGit = file.hash === base && state.uncommitted.get(file.name) !== base;
    const name = rename(file.name);
    if (name !== undefined && pathOf(name) === source) return;
    if (name !== undefined && isFree(name, [file.hash, base])) {
      fs.mkdirSync(path.dirname(pathOf(name)), { recursive: true });
      moveFile(source, pathOf(name));
    } else if (isInGit) removeFile(source);
    else if (name !== undefined) {
      shelf.take(source, { cassette: name, reason: "conflict", branch: null, returnsOn: [], base });
      shelved++;
    }
    removeEmptyFolders(path.dirname(source), former.root);
  };

  for (const source of [...leaving.keys()]) carry(source);
  if (shelved > 0)
    reporter.warn(`Shelved ${count(shelved, "recording")} whose new place was taken. See: blockbuster shelf list`);
}
