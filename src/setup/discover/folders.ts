import path from "node:path";
import { isBodyFile } from "../../formats/body-files.js";
import { collect } from "../../formats/values.js";
import { parentsOf } from "../../system/paths.js";
import {
  extensionOf,
  hintsAtCassettes,
  isAuthored,
  isClock,
  isData,
  isPlaceholder,
  isSource,
  markedSuffix,
  PROJECT_FILES,
  saysCassettes,
  saysFixtures,
  saysRecordings,
  suffixOf,
  TEST_FOLDERS,
} from "./names.js";

/** Paths are slash-separated, below the directory that was searched. */
export interface CassetteFolder {
  /** "" for cassettes that lie directly in the directory that was searched. */
  folder: string;
  cassettes: string[];
  /** The other files in it, which stay tracked. */
  others: string[];
  /** What is to be packed, as `cassetteDirectories` takes it: the folder, or globs and their `!` exceptions. */
  entries: string[];
}

export interface Evidence {
  /** The files whose content is a recorder's. */
  recognised: ReadonlySet<string>;
  /** The files that stay tracked whatever they are. */
  skipped: ReadonlySet<string>;
  /** The folders that hold cassettes whatever their content, as a flag or a convention says. */
  expected: readonly string[];
}

/**
 * A glob with `!` exceptions needs about this many cassettes for each exception. With fewer, it is safer to list the
 * cassettes by name.
 */
export const CASSETTES_FOR_EACH_EXCEPTION = 20;

const { basename, extname } = path.posix;
const folderOf = (file: string): string => parentsOf(file).at(-1) ?? "";
export const isBelow = (folder: string, file: string): boolean => folder === "" || file.startsWith(`${folder}/`);

const groupBy = (files: readonly string[], keyOf: (file: string) => string): Map<string, string[]> =>
  collect(files.map((file) => [keyOf(file), file]));

/**
 * The files that belong to a single recording: they have its name with another extension, or share a folder with that
 * recording alone.
 */
function pairedWith(recordings: readonly string[], files: readonly string[]): string[] {
  const stemOf = (file: string): string => file.replace(/(?<=[^/])\.[^/.]*$/, "");
  const stems = new Set(recordings.map(stemOf));
  const byFolder = groupBy(recordings, folderOf);
  const hasOwnFolder = (folder: string): boolean =>
    byFolder.get(folder)?.length === 1 && !saysRecordings(basename(folder));
  return files.filter((it) => stems.has(stemOf(it)) || stems.has(stemOf(stemOf(it))) || hasOwnFolder(folderOf(it)));
}

/**
 * The files that go with these recordings in any folder: bodies that are stored separately, and files with the time
 * that a test froze.
 */
function partsOf(recordings: readonly string[], files: readonly string[]): string[] {
  const [folders, above] = [new Set(recordings.map(folderOf)), new Set(recordings.flatMap(parentsOf))];
  // WireMock's `__files` stands beside the folder of its stubs.
  const hasOwner = (file: string): boolean =>
    folders.has(folderOf(file)) || above.has(file.replace(/__files\/.*/s, "mappings"));
  return [...files.filter(isBodyFile).filter(hasOwner), ...pairedWith(recordings, files.filter(isClock))];
}

/**
 * In a folder with a name such as `cassettes`, every file with a recording's extension counts, even if its content was
 * not recognised: people patch recorders and invent formats.
 */
function namedFolder(folder: string, files: string[], { recognised, skipped }: Evidence): CassetteFolder {
  const recordings = files.filter((file) => recognised.has(file));
  const kinds = new Set(recordings.map(extensionOf));
  // An extension also counts if most recordings have such a file beside them, since the tests write both.
  for (const [kind, paired] of groupBy(pairedWith(recordings, files), extensionOf))
    if (paired.length * 2 > recordings.length) kinds.add(kind);
  const isCassette = (file: string): boolean =>
    !isAuthored(file) && !skipped.has(file) && (kinds.size === 0 || kinds.has(extensionOf(file)));
  const cassettes = files.filter(isCassette);
  const others = files.filter((file) => !isCassette(file));
  if (others.length === 0) return { folder, cassettes, others, entries: [folder] };
  const globs = new Set(cassettes.map((file) => (extname(file) ? `${folder}/**/*${extname(file)}` : file)));
  const caught = others.filter((file) => globs.has(`${folder}/**/*${extname(file)}`));
  return { folder, cassettes, others, entries: [...globs, ...caught.map((file) => `!${file}`)] };
}

/**
 * The widest globs that match these cassettes, which share a suffix, and none of the `others`. Where there is no such
 * glob, the cassettes are listed by name, and a recording that is added later is committed loose.
 */
