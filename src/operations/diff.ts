import type { Archives } from "../catalog/archives.js";
import { BlockbusterError } from "../errors.js";
import { DEEPEN, shallowCommits } from "../git/log.js";
import { matchPath } from "../review/cassettes.js";
import { catalogOf, NO_CASSETTES } from "../review/catalogs.js";
import type { ChangedCassette, Content } from "../review/diff/model.js";
import { isRevision, type Side, sidesFor } from "../review/revisions.js";
import { cassettesAt, changesAmong, joinCassettes, looseAt, withNeighbours } from "../review/source.js";
import { cassettesOnDisk } from "../sync/on-disk.js";
import { lstat } from "../system/files.js";
import { compareBytes } from "../system/paths.js";
import { didYouMean } from "../system/suggest.js";

interface DiffRequest {
  /** The arguments before `--`: revisions, and without a `--` also paths. */
  args: readonly string[];
  /** The arguments after `--`. */
  paths: readonly string[] | undefined;
  staged: boolean;
  /**
   * The paths may belong to other configurations, so an unknown one gives no warning. It is an error if none matches.
   */
  isOneOfSeveral?: boolean;
}

type Contents = Map<string, Content>;

async function loadSides(archives: Archives, [from, to]: [Side, Side]): Promise<[Contents, Contents]> {
  const here = to === "disk" ? await catalogOf(archives, undefined) : NO_CASSETTES;
  const load = (side: Side): Contents | Promise<Contents> => {
    if (typeof side === "object") return cassettesAt(archives, side.commit, side.label);
    if (side === "disk") return cassettesOnDisk(archives, here);
    if (side === "archives") return joinCassettes(archives, here, looseAt(archives, "").values());
    return side === "index" ? cassettesAt(archives, "") : new Map();
  };
  return [await load(from), await load(to)];
}

function unknownArgument(archives: Archives, argument: string, names: readonly string[]): BlockbusterError {
  const { repository } = archives.project;
  let advice = "Check the name, or fetch it with: git fetch";
  if (!repository) advice = "Revisions need a git repository. List the cassettes with: blockbuster ls";
  else if (shallowCommits(repository).size > 0) advice = DEEPEN;
  const message = `${argument} is neither a commit nor a cassette.${didYouMean(argument, names)} ${advice}`;
  return new BlockbusterError("NOT_FOUND", message, { file: argument });
}

/** The cassettes whose content differs, in order. Nothing is read until it is asked for. */
export async function changedCassettes(archives: Archives, request: DiffRequest): Promise<ChangedCassette[]> {
  const { config, reporter } = archives.project;
  const { args, staged } = request;
  const firstPath = request.paths ? -1 : args.findIndex((argument) => !isRevision(archives, argument));
  const revisions = firstPath === -1 ? args : args.slice(0, firstPath);
  const paths = request.paths ?? args.slice(revisions.length);
  const [before, after] = await loadSides(archives, sidesFor(archives, revisions, staged));

  const names = [...new Set([...before.keys(), ...after.keys()])];
  if (names.length === 0 && !config.file && !lstat(config.masterPath))
    reporter.warn("Found no cassettes. Name their folder with --test-directory and --cassette-directory.");
  const matches = paths.flatMap((argument) => {
    const found = matchPath(config, argument, names);
    if (found.length > 0) return found;
    if (request.isOneOfSeveral) return [];
    if (!request.paths) throw unknownArgument(archives, argument, names);
    reporter.warn(`No cassette on either side matches ${argument}.${didYouMean(argument, names)}`);
    return [];
  });
  const [first] = paths;
  if (request.isOneOfSeveral && first !== undefined && matches.length === 0)
    throw unknownArgument(archives, first, names);
  const candidates = paths.length > 0 ? [...new Set(matches)] : names;
  const [inBefore, inAfter] = [before.get.bind(before), after.get.bind(after)];
  return changesAmong(
    candidates.sort(compareBytes).map((name) => {
      return { name, before: withNeighbours(inBefore(name), inBefore), after: withNeighbours(inAfter(name), inAfter) };
    }),
  );
}
