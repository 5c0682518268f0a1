import path from "node:path";
import { parentsOf, relativePosix, shellQuote } from "../system/paths.js";
import { folderOfEntry, globSource, hasWildcard, isException, literalFolder } from "./glob.js";
import type { Config } from "./index.js";

/** Files in these get run, so an archive must never be able to put one there. */
export const FORBIDDEN_FOLDER: RegExp = /(^|\/)(\.git|git~\d|\.husky|node_modules)[. ]*(\/|$)/i;

/** The tracked file in the test directory through which git sees the recordings. */
export const PENDING_FILE = "cassettes.pending";

export function hasManyFolders(config: Pick<Config, "cassetteDirectories">): boolean {
  return config.cassetteDirectories.length > 0;
}

export function folderPaths(config: Config): string[] {
  return config.folders.map((folder) => path.join(config.cassettePath, folder));
}

/** The cassette folders as the configuration names them, each a path or a glob below `cassettePath`. */
export function namedFolders(config: Config): string[] {
  const entries = hasManyFolders(config) ? config.cassetteDirectories.filter((entry) => !isException(entry)) : [""];
  return [...new Set(entries.map(folderOfEntry))];
}

/** Gives the cassette folder that a path is or lies in, also where a glob names it. Both are below `cassettePath`. */
export function folderFinder(config: Config): (name: string) => string | undefined {
  const folders = namedFolders(config);
  const pattern = new RegExp(`^(?:${folders.filter(Boolean).map(globSource).join("|") || "(?!)"})(?=/|$)`, "s");
  const top = folders.includes("") ? "" : undefined;
  return (name) => (`${name}/`.startsWith("../") ? undefined : (pattern.exec(name)?.[0] ?? top));
}

/**
 * How a shell finds the cassettes without walking the project. `starts` are absolute words for it to expand, quoted
 * but for their wildcards. `paths` are patterns for the `-path` of `find`, unless all below the starts is of interest.
 */
export function shellSearch(config: Config): { starts: string[]; paths: string[] } {
  const base = config.cassettePath.split(path.sep).join("/");
  const folders = namedFolders(config);
  const word = (folder: string): string => {
    const pieces = (folder && `/${folder}`).split(/([*?])/);
    return shellQuote(base) + pieces.map((it) => (it === "" || hasWildcard(it) ? it : shellQuote(it))).join("");
  };
  const starts = [...new Set(folders.map((folder) => folder.replace(/(?:^|\/)\*\*\/.*/s, "")))];
  const pattern = (folder: string): string =>
    `${base.replace(/[\\*?[]/g, "\\$&")}/${folder.replaceAll("[", "\\[").replaceAll("**/", "*")}*`;
  return { starts: starts.map(word), paths: folders.some((it) => it.includes("**")) ? folders.map(pattern) : [] };
}

export interface Selection {
  /** Whether a file of this name is a cassette. */
  holds(name: string): boolean;
  /** Whether a cassette may lie somewhere below this folder. */
  reaches(folder: string): boolean;
}

const EVERYTHING: Selection = { holds: () => true, reaches: () => true };

/** Matches the folders on the way to what an entry matches, and those within it. */
function approachSource(entry: string): string {
  return entry
    .split("/")
    .reduceRight((rest, part) => (part === "**" ? ".*" : `(?:${globSource(part)}/${rest})?`), ".*");
}

function select(config: Config): Selection {
  const entries = config.cassetteDirectories;
  const rules = entries.map((entry) => ({
    takes: !isException(entry),
    pattern: new RegExp(`^${globSource(entry.replace(/^!/, ""))}(?:/|$)`, "s"),
  }));
  const taken = entries.filter((entry) => !isException(entry));
  const approach = new RegExp(`^(?:${taken.map(approachSource).join("|")})$`, "s");
  const configFile = config.file && relativePosix(config.testDirectory, config.file);
  const isOurs = (name: string): boolean =>
    name === config.masterTarFile ||
    name === configFile ||
    name === PENDING_FILE ||
    `${name}/`.startsWith(`${config.deltaDirectory}/`) ||
    name.startsWith(".blockbuster") ||
    FORBIDDEN_FOLDER.test(name);
  // Whole folders are the usual case, and a project may have hundreds.
  const whole = entries.some((entry) => isException(entry) || hasWildcard(entry)) ? undefined : new Set(entries);
  const matches = (name: string): boolean =>
    whole
      ? parentsOf(name).some((folder) => whole.has(folder))
      : rules.findLast(({ pattern }) => pattern.test(name))?.takes === true;
  return {
    holds: (name) => matches(name) && !isOurs(name),
    reaches: (folder) => (whole !== undefined || approach.test(`${folder}/`)) && !isOurs(folder),
  };
}

const selections = new WeakMap<Config, Selection>();

export function selectionOf(config: Config): Selection {
  if (!hasManyFolders(config)) return EVERYTHING;
  const selection = selections.get(config) ?? select(config);
  selections.set(config, selection);
  return selection;
}

export function holdsCassette(config: Config, name: string): boolean {
  return selectionOf(config).holds(name);
}

/** The lines, in order, that make a .gitignore in `base` ignore the cassettes and nothing else. */
export function ignorePatterns(config: Config, base: string): string[] {
  const start = relativePosix(base, config.cassettePath).replace(/[\\*?[]/g, "\\$&");
  const anchor = (entry: string): string => `/${path.posix.join(start, entry.replaceAll("[", "\\["))}`;
  const line = (entry: string): string => anchor(entry).replace(/ $/, "\\ ");
  const entries = config.cassetteDirectories;
  if (entries.length === 0) return [`${line("")}/`];
  const areNested = (a: string, b: string): boolean =>
    a === "" || b === "" || `${a}/`.startsWith(`${b}/`) || `${b}/`.startsWith(`${a}/`);
  return entries.flatMap((entry, index) => {
    if (isException(entry)) return [`!${line(entry.slice(1))}`, `!${anchor(entry.slice(1))}/**`];
    const hasException = entries
      .slice(index)
      .some((other) => isException(other) && areNested(literalFolder(other.slice(1)), literalFolder(entry)));
    if (!hasException) return [hasWildcard(entry) ? line(entry) : `${line(entry)}/`];
    // Git never looks into an ignored folder, so an exception needs the files ignored and the folders not.
    const inside = [`${anchor(entry)}/**`, `!${anchor(entry)}/**/`];
    return hasWildcard(entry) ? [line(entry), `!${line(entry)}/`, ...inside] : inside;
  });
}
