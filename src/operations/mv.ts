import path from "node:path";
import { isCassetteName, nameDanger } from "../archive/names.js";
import { isUnder, readingsOf, selectCassettes } from "../catalog/select.js";
import { holdsCassette } from "../config/folders.js";
import type { Config } from "../config/index.js";
import { BlockbusterError } from "../errors.js";
import type { Edit } from "../sync/model.js";
import { observeForChange, packEdits } from "../sync/pack-edits.js";
import type { DropOffResult } from "../sync/results.js";
import type { Session } from "../sync/session.js";
import { parentsOf } from "../system/paths.js";
import { isNeverCassette } from "../workdir/ignore.js";
import { diskSource } from "../workdir/recording.js";

export interface Move {
  from: string;
  to: string;
}

function refuse(problem: string, advice: string): BlockbusterError {
  return new BlockbusterError("USAGE", `${problem}. Nothing was changed. ${advice}`);
}

/** As `mv` does: one file or folder is renamed, unless the target is a folder. Several things go into a folder. */
function planMoves(config: Config, given: readonly string[], target: string, names: readonly string[]): Move[] {
  const [destination = ""] = readingsOf(config, target);
  const isFolder =
    /[/\\]$/.test(target) || config.folders.includes(destination) || names.some((name) => isUnder(destination, name));
  const roots = given.flatMap((argument) => {
    const found = selectCassettes(config, [argument], names);
    return readingsOf(config, argument).find((reading) => found.every((name) => isUnder(reading, name))) ?? found;
  });
  const goesInto = isFolder || roots.length > 1;
  return [...new Set(roots)].flatMap((root) => {
    const renamed = goesInto ? path.posix.join(destination, path.posix.basename(root)) : destination;
    const members = names.filter((name) => name === root || isUnder(root, name));
    return members.map((from) => ({ from, to: path.posix.join(renamed, from.slice(root.length)) }));
  });
}

function checkMoves(config: Config, moves: readonly Move[], names: readonly string[], force: boolean): void {
  const leaving = new Set(moves.map(({ from }) => from));
  const staying = new Set(names.filter((name) => !leaving.has(name)));
  const arriving = new Set(moves.map(({ to }) => to));
  const folders = new Set([...staying, ...arriving].flatMap(parentsOf));
  if (arriving.size < moves.length)
    throw refuse("Two of these cassettes would get the same name", "Move them one at a time.");
  for (const { from, to } of moves) {
    if (!isCassetteName(to) || isNeverCassette(to))
      throw refuse(`${to} ${nameDanger(to) ?? "cannot name a cassette"}`, "Choose another name.");
    if (!holdsCassette(config, to))
      throw refuse(`${to} is in none of "cassetteDirectories"`, "Add its folder there first.");
    if (from === to) throw refuse(`${from} is there already`, "Give another target.");
    if (staying.has(to) && !force) throw refuse(`${to} exists`, "Replace it with --force.");
    if (folders.has(to) || parentsOf(to).some((folder) => staying.has(folder) || arriving.has(folder))) {
      throw refuse(`${to} would make one name both a file and a folder`, "Choose another name.");
    }
  }
}

export async function moveCassettes(
  session: Session,
  given: readonly string[],
  target: string,
  { force, dryRun }: { force: boolean; dryRun: boolean },
): Promise<DropOffResult & { moves: Move[] }> {
  const { config, archives } = session;
  const seen = await observeForChange(session, dryRun);
  const { catalog, disk, state } = seen;
  const names = [...new Set([...catalog.cassettes.keys(), ...disk.files.keys()])];
  const moves = planMoves(config, given, target, names);
  checkMoves(config, moves, names, force);
  const tracked = moves.find(({ to }) => seen.tracked.has(to));
  if (tracked) throw refuse(`Git tracks ${tracked.to}`, "Choose another name.");

  const edits = new Map<string, Edit>(moves.map(({ from }) => [from, { name: from, source: undefined }]));
  for (const { from, to } of moves) {
    const file = disk.files.get(from);
    const archived = catalog.cassettes.get(from);
    const isEdited =
      file && (!archived || (file.hash !== state.files.get(from)?.hash && file.hash !== archived.entry.hash));
    const [source] = isEdited
      ? [diskSource(config.cassettePath, from, file)]
      : await archives.sourcesOf(archived ? [archived] : []);
    edits.set(to, { name: to, source: source && { ...source, name: to } });
  }
  return { ...(await packEdits(session, seen, [...edits.values()], dryRun)).result, moves };
}
