import path from "node:path";
import { type Config, EXTENSION } from "../../config/index.js";
import type { Repository } from "../../git/repository.js";
import { ignoreRule } from "../../git/settings.js";
import { isWithin, relativePosix } from "../../system/paths.js";
import { blockLines, withBlockLines } from "./block.js";
import { asBytes, type FileOptions, fileSteps, readBytes, type Step } from "./steps.js";

/** `binary` leaves a `filter` alone, so archives in Git LFS stay there. */
const ATTRIBUTES = "binary diff=blockbuster merge=blockbuster";

export function escapePattern(name: string): string {
  return name.replace(/[\\*?[]/g, "\\$&").replace(/ $/, "\\ ");
}

/** Edits our block in a file of rules. Its other lines stay: they may be another package's. */
export function planLines(file: string, edit: { add?: string[]; remove?: string[] }, options: FileOptions): Step[] {
  const text = readBytes(file);
  const [add, remove] = [(edit.add ?? []).map(asBytes), (edit.remove ?? []).map(asBytes)];
  const before = blockLines(text);
  const after = [...new Set([...before, ...add])].filter((line) => !remove.includes(line));
  return after.join("\n") === before.join("\n") ? [] : fileSteps(file, withBlockLines(text, after), options);
}

/** The master, and a name such as a delta would have, relative to the root. */
export function archiveSamples(repository: Repository, config: Config): [master: string, delta: string] {
  const delta = path.join(config.deltaPath, `1700000000_main${EXTENSION}`);
  return [relativePosix(repository.root, config.masterPath), relativePosix(repository.root, delta)];
}

/** The lines that one package needs, and the directory whose .gitignore and .gitattributes take them. */
function rulesOf(repository: Repository, config: Config): { base: string; ignore: string; archives: string[] } {
  const base = isWithin(config.root, config.testDirectory) ? config.root : repository.root;
  const pattern = (file: string): string => `/${escapePattern(relativePosix(base, file))}`;
  const archives = [pattern(config.masterPath), `${pattern(config.deltaPath)}/*${EXTENSION}`];
  return { base, ignore: `${pattern(config.cassettePath)}/`, archives };
}

function attributeLine(pattern: string): string {
  return `${/[\s"]/.test(pattern) ? JSON.stringify(pattern) : pattern} ${ATTRIBUTES}`;
}

function plan(repository: Repository, configs: Config[], action: "add" | "remove"): Step[] {
  const files = new Map<string, string[]>();
  const collect = (file: string, lines: string[]): unknown => files.set(file, [...(files.get(file) ?? []), ...lines]);
  for (const config of configs) {
    const { base, ignore, archives } = rulesOf(repository, config);
    // A rule such as `*.gz` would hide the archives from `git status` and hand them to `git clean`.
    const unhide = action === "remove" || archiveSamples(repository, config).some((it) => ignoreRule(repository, it));
    collect(path.join(base, ".gitignore"), [ignore, ...(unhide ? archives.map((pattern) => `!${pattern}`) : [])]);
    collect(path.join(base, ".gitattributes"), archives.map(attributeLine));
  }
  return [...files].flatMap(([file, lines]) => {
    const purpose = file.endsWith(".gitignore") ? "loose cassettes stay out of git" : "archives are binary";
    return planLines(file, { [action]: lines }, { purpose, shared: true });
  });
}

export function planRules(repository: Repository, configs: Config[]): Step[] {
  return plan(repository, configs, "add");
}

export function planRuleRemoval(repository: Repository, configs: Config[]): Step[] {
  return plan(repository, configs, "remove");
}
