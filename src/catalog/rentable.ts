import path from "node:path";
import { ArchiveProblem, nameArchive, unsafe } from "../archive/problems.js";
import { hasManyFolders, selectionOf } from "../config/folders.js";
import type { Config } from "../config/index.js";
import { joinName, renamer } from "../config/moves.js";
import { displayPath, parentsOf, shellQuote } from "../system/paths.js";
import type { Catalog, NamedArchive } from "./catalog.js";

function moveCommand(config: Config, from: string, to: string | undefined): string {
  const shown = (folder: string): string => shellQuote(displayPath(path.join(config.testDirectory, folder)));
  return `blockbuster mv ${shown(from)} ${to === undefined ? "NEW_FOLDER" : shown(to)}`;
}

/** A configured folder that no archive fills is likely to be where the cassettes outside the folders have gone. */
function guessMove(config: Config, names: readonly string[], placeless: readonly string[]): string {
  const outside = new Set(placeless);
  const filled = new Set(names.filter((name) => !outside.has(name)).flatMap(parentsOf));
  const empty = config.folders.filter((folder) => !filled.has(folder));
  const [first = ""] = placeless;
  const candidates = parentsOf(first).filter((folder) => !filled.has(folder));
  const namesake = (folder: string): string | undefined =>
    empty.find((other) => path.posix.basename(other) === path.posix.basename(folder));
  const shared = candidates.findLast((folder) => placeless.every((name) => name.startsWith(`${folder}/`)));
  const from = candidates.find(namesake) ?? shared ?? candidates[0] ?? path.posix.dirname(first);
  return moveCommand(config, from, namesake(from) ?? (empty.length === 1 ? empty[0] : undefined));
}

function refuse(config: Config, archive: NamedArchive, problem: ArchiveProblem): never {
  throw nameArchive(problem, archive.label, path.join(config.testDirectory, archive.name));
}

/**
 * Throws unless every cassette is there to be read, and has a place on disk. For the worktree's catalog only: an older
 * revision may well hold a folder that has gone since.
 */
export function refuseUnrentable(config: Config, catalog: Catalog): void {
  const { master, deltas, cassettes } = catalog;
  const present = new Set(master?.parts?.map(({ name }) => name));
  const missing = master?.listing.parts?.find(({ file }) => !present.has(`${config.deltaDirectory}/${file}`));
  if (master && missing) {
    const file = displayPath(path.join(config.deltaPath, missing.file));
    const advice = `Restore it with: git restore ${shellQuote(file)} (add --source=REV if its removal is committed)`;
    refuse(config, master, new ArchiveProblem("ARCHIVE_TRUNCATED", `lacks its part ${file}`, advice));
  }

  if (hasManyFolders(config)) {
    const { holds } = selectionOf(config);
    const placeless = [...cassettes].filter(([name]) => !holds(name));
    const [first] = placeless;
    if (!first) return;
    const command = guessMove(
      config,
      [...cassettes.keys()],
      placeless.map(([name]) => name),
    );
    const advice = `Add it there, or if its folder has moved, run: ${command}`;
    refuse(config, first[1].archive, unsafe(first[0], 'is in none of "cassetteDirectories"', advice));
  }

  const cause = `is outside ${config.cassetteDirectory}/`;
  for (const archive of master ? [master, ...(master.parts ?? []), ...deltas] : deltas) {
    const { outside } = archive.listing;
    if (outside) refuse(config, archive, unsafe(outside, cause, 'Name every folder in "cassetteDirectories".'));
  }
  // A delta of another folder comes from a branch that was open when the folder moved. A master of one is a mistake.
  const [entry] = master?.listing.entries ?? [];
  if (!master || !entry || config.isMoving) return;
  const { naming } = master.listing;
  const folder = renamer(naming, { ...config, cassetteDirectory: "." })("")?.slice(0, -1);
  if (naming.cassetteDirectory === "." || folder === undefined || folder === config.cassetteDirectory) return;
  const command = moveCommand(config, folder, config.cassetteDirectory);
  const advice = `Set "cassetteDirectory" to the folder that the archive holds, or if that has moved, run: ${command}`;
  refuse(config, master, unsafe(joinName(folder, entry.name), cause, advice));
}
