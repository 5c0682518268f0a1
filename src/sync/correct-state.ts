// The stored state can be behind through no act of the user's: after a crash, a commit, or a git command without hooks.
import type { Version } from "../archive/listing.js";
import { type NamedArchive, versionOf } from "../catalog/catalog.js";
import { recentCommits } from "../git/head.js";
import { listTree } from "../git/objects.js";
import { unlessGitFails } from "../git/run.js";
import { displayPath } from "../system/paths.js";
import { readJournal } from "../workdir/journal.js";
import { folderIdentities, isSameDirectory } from "../workdir/scan.js";
import { isSameSignature } from "../workdir/signature.js";
import {
  type Replacement,
  rentedVersion,
  type State,
  withoutUncommitted,
  withRented,
  withUncommitted,
} from "../workdir/state.js";
import { diskVersion, type Observation, type Session } from "./model.js";

type Facts = Omit<Observation, "state">;

/** The cassettes among the files that git lists. */
export function namesAmong(
  { repository, archives }: Session,
  list: (folders: string[]) => { path: string }[],
): Set<string> {
  if (!repository) return new Set();
  const { paths } = archives;
  return new Set(unlessGitFails(() => list([...paths.folders]), []).flatMap(({ path }) => paths.nameOf(path) ?? []));
}

/** Corrects what the state says was rented, where the disk or the journal shows otherwise. */
function withDiskSeen(session: Session, facts: Facts): State {
  const { config, store, repository, archives } = session;
  const { stored, catalog, disk } = facts;
  let state = stored;
  if (state.isNew) {
    const known = [...disk.files].flatMap(([name, { hash }]): [string, string | null][] => {
      if (catalog.mentions(name).some((mention) => versionOf(mention) === hash)) return [[name, hash]];
      // Without git no switch can have left the file here, so it is an edit.
      return facts.index ? [] : [[name, catalog.version(name)]];
    });
    state = withRented(state, known);
  }
  // `git stash pop` brings an untracked draft back after its last hook. Its changes were on disk by then, so whatever
  // has been recorded since was made over them.
  const returned = new Set(facts.returned.map(({ hash }) => hash));
  const arrived = catalog.deltas.filter(({ name }) => !stored.archives.has(name)).map(({ listing }) => listing);
  const popped = arrived
    .flatMap(({ entries }) => entries)
    .filter(({ name, hash }) => returned.has(hash) && diskVersion(facts, name) !== rentedVersion(stored, name));
  const removals = arrived
    .flatMap(({ changes = [] }) => changes)
    .filter(({ name, removed }) => removed && stored.uncommitted.get(name) === null);
  state = withRented(state, [
    ...popped.map(({ name, hash }) => [name, hash] as const),
    ...removals.map(({ name }) => [name, null] as const),
  ]);
  const intent = readJournal(store);
  const cutShort = intent?.kind === "rent" ? intent.versions : [];
  const done = cutShort.filter(([name, version]) => [null, version].includes(diskVersion(facts, name)));
  state = withRented(
    state,
    done.map(([name]) => [name, diskVersion(facts, name)]),
  );

  // A hook leaves a rented file missing, as the user may want to record it again. That is not the reason if its whole
  // folder was made anew, or if git deleted it on leaving a commit that tracks it. Such files leave the state, and so
  // are rented again.
  const folders = folderIdentities(session);
  const missing = [...state.files.keys()].filter(
    (name) => !disk.files.has(name) && state.uncommitted.get(name) !== null,
  );
  const renewed = config.folders.filter((folder) => !isSameDirectory(folders.get(folder), stored.folders.get(folder)));
  const master = config.masterTarFile;
  const hasGitMoved = !isSameSignature(stored.archives.get(master)?.signature, facts.signatures.get(master));
  const deletedByGit = namesAmong(session, (paths) => {
    const commits = repository && hasGitMoved && missing.length > 0 ? ["HEAD", "HEAD@{1}", "ORIG_HEAD"] : [];
    return commits.flatMap((commit) => listTree(archives.repository, commit, paths));
  });
  const unrented = missing.filter((name) => {
    return deletedByGit.has(name) || renewed.some((folder) => folder === "" || name.startsWith(`${folder}/`));
  });
  return withRented(
    { ...state, folders },
    unrented.map((name) => [name, null]),
  );
}

