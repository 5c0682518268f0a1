import path from "node:path";
import { globSource } from "../../config/glob.js";
import { collect } from "../../formats/values.js";
import { parentsOf } from "../../system/paths.js";
import { CASSETTES_FOR_EACH_EXCEPTION, type CassetteFolder, commonFolder, isBelow } from "./folders.js";
import { PROJECT_FILES, suffixOf, TEST_FOLDERS } from "./names.js";

// Some projects keep a folder of the same name beside each test module. One glob then covers all of them, and those
// that are added later.

/** All paths are relative to the worktree's root. */
export interface Surroundings {
  /** No glob reaches above this folder. */
  top: string;
  /** The cassette folders that are configured already. */
  configured: readonly string[];
  /** The files that must stay in git. */
  others: readonly string[];
  /** The packages that have a configuration of their own. */
  packages: readonly string[];
}

/**
 * The hooks walk every folder below a `**`, so that glob is used only where git lists at most this many other files.
 */
const MOST_WALKED = 5000;

const { basename } = path.posix;

/** Globs for folders of one name: any depth below their test folder, or else a star where their paths differ. */
function folderGlobs(folders: readonly string[], { top, others, packages }: Surroundings): string[] {
  const common = commonFolder(folders);
  const tests = parentsOf(`${common}/`).findLast(
    (it) => it.length >= top.length && TEST_FOLDERS.includes(basename(it)),
  );
  const start = tests ?? common;
  if (packages.some((root) => isBelow(start, root))) return [];
  const walked = others.filter((file) => isBelow(start, file));
  // Avoid `**` over a whole package: it would also walk node_modules and build output, which git does not list.
  const hasPackage = start.length <= top.length || walked.some((file) => PROJECT_FILES.includes(basename(file)));
  if (walked.length <= MOST_WALKED && (tests || !hasPackage)) return [`${start}/**/${basename(folders[0] ?? "")}`];

  const byDepth = collect(folders.map((folder) => [parentsOf(folder).length, folder.split("/")]));
  return [...byDepth.values()].flatMap(([first = [], ...rest]) =>
    rest.length > 0 ? first.map((part, at) => (rest.every((other) => other[at] === part) ? part : "*")).join("/") : [],
  );
}

function testFor(globs: readonly string[]): (file: string) => boolean {
  const pattern = new RegExp(`^(?:${globs.map(globSource).join("|")})(?:/|$)`, "s");
  return (file) => pattern.test(file);
}

/** The entries for the folders that a glob matches. None if it would take too many files that are no cassettes. */
function entriesOf(glob: string, members: readonly CassetteFolder[], others: readonly string[]): string[] {
  if (members.length === 0) return [];
  const isWhole = members.every(({ folder, entries }) => entries.includes(folder));
  if (isWhole && !others.some(testFor([glob]))) return [glob];
  const cassettes = members.flatMap((member) => member.cassettes);
  const suffixes = new Set(cassettes.map(suffixOf));
  if (suffixes.has("")) return [];
  const globs = [...suffixes].map((suffix) => `${glob}/**/*${suffix}`);
  const caught = others.filter(testFor(globs));
  if (caught.length * CASSETTES_FOR_EACH_EXCEPTION > cassettes.length) return [];
  return [...globs, ...caught.map((file) => `!${file}`)];
}

/** The entries for these folders, with one glob in place of those that share a name. */
export function joinAlike(folders: readonly CassetteFolder[], around: Surroundings): string[] {
  // A folder whose cassettes had to be listed one by one is too mixed for a glob.
  const open = folders.filter(({ folder, entries }) => entries.some((it) => `${it}/**/`.startsWith(`${folder}/**/`)));
  const paths = new Set([...around.configured, ...open.map(({ folder }) => folder)]);
  const alike = [...collect([...paths].map((folder) => [basename(folder), folder])).values()];
  const globs = alike.flatMap((group) => (group.length > 1 ? folderGlobs(group, around) : []));
  const wide = globs.flatMap((glob) => {
    const matches = testFor([glob]);
    const members = open.filter(({ folder }) => matches(folder));
    return entriesOf(glob, members, around.others);
  });
  const isTaken = testFor(wide.filter((entry) => !entry.startsWith("!")));
  const rest = folders.filter(({ cassettes }) => wide.length === 0 || !cassettes.every(isTaken));
  return [...new Set([...wide, ...rest.flatMap(({ entries }) => entries)])];
}
