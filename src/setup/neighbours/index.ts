import path from "node:path";
import { deltasOnDisk } from "../../catalog/layout.js";
import type { Config } from "../../config/index.js";
import { below } from "../../config/moves.js";
import type { Repository } from "../../git/repository.js";
import { ignoreRulesWith } from "../../git/worktree-files.js";
import { lstat, readText } from "../../system/files.js";
import { displayPath, parentsOf } from "../../system/paths.js";
import { ignoreLines, planLines } from "../install/rules.js";
import type { Step } from "../install/steps.js";
import { archiveGlobs, archiveSamples, cassetteSamples } from "../samples.js";
import { folderNames, mentionTest } from "./mentions.js";

// Other tools whose settings a migration affects, such as npm, Docker, pre-commit, Turborepo and Nx. We edit their
// files where that is safe, and otherwise say what to add.

/** Another tool's setting that no longer does for the archives what it did for the cassettes. */
export interface Gap {
  /** Says what happens, and the line to add. */
  message: string;
  /** The file to add it to. Absolute. */
  file: string;
  /** What mends it, where that is safe to do unasked. */
  steps?: Step[];
  stopsCommits?: boolean;
}

/** Lists of what a tool leaves out. These follow .gitignore, where a name without a slash matches at any depth. */
const LIKE_GITIGNORE = [".npmignore", ".gcloudignore", ".vercelignore", ".ebignore", ".cfignore"];
/** In these, every pattern starts at the file's own directory. */
const ANCHORED = [".dockerignore", ".containerignore", ".vscodeignore"];
const LEFT_OUT = { purpose: "archives stay out, as the cassettes did", shared: true };
const LARGE_FILES_HOOK = "check-added-large-files";
const DEFAULT_KILOBYTES = 500;

/** The files of these names in the folders above some paths. Only `file` is absolute. */
function filesAbove(repository: Repository, paths: string[], names: string[]): { folder: string; file: string }[] {
  return [...new Set(["", ...paths.flatMap(parentsOf)])]
    .flatMap((folder) => names.map((name) => ({ folder, file: path.join(repository.root, folder, name) })))
    .filter(({ file }) => lstat(file)?.isFile());
}

const seenFrom = (folder: string, paths: string[]): string[] => paths.flatMap((it) => below(folder, it) ?? []);

/** The ignore files of other tools above the archives, each with the lines that would leave the archives out. */
function ignoreFiles(repository: Repository, config: Config): { folder: string; file: string; lines: string[] }[] {
  return filesAbove(repository, archiveSamples(repository, config), [...LIKE_GITIGNORE, ...ANCHORED]).map((it) => {
    const start = ANCHORED.includes(path.basename(it.file)) ? "" : "/";
    return { ...it, lines: archiveGlobs(config, path.dirname(it.file)).map((glob) => start + glob) };
  });
}