/** Without the state, a file that a recent commit has in this version is taken to be left over from that commit. */
async function withLeftovers(session: Session, { disk, index, catalog: present }: Facts, state: State): Promise<State> {
  const { repository, reporter, store } = session;
  const advice = "A cassette that a recent commit has is taken for a leftover, and any other for a recording.";
  reporter.warn(
    `The state in ${displayPath(store.directory)} is damaged, and is made anew. ${advice} See: blockbuster status`,
  );
  let unknown = [...disk.files].filter(([name]) => !state.files.has(name));
  const known: [string, string][] = [];
  for (const commit of repository && index && unknown.length > 0 ? recentCommits(repository) : []) {
    const catalog = unknown.length > 0 ? await session.archives.readableAt(commit) : undefined;
    const isIn = ([name, { hash }]: (typeof unknown)[number]): boolean => catalog?.version(name) === hash;
    known.push(...unknown.filter(isIn).map(([name, { hash }]): [string, string] => [name, hash]));
    unknown = unknown.filter((file) => !isIn(file));
  }
  return withRented(state, [...known, ...unknown.map(([name]) => [name, present.version(name)] as const)]);
}

/** Stops counting as uncommitted what HEAD has, or what `cameFrom`, the commit before it, had. No hook need have run. */
async function withCommitsSeen(session: Session, facts: Facts, given: State, cameFrom: string): Promise<State> {
  const { catalog, index } = facts;
  let state = given;
  const isOpen = state.uncommitted.size + state.replaced.length > 0 || state.selection !== undefined;
  const head = index && isOpen && unlessGitFails(() => session.archives.inTree("HEAD"), undefined);
  if (head) {
    const { selection = "" } = state;
    // A delta that was committed may come back staged, with a squash merge or a soft reset. It is no draft of ours then.
    const isCommitted = ({ draft, branch }: Replacement): boolean =>
      ["HEAD", cameFrom, ...(branch && branch !== facts.branch ? [`refs/heads/${branch}`] : [])].some((revision) =>
        session.archives.inTree(revision).has(draft),
      );
    state = {
      ...state,
      replaced: state.replaced.filter((replacement) => !isCommitted(replacement)),
      selection: index.has(selection) && !head.has(selection) ? selection : undefined,
    };
    const holder = (name: string, version: Version): NamedArchive | undefined =>
      catalog.mentions(name).findLast((mention) => versionOf(mention) === version)?.archive;
    const isDelta = (archive: NamedArchive | undefined): archive is NamedArchive =>
      !!archive && archive !== catalog.master;
    state = withoutUncommitted(state, (name, version) => {
      const archive = holder(name, version);
      return isDelta(archive) && head.has(archive.name) && (version !== null || catalog.version(name) === null);
    });
    for (const revision of ["HEAD", cameFrom]) {
      // A removal whose cassette still counts as rented is yet to be packed.
      const isUnclear = ([name, version]: [string, Version]): boolean =>
        (version !== null || rentedVersion(given, name) === null) &&
        !isDelta(holder(name, version)) &&
        (revision === "HEAD" || catalog.version(name) !== version);
      const unclear = new Map([...state.uncommitted].filter(isUnclear));
      const committed = unclear.size > 0 ? await session.archives.readableAt(revision) : undefined;
      if (committed?.master)
        state = withoutUncommitted(state, (name, it) => unclear.has(name) && committed.version(name) === it);
    }
  }
  // A mixed reset leaves a delta untracked. No branch has its recordings then, so they count as uncommitted.
  const untracked = [...catalog.cassettes.values()].filter(({ archive }) => index?.size && !index.has(archive.name));
  return untracked.length > 0
    ? withUncommitted(
        state,
        untracked.map(({ entry }) => [entry.name, entry.hash]),
      )
    : state;
}

/** `cameFrom` is the commit that git has just left, if that is known. */
export async function correctedState(session: Session, facts: Facts, cameFrom: string = "HEAD@{1}"): Promise<State> {
  const state = withDiskSeen(session, facts);
  return withCommitsSeen(
    session,
    facts,
    facts.stored.isDamaged ? await withLeftovers(session, facts, state) : state,
    cameFrom,
  );
}
