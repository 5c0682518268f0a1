import fs from "node:fs";
import path from "node:path";
import { ContentReader } from "../archive/content.js";
import type { Archives } from "../catalog/archives.js";
import type { Catalog } from "../catalog/catalog.js";
import { BlockbusterError } from "../errors.js";
import { DEEPEN, shallowCommits } from "../git/log.js";
import { archivedContent, matchPath } from "../review/cassettes.js";
import { catalogOf, NO_CASSETTES } from "../review/catalogs.js";
import type { ChangedCassette, Content } from "../review/diff/model.js";
import { isRevision, type Side, sidesFor } from "../review/revisions.js";
import { unpackedChanges } from "../sync/unpacked.js";
import { compareBytes } from "../system/paths.js";
import { didYouMean } from "../system/suggest.js";

export interface DiffRequest {
  /** The arguments before `--`: revisions, and without a `--` also paths. */
  args: readonly string[];
  /** The arguments after `--`. */
  paths: readonly string[] | undefined;
  staged: boolean;
  /** Other configurations are asked too, so a path that is unknown here is no cause for a warning. */
  isOneOfSeveral?: boolean;
}

type Contents = Map<string, Content & { hash: string }>;

/** Each side has its own reader, as a reader keeps one inflated block and the two sides are read in turns. */
function contentsOf(archives: Archives, { cassettes }: Catalog): Contents {
  const reader = new ContentReader(() => archives.temporaryFile());
  return new Map([...cassettes].map(([name, cassette]) => [name, archivedContent({ reader }, cassette)]));
}

async function withUnpacked({ project }: Archives, packed: Contents): Promise<Contents> {
  const contents = new Map(packed);
  for (const [name, file] of await unpackedChanges(project)) {
    const read = (): Buffer => fs.readFileSync(path.join(project.config.cassettePath, name));
    if (file) contents.set(name, { hash: file.hash, size: file.size, read });
    else contents.delete(name);
  }
  return contents;
}

function catalogFor(archives: Archives, side: Side): Promise<Catalog> | Catalog {
  if (typeof side === "object") return archives.catalogAt(side.commit, side.label);
  return side === "nothing" ? NO_CASSETTES : catalogOf(archives, side === "index" ? "" : undefined);
}

async function loadSides(archives: Archives, [from, to]: [Side, Side]): Promise<[Contents, Contents]> {
  const before = contentsOf(archives, await catalogFor(archives, from));
  const after = from === "archives" ? before : contentsOf(archives, await catalogFor(archives, to));
  return [before, to === "disk" ? await withUnpacked(archives, after) : after];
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
  return (paths.length > 0 ? [...new Set(matches)] : names)
    .filter((name) => before.get(name)?.hash !== after.get(name)?.hash)
    .sort(compareBytes)
    .map((name) => ({ name, before: before.get(name), after: after.get(name) }));
}
