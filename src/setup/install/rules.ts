import path from "node:path";
import { ignorePatterns } from "../../config/folders.js";
import type { Config } from "../../config/index.js";
import type { Repository } from "../../git/repository.js";
import { ignoreRule } from "../../git/settings.js";
import { attributesOf } from "../../git/worktree-files.js";
import { isWithin, parentsOf, relativePosix } from "../../system/paths.js";
import { fromAllowList, isAllowList } from "../discover/allow-list.js";
import { archiveGlobs, archiveSamples, cassetteSamples } from "../samples.js";
import { blockLines, withBlockLines } from "./block.js";
import { asBytes, type FileOptions, fileSteps, readBytes, type Step } from "./steps.js";

/** `binary` leaves a `filter` alone, so archives in Git LFS stay there. */
const ATTRIBUTES = "binary diff=blockbuster merge=blockbuster";

export function escapePattern(name: string): string {
  return name.replace(/[\\*?[]/g, "\\$&").replace(/ $/, "\\ ");
}

interface LineEdit {
  add?: string[];
  remove?: string[];
  /** The block moves to the file's end, and the added lines to the block's, so that they win. */
  last?: boolean;
}

/** Edits our block in a file of rules. Its other lines stay: they may be another package's. */
export function planLines(file: string, edit: LineEdit, options: FileOptions): Step[] {
  const text = readBytes(file);
  const [add, remove] = [(edit.add ?? []).map(asBytes), (edit.remove ?? []).map(asBytes)];
  const before = blockLines(text);
  const others = before.filter((line) => !add.includes(line) && !remove.includes(line));
  const isThere = add.every((line) => before.includes(line)) && !remove.some((line) => before.includes(line));
  if (isThere && !edit.last) return [];
  // The added lines stay together and in their order, since an exception must follow its rule.
  const lines = [...others, ...new Set(add)];
  return fileSteps(file, withBlockLines(edit.last ? withBlockLines(text, []) : text, lines), options);
}

/** The directory whose .gitignore and .gitattributes take a package's lines. */
export function rulesDirectory(repository: Repository, config: Config): string {
  return isWithin(config.root, config.testDirectory) ? config.root : repository.root;
}

/** The lines that match a package's cassettes and nothing else, for a .gitignore in `base`. */
export function ignoreLines(config: Config, base: string): string[] {
  if (!isAllowList(config)) return ignorePatterns(config, base);
  const folder = `/${escapePattern(relativePosix(base, config.cassettePath))}/`;
  return fromAllowList(config.ignore).flatMap((entry) => {
    if (!entry.startsWith("!")) return folder + entry;
    // A glob that somebody added to `ignore` may be for private files, which git must not be shown.
    return entry.includes("*") ? [] : `!${folder}${entry.slice(1)}`;
  });
}

function archivePatterns(config: Config, base: string): string[] {
  return archiveGlobs(config, base, escapePattern).map((glob) => `/${glob}`);
}

function attributeLines(config: Config, base: string, attributes: readonly string[]): string[] {
  const patterns = archivePatterns(config, base).map((it) => (/[\s"]/.test(it) ? JSON.stringify(it) : it));
  return attributes.flatMap((attribute) => patterns.map((pattern) => `${pattern} ${attribute}`));
}

const CARRIED = [
  { name: "export-ignore", value: "set", text: "export-ignore" },
  { name: "filter", value: "lfs", text: "filter=lfs" },
];

/** The attributes, of those in `CARRIED`, that all the cassettes have and the archives lack. */
export function lostAttributes(repository: Repository, config: Config): string[] {
  const cassettes = [...cassetteSamples(repository, config).values()];
  const archives = archiveSamples(repository, config);
  // `export-ignore` on a folder holds for all that is in it.
  const chain = (file: string): string[] => [file, ...parentsOf(file).map((folder) => `${folder}/`)];
  const files = [...new Set([...cassettes, ...archives].flatMap(chain))];
  return CARRIED.filter(({ name, value }) => {
    const values = attributesOf(repository, files, name);
    const has = (file: string): boolean => chain(file).some((it) => values.get(it) === value);
    return cassettes.length > 0 && cassettes.every(has) && !archives.every(has);
  }).map(({ text }) => text);
}

/** Whether a later line, such as `git lfs track` writes, takes the archives from our drivers. */
export function areDriversOverridden(repository: Repository, config: Config): boolean {
  const samples = archiveSamples(repository, config);
  const values = ["diff", "merge"].flatMap((name) => [...attributesOf(repository, samples, name).values()]);
  return values.some((value) => value !== "blockbuster");
}

function plan(edits: readonly (LineEdit & { file: string })[]): Step[] {
  return [...new Set(edits.map(({ file }) => file))].flatMap((file) => {
    const own = edits.filter((edit) => edit.file === file);
    const add = own.flatMap((edit) => edit.add ?? []);
    const remove = own.flatMap((edit) => edit.remove ?? []).filter((line) => !add.includes(line));
    const purpose = file.endsWith(".gitignore") ? "loose cassettes stay out of git" : "archives are binary";
    return planLines(file, { add, remove, last: own.some(({ last }) => last) }, { purpose, shared: true });
  });
}

/**
 * Plans our lines in .gitignore and .gitattributes. `replaced` are earlier versions of these configurations, whose
 * ignore lines are removed.
 */
export function planRules(
  repository: Repository,
  configs: readonly Config[],
  replaced: readonly Config[] = [],
): Step[] {
  return plan(
    configs.flatMap((config) => {
      const base = rulesDirectory(repository, config);
      // A rule such as `*.gz` would hide the archives from `git status` and hand them to `git clean`.
      const isHidden = archiveSamples(repository, config).some((it) => ignoreRule(repository, it));
      const exceptions = isHidden ? archivePatterns(config, base).map((pattern) => `!${pattern}`) : [];
      return [
        {
          file: path.join(base, ".gitignore"),
          add: [...ignoreLines(config, base), ...exceptions],
          remove: replaced.filter(({ file }) => file === config.file).flatMap((old) => ignoreLines(old, base)),
        },
        {
          file: path.join(base, ".gitattributes"),
          add: attributeLines(config, base, [ATTRIBUTES, ...lostAttributes(repository, config)]),
          last: areDriversOverridden(repository, config),
        },
      ];
    }),
  );
}

/**
 * Removes a package's lines. If no other package shares the files, the whole block goes, including lines for folders
 * that are no longer configured.
 */
export function planRuleRemoval(repository: Repository, config: Config, others: readonly Config[]): Step[] {
  const base = rulesDirectory(repository, config);
  const [ignore, attributes] = [path.join(base, ".gitignore"), path.join(base, ".gitattributes")];
  if (others.every((other) => rulesDirectory(repository, other) !== base)) {
    return [ignore, attributes].flatMap((file) => {
      return fileSteps(file, withBlockLines(readBytes(file), []), { purpose: "rules", shared: true });
    });
  }
  const exceptions = archivePatterns(config, base).map((pattern) => `!${pattern}`);
  return plan([
    { file: ignore, remove: [...ignoreLines(config, base), ...exceptions] },
    { file: attributes, remove: attributeLines(config, base, [ATTRIBUTES, ...CARRIED.map(({ text }) => text)]) },
  ]);
}
