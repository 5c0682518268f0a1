import path from "node:path";
import type { Archives } from "../catalog/archives.js";
import type { Cassette } from "../catalog/catalog.js";
import { argumentTest, isUnder, readingsOf } from "../catalog/select.js";
import type { Config } from "../config/index.js";
import { BlockbusterError } from "../errors.js";
import { isWithin, realPath, shellQuote } from "../system/paths.js";
import { didYouMean } from "../system/suggest.js";
import type { Content, DiffOptions } from "./diff/model.js";

/** An archived cassette, which is read only when asked for. */
export function archivedContent({ reader }: Pick<Archives, "reader">, { archive, entry }: Cassette): Content {
  const read = async (): Promise<Buffer> => {
    await reader.prepare([archive]);
    return Buffer.concat([...reader.chunks(archive, entry)]);
  };
  return { hash: entry.hash, size: entry.size, read };
}

export function diffOptionsOf({ volatile, allowedSecrets, secretPatterns }: Config): DiffOptions {
  return { volatile, allow: allowedSecrets, patterns: secretPatterns };
}

/** Splits `REV:CASSETTE` as git does, at the first colon outside braces. */
export function splitRevision(argument: string): { revision: string; cassette: string } | undefined {
  const [, revision, cassette] = /^((?:\{[^}]*\}|[^:{])*):(.+)$/s.exec(argument) ?? [];
  return revision === undefined || cassette === undefined || path.isAbsolute(argument)
    ? undefined
    : { revision, cassette };
}

/** The error for an argument that names no single cassette. `where` is a phrase such as "in main". */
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

/** Like `argumentTest`, but a directory above the cassette directory matches every cassette, as it would in git. */
export function pathTest(config: Config, argument: string, names: readonly string[]): (name: string) => boolean {
  const matches = argumentTest(config, argument, names);
  return !names.some(matches) && isWithin(realPath(path.resolve(argument)), config.cassettePath) ? () => true : matches;
}

export function matchPath(config: Config, argument: string, names: readonly string[]): string[] {
  return names.filter(pathTest(config, argument, names));
}
