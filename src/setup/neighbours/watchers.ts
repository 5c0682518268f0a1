import path from "node:path";
import { readText } from "../../system/files.js";
import { displayPath } from "../../system/paths.js";
import { ignoreLines, planLines } from "../install/rules.js";
import type { Step } from "../install/steps.js";
import { folderNames, mentionTest } from "./mentions.js";
import { filesAbove, type Gap, type Subject, seenFrom } from "./subject.js";

// The tools that are affected although their files name no cassette folder.

const LARGE_FILES_HOOK = "check-added-large-files";
const DEFAULT_KILOBYTES = 500;

/** Python's pre-commit refuses a large file, and a master is one even where no cassette is. */
export function largeFileGaps({ repository, globs, largest }: Subject): Gap[] {
  const file = path.join(repository.root, ".pre-commit-config.yaml");
  const text = (readText(file) ?? "").replace(/^\s*#.*/gm, "");
  // A pattern with the archives' extension is taken to exclude them.
  if (!text.includes(LARGE_FILES_HOOK) || /\bgz\b/.test(text)) return [];
  const kilobytes = Number(/--maxkb\D{1,12}(\d+)/.exec(text)?.[1] ?? DEFAULT_KILOBYTES);
  const pattern = globs.map((glob) => glob.replace(/[.+^${}()|[\]]/g, "\\$&").replaceAll("*", ".*")).join("|");
  const message =
    `${LARGE_FILES_HOOK} in ${displayPath(file)} refuses an archive over ${kilobytes} KiB. ` +
    `Add this below its id, or its pattern to the exclude that is there: exclude: '^(${pattern})$'`;
  return [{ file, message, stopsCommits: largest > kilobytes * 1024 }];
}

/** Turborepo hashes an ignored file only if an input names it. A task's inputs start at the cassette's package. */
export function turboGaps({ repository, config, cassettes }: Subject): Gap[] {
  const files = filesAbove(repository, cassettes, ["turbo.json", "turbo.jsonc"]).map(({ file }) => file);
  const [file] = files;
  if (!file || files.flatMap((it) => readText(it)?.split("\n") ?? []).some(mentionTest(repository, config))) return [];
  const inputs = folderNames(repository, config).flatMap((folder) => {
    const inPackage = filesAbove(repository, [folder], ["package.json"]).at(-1)?.directory ?? "";
    return seenFrom(inPackage, [`${folder}/**`]).map((glob) => glob.replace(/^(?:[^*]*\/)?\*\/(?!\*)/, "**/"));
  });
  const message =
    "Turborepo does not hash ignored files, so a test with an edited cassette is a cache hit. " +
    `In ${displayPath(file)}, give the test task: "inputs": ${JSON.stringify(["$TURBO_DEFAULT$", ...new Set(inputs)])}`;
  return [{ file, message }];
}

/** Nx passes over what git ignores, even where an input names it, unless its own list takes that back. */
function nxSteps({ repository, config, cassettes }: Subject, action: "add" | "remove"): Step[] {
  return filesAbove(repository, cassettes, ["nx.json"])
    .slice(0, 1)
    .flatMap(({ file }) => {
      const lines = ignoreLines(config, path.dirname(file)).flatMap((line) => (line.startsWith("!") ? [] : `!${line}`));
      const options = { purpose: "Nx goes on watching the cassettes", shared: true };
      return planLines(path.join(path.dirname(file), ".nxignore"), { [action]: lines }, options);
    });
}

export function nxGaps(subject: Subject): Gap[] {
  const steps = nxSteps(subject, "add");
  const message = "Nx does not hash ignored files, so a test with an edited cassette is a cache hit.";
  return steps.flatMap((step) => ("file" in step ? [{ file: step.file, message, steps }] : []));
}

export function planNxRemoval(subject: Subject): Step[] {
  return nxSteps(subject, "remove");
}
