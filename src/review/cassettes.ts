import path from "node:path";
import type { Archives } from "../catalog/archives.js";
import type { Cassette, Catalog } from "../catalog/catalog.js";
import { isUnder, matchCassettes, readingsOf } from "../catalog/select.js";
import type { Config } from "../config/index.js";
import { BlockbusterError } from "../errors.js";
import { isWithin, realPath, shellQuote } from "../system/paths.js";
import { didYouMean } from "../system/suggest.js";
import type { Content } from "./diff/model.js";

export interface ListedCassette {
  name: string;
  size: number;
  /** The SHA-256 of the content. */
  hash: string;
  /** The file of the archive that it comes from. */
  archive: string;
}

export function describeCassette(config: Config, { archive, entry }: Cassette): ListedCassette {
  const { name, size, hash } = entry;
  const file = archive.parts?.[entry.part ?? -1] ?? archive;
  return { name, size, hash, archive: path.join(config.testDirectory, file.name) };
}

/** An archived cassette, which is read only when asked for. */
export function archivedContent({ reader }: Pick<Archives, "reader">, { archive, entry }: Cassette): Content {
  const read = async (): Promise<Buffer> => {
    await reader.prepare([archive]);
    return Buffer.concat([...reader.chunks(archive, entry)]);
  };
  return { hash: entry.hash, size: entry.size, read };
}

/** Splits `REV:CASSETTE` as git does, at the first colon outside braces. */
export function splitRevision(argument: string): { revision: string; cassette: string } | undefined {
  const [, revision, cassette] = /^((?:\{[^}]*\}|[^:{])*):(.+)$/s.exec(argument) ?? [];
  return revision === undefined || cassette === undefined || path.isAbsolute(argument)
    ? undefined
    : { revision, cassette };
}

export function findCassette(config: Config, catalog: Catalog, argument: string): Cassette | undefined {
  return readingsOf(config, argument).flatMap((name) => catalog.cassettes.get(name) ?? [])[0];
}

/** `where` ends "There is no cassette X". */
export function noSuchCassette(
  config: Config,
  { cassettes }: { cassettes: ReadonlyMap<string, unknown> },
  argument: string,
  where: string,
): BlockbusterError {
  const names = [...cassettes.keys()];
  const readings = readingsOf(config, argument);
  const isFolder = readings.some((folder) => names.some((name) => isUnder(folder, name)));
  const message = isFolder
    ? `${argument} is a folder. Name one of its cassettes: blockbuster ls -- ${shellQuote(argument)}`
    : `There is no cassette ${argument} ${where}.${didYouMean(readings[0] ?? argument, names) || " List them with: blockbuster ls"}`;
  return new BlockbusterError("NOT_FOUND", message, { file: argument });
}

/** The names that a path stands for. As in git, a directory above the cassettes stands for all of them. */
export function matchPath(config: Config, argument: string, names: readonly string[]): readonly string[] {
  const found = matchCassettes(config, argument, names);
  return found.length === 0 && isWithin(realPath(path.resolve(argument)), config.cassettePath) ? names : found;
}
