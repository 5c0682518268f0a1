import path from "node:path";
import { listDirectory, readText } from "../../system/files.js";
import { loadPackage } from "../../system/load.js";
import { displayPath } from "../../system/paths.js";
import { ignoreLines, planLines } from "../install/rules.js";
import type { Step } from "../install/steps.js";
import { fieldsOf, readYaml, textsOf } from "./documents.js";
import { globTest } from "./globs.js";
import { filesAbove, type Gap, type Subject, seenFrom } from "./subject.js";

const quoted = (globs: readonly string[]): string => globs.map((glob) => JSON.stringify(glob)).join(", ");

function turboGlobs(file: string): string[] {
  const document = fieldsOf(loadPackage<typeof import("jsonc-parser")>("jsonc-parser").parse(readText(file) ?? ""));
  const tasks = Object.values(fieldsOf(document.tasks ?? document.pipeline));
  return [...textsOf(document.globalDependencies), ...tasks.flatMap((task) => textsOf(fieldsOf(task).inputs))];
}

/** Turborepo hashes an ignored file only if a glob names it. A task's globs start at the cassette's package. */
export function turboGaps({ repository, cassettes, folders }: Subject): Gap[] {
  const files = filesAbove(repository, cassettes, ["turbo.json", "turbo.jsonc"]);
  const [top] = files;
  if (!top) return [];
  const isInput = globTest(files.flatMap(({ file }) => turboGlobs(file)).map((it) => it.replace("$TURBO_ROOT$/", "")));
  const missing = cassettes.flatMap((cassette, at) => {
    const packages = filesAbove(repository, [cassette], ["package.json"]).map(({ directory }) => directory);
    if ([top.directory, ...packages].flatMap((it) => seenFrom(it, [cassette])).some(isInput)) return [];
    return seenFrom(packages.at(-1) ?? top.directory, [`${folders[at]}/**`]);
  });
  if (missing.length === 0) return [];
  const message =
    "Turborepo does not hash ignored files, so a test with an edited cassette is a cache hit. " +
    `In ${displayPath(top.file)}, give the test task: "inputs": [${quoted(["$TURBO_DEFAULT$", ...new Set(missing)])}]`;
  return [{ file: top.file, message }];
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

/** A workflow that runs only for some paths sees the archives change now, and never a cassette. */
export async function workflowGaps({ repository, cassettes, archives, globs }: Subject): Promise<Gap[]> {
  const directory = path.join(repository.root, ".github", "workflows");
  const gaps: Gap[] = [];
  for (const file of listDirectory(directory).map((name) => path.join(directory, name))) {
    if (!/\.ya?ml$/.test(file) || !/\bpaths["']?:/.test(readText(file) ?? "")) continue;
    const filters = Object.values(fieldsOf((await readYaml(file)).on)).map((it) => textsOf(fieldsOf(it).paths));
    if (!filters.map(globTest).some((runs) => cassettes.some(runs) && !archives.every(runs))) continue;
    const message = `${displayPath(file)} runs when a cassette changes, but not an archive. Add to its paths: ${quoted(globs)}`;
    gaps.push({ file, message });
  }
  return gaps;
}
