// Lets the reading commands work where nothing is set up: on the folders that `migrate` would find, with no file written.
import path from "node:path";
import type { Options } from "../config/options.js";
import { Blobs } from "../git/blobs.js";
import { findCommit } from "../git/log.js";
import { isFileMode, listTree } from "../git/objects.js";
import type { Repository } from "../git/repository.js";
import { unlessGitFails } from "../git/run.js";
import { visibleFiles, withoutOptedOut } from "../git/worktree-files.js";
import { splitRevision } from "../review/cassettes.js";
import { type CassetteFolder, cassetteFolders } from "../setup/discover/folders.js";
import { isData } from "../setup/discover/names.js";
import { searchCassettes } from "../setup/discover/search.js";
import { sniff } from "../setup/discover/sniff.js";
import { absoluteEntry, newSettings } from "../setup/install/settings.js";
import { lstat, removeTree, temporaryDirectory } from "../system/files.js";
import { heldFolders } from "../workdir/hold.js";
import { scratchRoot } from "../workdir/store.js";

/** The commits that the arguments may name: alone, in a range, or before a colon. */
function commitsAmong(repository: Repository, args: readonly string[]): Set<string> {
  const words = args.flatMap((argument) => (splitRevision(argument)?.revision ?? argument).split(/\.{2,3}/));
  const commits = ["HEAD", ...words.filter(Boolean)].map((word) =>
    unlessGitFails(() => findCommit(repository, word), undefined),
  );
  return new Set(commits.filter((commit) => commit !== undefined));
}

/** The files of these commits that the worktree lacks, and those among them that a recorder wrote. */
function absentFiles(repository: Repository, commits: Iterable<string>): { files: string[]; recorded: string[] } {
  const all = [...commits].flatMap((commit) => listTree(repository, commit, []));
  const absent = all.filter(
    (file) =>
      isFileMode(file.mode) &&
      !/(^|\/)(node_modules|vendor)\//.test(file.path) &&
      !lstat(path.join(repository.root, file.path)),
  );
  const files = [...new Set(absent.map((file) => file.path))];
  const data = absent.filter((file) => isData(file.path));
  if (data.length === 0) return { files, recorded: [] };
  const scratch = temporaryDirectory(scratchRoot(repository));
  try {
    let copies = 0;
    const blobs = new Blobs(repository, () => path.join(scratch, String(copies++))).expect(data.map(({ oid }) => oid));
    const recorded = data.filter(({ oid }) => unlessGitFails(() => sniff(blobs.file(oid)), undefined));
    return { files, recorded: withoutOptedOut(repository, [...new Set(recorded.map((file) => file.path))]) };
  } finally {
    removeTree(scratch);
  }
}

/**
 * Searches the worktree, and also the commits named in `args`, which may have cassettes where the worktree has none.
 */
function findFolders(repository: Repository, args: readonly string[]): CassetteFolder[] {
  const { folders } = searchCassettes(repository, repository.root);
  const { files, recorded } = absentFiles(repository, commitsAmong(repository, args));
  const isKnown = (file: string): boolean =>
    folders.some(({ folder, entries }) => entries.includes(folder) && file.startsWith(`${folder}/`));
  if (recorded.every(isKnown)) return folders;
  const recognised = new Set([...folders.flatMap(({ cassettes }) => cassettes), ...recorded]);
  const skipped = new Set(folders.flatMap(({ others }) => others));
  const all = [...new Set([...visibleFiles(repository, ""), ...files])];
  return cassetteFolders(all, { recognised, skipped, expected: [] });
}

/** The options that name the repository's cassette folders. `undefined` if it has none. */
export function foundFolders(repository: Repository, args: readonly string[]): Options | undefined {
  const { root } = repository;
  const held = heldFolders(repository);
  if (held) return held;
  const folders = unlessGitFails(() => findFolders(repository, args), []);
  if (folders.length === 0) return undefined;
  const settings = newSettings(
    root,
    folders.map(({ folder }) => path.join(root, folder)),
    folders.flatMap(({ entries }) => entries.map((entry) => absoluteEntry(root, entry))),
  );
  // Deltas are on, so that a revision from after a migration is read with its deltas.
  return { ...settings, testDirectory: path.join(root, settings.testDirectory ?? "."), enableDeltas: true };
}