function ignoreFileGaps(repository: Repository, config: Config, samples: string[]): Gap[] {
  return ignoreFiles(repository, config).flatMap(({ folder, file, lines }): Gap[] => {
    const [cassettes, archives] = [seenFrom(folder, samples), seenFrom(folder, archiveSamples(repository, config))];
    const text = readText(file) ?? "";
    const rules = ANCHORED.includes(path.basename(file)) ? text.replace(/^(!?)(?:\.?\/)?(?=[^\s#!])/gm, "$1/") : text;
    const found = ignoreRulesWith(
      repository,
      new Map([[".gitignore", Buffer.from(rules)]]),
      cassettes.concat(archives),
    );
    const isOut = (name: string): boolean => found.get(name)?.source.startsWith(".gitignore:") === true;
    const start = `${displayPath(file)} leaves out the`;
    if (cassettes.length > 0 && cassettes.every(isOut) && !archives.every(isOut)) {
      const message = `${start} cassettes, but not the archives. Add the lines ${lines.join(" and ")}`;
      return [{ file, message, steps: planLines(file, { add: lines }, LEFT_OUT) }];
    }
    // A package needs no cassettes, but tests in an image do.
    if (!/docker|container/.test(path.basename(file)) || cassettes.some(isOut) || !archives.some(isOut)) return [];
    return [{ file, message: `${start} archives, so an image cannot rent. Add the lines !${lines.join(" and !")}` }];
  });
}

/** Python's pre-commit can refuse large files, and the master may be over its limit even if no cassette is. */
function largeFileGaps(repository: Repository, config: Config): Gap[] {
  const file = path.join(repository.root, ".pre-commit-config.yaml");
  const text = (readText(file) ?? "").replace(/^\s*#.*/gm, "");
  // A pattern with the archives' extension is taken to exclude them.
  if (!text.includes(LARGE_FILES_HOOK) || /\bgz\b/.test(text)) return [];
  const kilobytes = Number(/--maxkb\D{1,12}(\d+)/.exec(text)?.[1] ?? DEFAULT_KILOBYTES);
  const globs = archiveGlobs(config, repository.root);
  const pattern = globs.map((glob) => glob.replace(/[.+^${}()|[\]]/g, "\\$&").replaceAll("*", ".*")).join("|");
  const message =
    `${LARGE_FILES_HOOK} in ${displayPath(file)} refuses an archive over ${kilobytes} KiB. ` +
    `Add this below its id, or its pattern to the exclude that is there: exclude: '^(${pattern})$'`;
  const archives = [config.masterPath, ...deltasOnDisk(config).map((name) => path.join(config.testDirectory, name))];
  return [{ file, message, stopsCommits: archives.some((it) => (lstat(it)?.size ?? 0) > kilobytes * 1024) }];
}

/** Turborepo hashes an ignored file only if an input names it. A task's inputs start at the cassette's package. */
function turboGaps(repository: Repository, config: Config, cassettes: string[]): Gap[] {
  const files = filesAbove(repository, cassettes, ["turbo.json", "turbo.jsonc"]).map(({ file }) => file);
  const [file] = files;
  if (!file || files.flatMap((it) => readText(it)?.split("\n") ?? []).some(mentionTest(repository, config))) return [];
  const inputs = folderNames(repository, config).flatMap((folder) => {
    const inPackage = filesAbove(repository, [folder], ["package.json"]).at(-1)?.folder ?? "";
    return seenFrom(inPackage, [`${folder}/**`]).map((glob) => glob.replace(/^(?:[^*]*\/)?\*\/(?!\*)/, "**/"));
  });
  const message =
    "Turborepo does not hash ignored files, so a test with an edited cassette is a cache hit. " +
    `In ${displayPath(file)}, give the test task: "inputs": ${JSON.stringify(["$TURBO_DEFAULT$", ...new Set(inputs)])}`;
  return [{ file, message }];
}

/** Nx skips files that git ignores, even if an input names them, unless .nxignore has an exception for them. */
function nxSteps(repository: Repository, config: Config, action: "add" | "remove"): Step[] {
  const [nx] = filesAbove(repository, [...cassetteSamples(repository, config).values()], ["nx.json"]);
  if (!nx) return [];
  const lines = ignoreLines(config, path.dirname(nx.file)).flatMap((line) => (line.startsWith("!") ? [] : `!${line}`));
  const options = { purpose: "Nx goes on watching the cassettes", shared: true };
  return planLines(path.join(nx.file, "../.nxignore"), { [action]: lines }, options);
}

function nxGaps(repository: Repository, config: Config): Gap[] {
  const steps = nxSteps(repository, config, "add");
  const message = "Nx does not hash ignored files, so a test with an edited cassette is a cache hit.";
  return steps.flatMap((step) => ("file" in step ? [{ file: step.file, message, steps }] : []));
}

/**
 * Finds the settings that exclude the cassettes but not the archives, and the build caches that miss cassettes which
 * git ignores.
 */
export function findGaps(repository: Repository, config: Config): Gap[] {
  const cassettes = [...cassetteSamples(repository, config).values()];
  const finders = cassettes.length > 0 ? [ignoreFileGaps, largeFileGaps, turboGaps, nxGaps] : [];
  return finders.flatMap((find) => find(repository, config, cassettes));
}

/** Takes out the lines that the gaps' steps added. */
export function planGapRemoval(repository: Repository, config: Config): Step[] {
  const steps = ignoreFiles(repository, config).flatMap((it) => planLines(it.file, { remove: it.lines }, LEFT_OUT));
  return [...steps, ...nxSteps(repository, config, "remove")];
}
