import fs from "node:fs";
import path from "node:path";
import { withArchives } from "../catalog/archives.js";
import { deltasOnDisk } from "../catalog/layout.js";
import { refuseOutsiders } from "../catalog/load.js";
import { holdsCassette } from "../config/folders.js";
import type { Config } from "../config/index.js";
import { renamer } from "../config/moves.js";
import { BlockbusterError } from "../errors.js";
import { readIndex } from "../git/index-file.js";
import type { Repository } from "../git/repository.js";
import { listDirectory, lstat, moveFile, removeFile } from "../system/files.js";
import { hashFile } from "../system/hash.js";
import { displayPath, isWithin, parentsOf, relativePosix } from "../system/paths.js";
import { count } from "../system/terminal.js";
import { ignoreTest } from "../workdir/ignore.js";
import { privateCassettes } from "../workdir/private.js";
import { guardProject } from "../workdir/project.js";
import { registryFile } from "../workdir/registry.js";
import { scanCassettes } from "../workdir/scan.js";
import { Shelf } from "../workdir/shelf.js";
import { readState, type State, stateFile, withoutUncommitted } from "../workdir/state.js";
import { gitStore } from "../workdir/store.js";
import { saveState } from "./apply-archives.js";
import { archiveFile, archiveLabel, type Session } from "./model.js";
import { folderIdentities } from "./observe.js";

/** A cassette's name from now on, or `undefined` if its folder is no longer ours. */
type Rename = (name: string) => string | undefined;

/** Nothing moves for a configuration that its own archives do not fit. */
async function checkArchives(session: Session): Promise<void> {
  const { config, archives } = session;
  const names = [config.masterTarFile, ...deltasOnDisk(config)].filter((name) => lstat(archiveFile(session, name)));
  const found = names.map((name) => archives.fromFile(name, archiveFile(session, name), archiveLabel(session, name)));
  refuseOutsiders(config, await archives.load(found));
}

/** A commit is noticed only by the next observation, and the former layout will have none. */
async function withoutCommitted(session: Session, former: Config, state: State): Promise<State> {
  if (state.uncommitted.size === 0) return state;
  const catalogs = await withArchives({ ...session, config: former }, async (archives) => [
    await archives.catalogAt("HEAD"),
    await archives.catalogAt("HEAD@{1}"),
  ]).catch((error: unknown) => {
    if (error instanceof BlockbusterError) return [];
    throw error;
  });
  return withoutUncommitted(
    state,
    (name, version) => version !== null && catalogs.some((it) => it.version(name) === version),
  );
}

function removeEmptyFolders(folder: string, root: string): void {
  for (let at = folder; at !== root && isWithin(root, at); at = path.dirname(at)) {
    if (!lstat(at) || listDirectory(at).length > 0 || at === process.cwd()) return;
    fs.rmdirSync(at);
  }
}

/** Files that git tracks, or that are private, stay. So do recordings that have no new place. */
function moveFiles(session: Session, repository: Repository, former: Config, state: State, rename: Rename): void {
  const { config } = session;
  const isIgnored = ignoreTest(config.ignore);
  const { files } = scanCassettes(
    former,
    state.files,
    (name) => !state.files.has(name) && isIgnored(rename(name) ?? name),
  );
  const inGit = (file: string): string => relativePosix(repository.root, file);
  const tracked = new Set(
    readIndex(repository)
      .under(...former.folders.map((it) => inGit(path.join(former.cassettePath, it)) || "."))
      .map((entry) => entry.path),
  );
  const fresh = [...files.keys()].filter((name) => !state.files.has(name));
  const secret = privateCassettes(repository, former, fresh);
  const leaving = new Map(
    [...files]
      .filter(([name]) => !secret.has(name))
      .map(([name, { hash }]) => [path.join(former.cassettePath, name), { name, hash }]),
  );
  let shelved = 0;

  const move = (source: string): void => {
    const file = leaving.get(source);
    leaving.delete(source);
    if (!file || tracked.has(inGit(source))) return;
    const base = state.files.get(file.name)?.hash ?? null;
    const isSpare = file.hash === base && state.uncommitted.get(file.name) !== base;
    const name = rename(file.name);
    const target = name && path.join(config.cassettePath, name);
    if (target === source || (!target && !isSpare)) return;
    if (name && target) {
      // Its place may be that of another which is about to leave.
      move(target);
      const stats = lstat(target);
      const there = stats?.isFile() ? hashFile(target).hash : undefined;
      const isBlocked = parentsOf(name).some(
        (it) => lstat(path.join(config.cassettePath, it))?.isDirectory() === false,
      );
      if (!isBlocked && (!stats || there === file.hash || (there === base && !isSpare))) {
        fs.mkdirSync(path.dirname(target), { recursive: true });
        moveFile(source, target);
      } else if (!isSpare) {
        session.shelf.take(source, { cassette: name, reason: "conflict", branch: null, returnsOn: [], base });
        shelved++;
      }
    }
    if (!target || isSpare) removeFile(source);
    removeEmptyFolders(path.dirname(source), former.root);
  };
  for (const source of [...leaving.keys()]) move(source);
  if (shelved > 0) {
    const place = displayPath(former.cassettePath);
    session.reporter.warn(
      `Shelved ${count(shelved, "recording")} from ${place}, whose new place was taken. See: blockbuster shelf list`,
    );
  }
}

function renameState(session: Session, former: Config, state: State, rename: Rename): State {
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
    uncommitted.get(name) === null || !!lstat(path.join(config.cassettePath, name));
  return {
    ...state,
    files: new Map(rows(state.files).filter(([name]) => isHere(name))),
    archives: new Map([...state.archives].map(([name, seen]) => [archive(name), seen])),
    folders: folderIdentities(session),
    drafts: state.drafts.map((draft) => ({
      ...draft,
      name: draft.name && archive(draft.name),
      replaced: draft.replaced && archive(draft.replaced),
      changes: rows(draft.changes),
    })),
    uncommitted,
  };
}

/** Brings the files, the state and the shelf of a package's former layout into the present one. A repeat is harmless. */
export async function carryOver(session: Session, repository: Repository, former: Config): Promise<void> {
  const { config, store } = session;
  // With its master still in place, or none in the new one, the former layout is another set of cassettes.
  if (former.masterPath !== config.masterPath && (lstat(former.masterPath) || !lstat(config.masterPath))) return;
  const old = gitStore(former, repository);
  const isSameStore = old.directory === store.directory;
  const state = await withoutCommitted(session, former, readState(old));
  const translate = renamer(former, config);
  const rename: Rename = (name) => {
    const renamed = translate(name);
    return renamed !== undefined && holdsCassette(config, renamed) ? renamed : undefined;
  };
  if (!state.isNew) {
    guardProject({ ...session, config: former });
    await checkArchives(session);
    moveFiles(session, repository, former, state, rename);
    saveState(session, renameState(session, former, state, rename), readState(store));
  }
  if (isSameStore) return;
  for (const item of new Shelf(old.shelf).list()) {
    const { file, id: _id, size: _size, ...label } = item;
    const cassette = rename(item.cassette);
    if (!cassette) continue;
    session.shelf.take(file, { ...label, cassette });
    session.shelf.drop(item);
  }
  removeFile(registryFile(old));
  removeFile(stateFile(old));
}