function globsFor(folder: string, suffix: string, cassettes: string[], others: string[]): string[] {
  const alike = others.filter((file) => file.endsWith(suffix));
  // Beside source, a plain extension would take the next tsconfig.json.
  const isVague = !markedSuffix(suffix) && !saysFixtures(basename(folder)) && others.some(isSource);
  if (folder === "" || suffix === "") return cassettes;
  if (alike.length === 0 && !isVague) return [`${folder}/**/*${suffix}`];

  const childOf = (file: string): string => parentsOf(file).find((it) => it.length > folder.length) ?? folder;
  const othersIn = groupBy(others, childOf);
  return [...groupBy(cassettes, childOf)].flatMap(([child, files]) => {
    if (child !== folder) return globsFor(child, suffix, files, othersIn.get(child) ?? []);
    const beside = alike.filter((file) => folderOf(file) === folder);
    if (isVague || files.length <= beside.length * CASSETTES_FOR_EACH_EXCEPTION) return files;
    return [`${folder}/*${suffix}`, ...beside.map((file) => `!${file}`)];
  });
}

/** The deepest folder that holds all of these files. */
export function commonFolder(files: readonly string[]): string {
  return parentsOf(files[0] ?? "").findLast((folder) => files.every((file) => isBelow(folder, file))) ?? "";
}

/** `top` is as far up as the cassettes' folder could reach. */
function plainFolder(top: string, cassettes: string[], files: readonly string[]): CassetteFolder {
  const own = new Set(cassettes);
  const othersIn = (folder: string): string[] => files.filter((file) => isBelow(folder, file) && !own.has(file));
  // Recorders make a subfolder for each test. So a `fixtures` folder that holds only cassettes is taken whole, even if
  // they are all in one subfolder.
  const common = commonFolder(cassettes);
  const holder = parentsOf(`${common}/`).findLast((it) => it.length >= top.length && saysFixtures(basename(it)));
  const folder = holder !== undefined && othersIn(holder).length === 0 ? holder : common;
  const others = folder === "" ? [] : othersIn(folder);
  const kinds = groupBy(cassettes, suffixOf);
  const entries = [...kinds].flatMap(([suffix, alike]) => globsFor(folder, suffix, alike, others));
  return { folder, cassettes, others, entries };
}

/** Sorts a project's files into cassette folders. */
export function cassetteFolders(all: readonly string[], given: Evidence): CassetteFolder[] {
  const { skipped, expected } = given;
  const files = all.filter((file) => !isPlaceholder(file));
  const beside = partsOf([...given.recognised], files).filter((file) => !skipped.has(file));
  const recognised = new Set([...given.recognised, ...beside]);
  const evidence = { ...given, recognised };
  const foldersAbove = (some: Iterable<string>): Set<string> => new Set([...some].flatMap(parentsOf));
  const withSource = foldersAbove(files.filter(isSource));
  const withProject = foldersAbove(files.filter((file) => PROJECT_FILES.includes(basename(file))));
  const withData = foldersAbove(files.filter(isData));
  const withCassettes = foldersAbove(recognised);
  const isNamed = (folder: string): boolean => {
    if (withProject.has(folder)) return false;
    const name = basename(folder);
    if (withCassettes.has(folder)) return saysCassettes(name) || (hintsAtCassettes(name) && !withSource.has(folder));
    const isInTests = folder.split("/").some((part) => TEST_FOLDERS.includes(part) || saysFixtures(part));
    return expected.includes(folder) || (saysCassettes(name) && withData.has(folder) && isInTests);
  };
  const names = new Set([...foldersAbove(files)].filter(isNamed));
  const named = groupBy(files, (file) => parentsOf(file).find((folder) => names.has(folder)) ?? "");
  named.delete("");
  const taken = new Set([...named.values()].flat());

  const mayJoin = (folder: string): boolean =>
    folder !== "" &&
    (saysFixtures(basename(folder)) || !(withSource.has(folder) || TEST_FOLDERS.includes(basename(folder))));
  const topOf = (folder: string): string =>
    !saysFixtures(basename(folder)) && mayJoin(folderOf(folder)) ? topOf(folderOf(folder)) : folder;
  const rest = files.filter((file) => !taken.has(file));
  const plain = groupBy(
    rest.filter((file) => recognised.has(file)),
    (file) => topOf(folderOf(file)),
  );
  const filesIn = new Map([...plain.keys()].map((top): [string, string[]] => [top, []]));
  for (const file of rest) for (const folder of parentsOf(file)) filesIn.get(folder)?.push(file);
  return [
    ...[...named].map(([folder, inside]) => namedFolder(folder, inside, evidence)),
    ...[...plain].map(([top, cassettes]) => plainFolder(top, cassettes, filesIn.get(top) ?? [])),
  ]
    .filter(({ cassettes }) => cassettes.length > 0)
    .sort((a, b) => (a.folder < b.folder ? -1 : 1));
}
