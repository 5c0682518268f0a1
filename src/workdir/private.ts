import fs from "node:fs";
import path from "node:path";
import type { Config } from "../config/index.js";
import type { Repository } from "../git/repository.js";
import { unlessGitFails } from "../git/run.js";
import type { IgnoreRule } from "../git/settings.js";
import { ignoreRulesWith } from "../git/worktree-files.js";
import { lstat } from "../system/files.js";
import { parentsOf, relativePosix } from "../system/paths.js";

const OUR_BLOCK = /^# >>> blockbuster >>>\r?$.*?^# <<< blockbuster <<<\r?$/gms;
const USUAL_EXTENSION = /\.(ya?ml|json|har)$/;

/** The rules that would ignore these files if our own lines were in no .gitignore. Paths are relative to the root. */
export function rulesOfOthers(repository: Repository, files: readonly string[]): Map<string, IgnoreRule> {
  const ignoreFiles = new Map<string, Buffer>();
  for (const folder of new Set(["", ...files.flatMap(parentsOf)])) {
    const name = path.posix.join(folder, ".gitignore");
    const file = path.join(repository.root, name);
    if (!lstat(file)?.isFile()) continue;
    // The line feeds stay, so that a rule keeps its line number.
    const text = fs.readFileSync(file, "latin1").replace(OUR_BLOCK, (block) => block.replace(/[^\n]/g, ""));
    ignoreFiles.set(name, Buffer.from(text, "latin1"));
  }
  return ignoreRulesWith(repository, ignoreFiles, files);
}

/**
 * The new cassettes that `git add` would pass over if they were loose, each with the rule that makes it private.
 * A rule for the whole cassette folder does not count: that is how users of the gem keep rented files out of git.
 * Runs git once, and not at all without names.
 */
export function privateCassettes(
  repository: Repository | undefined,
  config: Config,
  names: readonly string[],
): Map<string, IgnoreRule> {
  if (!repository || names.length === 0) return new Map();
  const base = relativePosix(repository.root, config.cassettePath);
  const questions = names.map((name) => {
    const folder = config.folders.find((candidate) => name.startsWith(`${candidate}/`)) ?? "";
    const ordinary = `any-cassette${USUAL_EXTENSION.exec(name)?.[0] ?? ""}`;
    return { name, file: path.posix.join(base, name), ordinary: path.posix.join(base, folder, ordinary) };
  });
  const files = [...new Set(questions.flatMap(({ file, ordinary }) => [file, ordinary]))];
  const rules = unlessGitFails(() => rulesOfOthers(repository, files), new Map<string, IgnoreRule>());
  return new Map(
    questions.flatMap(({ name, file, ordinary }): [string, IgnoreRule][] => {
      const rule = rules.get(file);
      return rule && rule.source !== rules.get(ordinary)?.source ? [[name, rule]] : [];
    }),
  );
}
