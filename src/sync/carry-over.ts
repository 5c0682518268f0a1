import path from "node:path";
import { withArchives } from "../catalog/archives.js";
import { deltasOnDisk } from "../catalog/layout.js";
import { refuseOutsiders } from "../catalog/load.js";
import { holdsCassette } from "../config/folders.js";
import type { Config } from "../config/index.js";
import { renamer } from "../config/moves.js";
import { BlockbusterError } from "../errors.js";
import type { Repository } from "../git/repository.js";
import { lstat, removeFile } from "../system/files.js";
import { relativePosix } from "../system/paths.js";
import { guardProject } from "../workdir/project.js";
import { registryFile } from "../workdir/registry.js";
import { Shelf } from "../workdir/shelf.js";
import { readState, type State, stateFile, withoutUncommitted } from "../workdir/state.js";
import { gitStore } from "../workdir/store.js";
import { saveState } from "./apply-archives.js";
import { carryFiles, type Rename } from "./carry-files.js";
import { archiveFile, archiveLabel, type Session } from "./model.js";
import { folderIdentities } from "./observe.js";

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
    carryFiles(session, repository, former, state, rename);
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
