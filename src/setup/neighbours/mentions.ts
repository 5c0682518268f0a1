import path from "node:path";
import { namedFolders } from "../../config/folders.js";
import { globSource, hasWildcard } from "../../config/glob.js";
import type { Config } from "../../config/index.js";
import type { Repository } from "../../git/repository.js";
import { records, tryGit } from "../../git/run.js";
import { lstat, readText } from "../../system/files.js";
import { displayPath, parentsOf, relativePosix } from "../../system/paths.js";
import { count } from "../../system/terminal.js";
import { isDocument, isSource, isTest } from "../discover/names.js";
import { cassetteNamer } from "../discover/packed-paths.js";
import { blockLines } from "../install/block.js";
import { archiveGlobs } from "../samples.js";

// A script or setting that names a cassette folder may stop working once git does not track the cassettes, or may ship
// the archives by mistake. No list of tools could be complete, so such files are listed for a person to judge.

const MOST_LISTED = 20;
const MOST_BYTES = 1 << 20;

/** The cassette folders, or their globs, relative to the worktree's root. */
export function folderNames(repository: Repository, config: Config): string[] {
  const folders = namedFolders(config).map((it) => relativePosix(repository.root, path.join(config.cassettePath, it)));
  return folders.filter((folder) => folder !== "");
}

/**
 * Matches a line that names one of the folders. That is its last path segment, unless that follows a different parent,
 * or a `**` glob over a folder above it that does not hold the archives. The same word in a sentence does not match.
 */
export function mentionTest(repository: Repository, config: Config): (line: string) => boolean {
  const master = relativePosix(repository.root, config.masterPath);
  const sources = folderNames(repository, config).flatMap((folder) => {
    const [name = "", parent = "*"] = folder.split("/").reverse();
    const under = `(?:${hasWildcard(parent) ? "" : `(?:${globSource(parent)}|[*.})])`})[/\\\\]`;
    const word = globSource(name);
    const above = parentsOf(folder).filter((it) => !hasWildcard(it) && !master.startsWith(`${it}/`));
    return [
      `${under}${word}(?![\\w-])`,
      `(?<![\\w./-])/?${word}[/\\\\]`,
      `(?:^\\s*/?|["'^]|-- )${word}(?:["'$]|\\s*$)`,
      ...above.map((it) => `(?<![\\w-])${globSource(it)}/\\*\\*(?!/)`),
    ];
  });
  const pattern = new RegExp([...new Set(sources)].join("|") || "(?!)");
  return (line) => pattern.test(line);
}

/** Lists the tracked files that name a cassette folder, except for documents and the files that we write. */
export function describeMentions(repository: Repository, config: Config, written: readonly string[]): string[] {
  const words = folderNames(repository, config).flatMap((folder) => [
    path.posix.basename(folder),
    ...parentsOf(folder).map((it) => `${it}/**`),
  ]);
  if (words.length === 0) return [];
  const search = ["grep", "--no-color", "--no-recurse-submodules", "-IlzF", "-f", "-"];
  const candidates = records(tryGit(repository, search, { input: [...new Set(words)].join("\n") }));
  const [nameOf, isMention] = [cassetteNamer(repository, config), mentionTest(repository, config)];
  const mentions = candidates.flatMap((name) => {
    const file = path.join(repository.root, name);
    const isOurs = file === config.file || written.includes(name) || nameOf(name) !== undefined;
    if (isOurs || isDocument(name) || (lstat(file)?.size ?? 0) > MOST_BYTES) return [];
    const text = readText(file) ?? "";
    const ours = blockLines(text);
    const line = text.split(/\r?\n/).findIndex((it) => !ours.includes(it) && isMention(it)) + 1;
    // A test reads the cassettes from the disk, where they stay, unless it runs git.
    const isPlainTest = isTest(name) && isSource(name) && !/\bgit\b/.test(text);
    return line > 0 ? { place: `${displayPath(file)}:${line}`, isPlainTest } : [];
  });
  const listed = mentions.filter(({ isPlainTest }) => !isPlainTest).slice(0, MOST_LISTED);
  if (listed.length === 0) return [];
  const rest = mentions.length - listed.length;
  return [
    `These files name a cassette folder. Git now sees only ${archiveGlobs(config, repository.root).join(" and ")}, ` +
      "so check that each still finds the cassettes, or leaves out the archives too:",
    ...listed.map(({ place }) => `  ${place}`),
    ...(rest > 0 ? [`  and ${count(rest, "more file")}, such as tests`] : []),
  ];
}
