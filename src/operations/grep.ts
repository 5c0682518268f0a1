import type { Archives } from "../catalog/archives.js";
import { diffOptionsOf, matchPath, noSuchCassette } from "../review/cassettes.js";
import { catalogOf } from "../review/catalogs.js";
import type { Content } from "../review/diff/model.js";
import { type Match, searchCassette } from "../review/search.js";
import { cassettesAt, willRead } from "../review/source.js";
import { cassettesOnDisk } from "../sync/on-disk.js";
import { compareBytes } from "../system/paths.js";
import { someOf } from "../system/terminal.js";

interface GrepRequest {
  pattern: RegExp;
  /** Without one, the cassettes on disk are searched. */
  revision: string | undefined;
  paths: readonly string[];
}

/** The cassettes that have a match, in order, one at a time. */
export async function* grep(
  archives: Archives,
  { pattern, revision, paths }: GrepRequest,
): AsyncGenerator<{ name: string; matches: Match[] }> {
  const { config, reporter } = archives.project;
  const cassettes: ReadonlyMap<string, Content> =
    revision === undefined
      ? await cassettesOnDisk(archives, await catalogOf(archives, undefined))
      : await cassettesAt(archives, revision);
  const all = [...cassettes.keys()];
  const where = revision ? `in ${revision}` : "here";
  if (all.length === 0) reporter.warn(`There is no cassette ${where} to search.`);
  const named = paths.flatMap((argument) => {
    const found = matchPath(config, argument, all);
    if (found.length === 0) throw noSuchCassette(config, { cassettes }, argument, where);
    return found;
  });
  const names = [...new Set(paths.length > 0 ? named : all)].sort(compareBytes);
  willRead(names.map((name) => cassettes.get(name)));

  const unread: string[] = [];
  for (const name of names) {
    const content = cassettes.get(name);
    const matches = content && (await searchCassette(content, pattern, diffOptionsOf(config)));
    if (!matches) unread.push(name);
    else if (matches.length > 0) yield { name, matches };
  }
  if (unread.length > 0) reporter.warn(`Not searched, as binary or too large: ${someOf(unread)}`);
}
