// A switch, a pull or an edit may change where a package's cassettes are. Git would have moved loose files, so the
// rented ones follow, with what is known of them.
import fs from "node:fs";
import path from "node:path";
import { withArchives } from "../catalog/archives.js";
import { deltasOnDisk, GitPaths } from "../catalog/layout.js";
import { refuseUnrentable } from "../catalog/load.js";
import { holdsCassette } from "../config/folders.js";
import type { Config } from "../config/index.js";
import { renamer } from "../config/moves.js";
import { BlockbusterError } from "../errors.js";
import { readIndex } from "../git/index-file.js";
import type { Repository } from "../git/repository.js";
import { listDirectory, lstat, moveFile, removeFile } from "../system/files.js";
import { hashFile } from "../system/hash.js";
import { isWithin, parentsOf, relativePosix } from "../system/paths.js";
import { count } from "../system/terminal.js";
import { ignoreTest } from "../workdir/ignore.js";
import { unwatch } from "../workdir/pending.js";
import { privateCassettes } from "../workdir/private.js";
import { guardProject } from "../workdir/project.js";
import { formerLayouts, registryFile } from "../workdir/registry.js";
import { type DiskFile, folderIdentities, scanFolders } from "../workdir/scan.js";
import { Shelf } from "../workdir/shelf.js";
import { readState, type State, stateFile, withoutUncommitted } from "../workdir/state.js";
import { gitStore } from "../workdir/store.js";
import { saveState } from "./apply-archives.js";
import { archiveFile, archiveLabel, type Session } from "./model.js";

/** A cassette's name from now on, or `undefined` if its folder is no longer ours. */
type Rename = (name: string) => string | undefined;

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
): Map<string, DiskFile & { name: string }> {
  const isIgnored = ignoreTest(session.config.ignore);
  const { files } = scanFolders(
    former,
    state.files,
    (name) => !state.files.has(name) && isIgnored(rename(name) ?? name),
  );
  const paths = new GitPaths(former, repository);
  for (const entry of readIndex(repository).under(...paths.folders)) files.delete(paths.nameOf(entry.path) ?? "");
  const fresh = [...files.keys()].filter((name) => !state.files.has(name));
  for (const name of privateCassettes(repository, former, fresh).keys()) files.delete(name);
  return new Map([...files].map(([name, file]) => [path.join(former.cassettePath, name), { ...file, name }]));
}

/** Moves each cassette to its new place. One without a place goes if git can give it back, and otherwise stays. */
function carryFiles(session: Session, repository: Repository, former: Config, state: State, rename: Rename): void {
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

/** Nothing moves for a configuration that its own archives do not fit. */
async function checkArchives(session: Session): Promise<void> {
  const { config, archives } = session;
  const names = [config.masterTarFile, ...deltasOnDisk(config)].filter((name) => lstat(archiveFile(session, name)));
  const found = names.map((name) => archives.fromFile(name, archiveFile(session, name), archiveLabel(session, name)));
  refuseUnrentable(config, await archives.load(found));
}

/**
 * An observation would notice what has been committed since the last one, but the former layout is never observed
 * again.
 */
async function withoutCommitted(session: Session, former: Config, state: State): Promise<State> {
  if (state.uncommitted.size === 0) return state;
  const catalogs = await withArchives(
    { ...session, config: { ...former, enableDeltas: session.config.enableDeltas } },
    async (archives) => [await archives.catalogAt("HEAD"), await archives.catalogAt("HEAD@{1}")],
  ).catch((error: unknown) => {
    if (error instanceof BlockbusterError) return [];
    throw error;
  });
  return withoutUncommitted(
    state,
    (name, version) => version !== null && catalogs.some((it) => it.version(name) === version),
  );
}

function renameState(
  session: Session,
  former: Config,
  state: State,
  rename: Rename,
  coming?: ReadonlyMap<string, DiskFile>,
): State {
  const { config } = session;
  const rows = <Row extends readonly [string, ...unknown[]]>(given: Iterable<Row>): Row[] =>
    [...given].flatMap(([name, ...rest]) => (rename(name) ? [[rename(name), ...rest] as unknown as Row] : []));
  const archive = (name: string): string =>
    former.deltaPath === config.deltaPath
      ? relativePosix(config.testDirectory, archiveFile({ config: former }, name))
      : name;
  const uncommitted = new Map(rows(state.uncommitted));
  // A file that did not come along was not deleted by the user: it is yet to be rented.
  const isHere = (name: string): boolean =>
    uncommitted.get(name) === null || coming?.has(name) || !!lstat(path.join(config.cassettePath, name));
  return {
    ...state,
    files: new Map(rows(state.files).filter(([name]) => isHere(name))),
    archives: new Map([...state.archives].map(([name, seen]) => [archive(name), seen])),
    folders: folderIdentities(session),
    replaced: state.replaced.map((it) => ({ ...it, draft: archive(it.draft), committed: archive(it.committed) })),
    uncommitted,
  };
}

/**
 * `undefined` if the former layout is another set of cassettes: its master is still in place, or the new one has none.
 */
function renameFrom({ config }: Session, former: Config): Rename | undefined {
  if (former.masterPath !== config.masterPath && (lstat(former.masterPath) || !lstat(config.masterPath))) return;
  const translate = renamer(former, config);
  return (name) => {
    const renamed = translate(name);
    return renamed !== undefined && holdsCassette(config, renamed) ? renamed : undefined;
  };
}

/** The state and the files as `applyMoves` would leave them. Nothing is changed. */
export async function previewMoves(
  session: Session,
): Promise<{ state: State; files: Map<string, DiskFile> } | undefined> {
  const { repository } = session.archives;
  for (const former of formerLayouts(session)) {
    const [rename, state] = [renameFrom(session, former), readState(gitStore(former, repository))];
    if (!rename || state.isNew) continue;
    const files = new Map<string, DiskFile>();
    for (const [path, file] of findLeaving(session, repository, former, state, rename)) {
      const name = rename(file.name);
      if (name !== undefined) files.set(name, { ...file, path });
    }
    return { state: renameState(session, former, state, rename, files), files };
  }
  return undefined;
}

/** Brings the files, the state and the shelf of a package's former layouts into the present one. A repeat is harmless. */
export async function applyMoves(session: Session): Promise<void> {
  const { store } = session;
  const { repository } = session.archives;
  for (const former of formerLayouts(session)) {
    const [rename, old] = [renameFrom(session, former), gitStore(former, repository)];
    if (!rename) continue;
    const state = await withoutCommitted(session, former, readState(old));
    if (!state.isNew) {
      guardProject({ ...session, config: former });
      await checkArchives(session);
      carryFiles(session, repository, former, state, rename);
      saveState(session, renameState(session, former, state, rename), readState(store));
    }
    if (old.directory === store.directory) continue;
    for (const item of new Shelf(old.shelf).list()) {
      const { file, id: _id, size: _size, ...label } = item;
      const cassette = rename(item.cassette);
      if (!cassette) continue;
      session.shelf.take(file, { ...label, cassette });
      session.shelf.drop(item);
    }
    unwatch(old);
    removeFile(registryFile(old));
    removeFile(stateFile(old));
  }
}
