import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { removeTree } from "../system/files.js";
import type { TreeFile } from "./objects.js";
import type { Repository } from "./repository.js";
import { git, gitFailure, records, spawnGit, tryGit } from "./run.js";
import type { IgnoreRule } from "./settings.js";

// Questions about many files at once, each answered by one run of git. Paths are relative to the worktree's root.

/** What `git add -A` would leave in the index at or below these paths: tracked files, and others that are not ignored. */
export function visibleFiles(repository: Repository, ...below: string[]): string[] {
  const args = ["ls-files", "-z", "--cached", "--others", "--exclude-standard", "--", ...below.map((it) => it || ".")];
  // Git lists a conflict once for each stage, and a repository inside this one as a folder.
  return [...new Set(records(git(repository, args)))].filter((file) => !file.endsWith("/"));
}

/** The tracked files at or below a path that a sparse checkout leaves out. */
export function skippedFiles(repository: Repository, below: string): string[] {
  const tagged = records(git(repository, ["ls-files", "-z", "-t", "--", below || "."]));
  return tagged.filter((line) => line.startsWith("S ")).map((line) => line.slice("S ".length));
}

/** What `git add -A` would stage. */
export function unstagedFiles(repository: Repository): string[] {
  return [...new Set(records(git(repository, ["ls-files", "-z", "--modified", "--others", "--exclude-standard"])))];
}

/** The tracked files that may differ from the last commit's. `undefined` before the first commit. */
export function changedSinceHead(repository: Repository): Set<string> | undefined {
  const output = tryGit(repository, ["diff", "--name-only", "--no-renames", "--no-relative", "-z", "HEAD", "--"]);
  return output === undefined ? undefined : new Set(records(output));
}

/** How much room these objects take in the git directory. */
export function storedBytes(repository: Repository, oids: readonly string[]): number {
  if (oids.length === 0) return 0;
  const input = `${[...new Set(oids)].join("\n")}\n`;
  const sizes = records(git(repository, ["cat-file", "--batch-check=%(objectsize:disk)"], { input }), "\n");
  return sizes.reduce((sum, size) => sum + (Number(size) || 0), 0);
}

/** The untracked files that git ignores at or below these paths. */
export function ignoredFiles(repository: Repository, below: readonly string[]): string[] {
  if (below.length === 0) return [];
  const args = ["ls-files", "-z", "--others", "--ignored", "--exclude-standard", "--", ...below.map((it) => it || ".")];
  return records(git(repository, args)).filter((file) => !file.endsWith("/"));
}

function ignoreRules(repository: Repository, files: readonly string[]): Map<string, IgnoreRule> {
  // check-ignore refuses literal pathspecs. The `./` keeps a leading colon from being read as magic.
  const args = ["--no-literal-pathspecs", "check-ignore", "--no-index", "-z", "--stdin", "-v", "--non-matching"];
  const input = files.map((file) => `./${file}\0`).join("");
  const result = spawnGit(repository, args, { input });
  if (result.status !== 0 && result.status !== 1) throw gitFailure(args, result);
  const fields = result.stdout.toString().split("\0");
  return new Map(
    files.flatMap((file, at): [string, IgnoreRule][] => {
      const [source, line, pattern] = fields.slice(at * 4, at * 4 + 3);
      return pattern && !pattern.startsWith("!") ? [[file, { source: `${source}:${line}`, pattern }]] : [];
    }),
  );
}

/** Those of these paths that a rule ignores, whether they are tracked or not. */
export function ignoredAmong(repository: Repository, files: readonly string[]): Set<string> {
  return new Set(ignoreRules(repository, files).keys());
}

/** An attribute of each file: its value, or `set`, `unset` or `unspecified`. */
export function attributesOf(repository: Repository, files: readonly string[], name: string): Map<string, string> {
  if (files.length === 0) return new Map();
  const input = files.map((file) => `${file}\0`).join("");
  const fields = git(repository, ["check-attr", "-z", "--stdin", name], { input }).split("\0");
  return new Map(files.map((file, at) => [file, fields[at * 3 + 2] ?? "unspecified"]));
}

/** Leaves out the files that a project has declared to be none of our business, with the attribute `-blockbuster`. */
export function withoutOptedOut(repository: Repository, files: readonly string[]): string[] {
  const values = attributesOf(repository, files, "blockbuster");
  return files.filter((file) => values.get(file) !== "unset");
}

/**
 * The rule by which git would ignore each file, if the worktree's .gitignore files were these, by their paths.
 * The exclude files of the clone and of the user count as they are. The files need not exist.
 */
export function ignoreRulesWith(
  repository: Repository,
  ignoreFiles: ReadonlyMap<string, Buffer>,
  files: readonly string[],
): Map<string, IgnoreRule> {
  const root = fs.mkdtempSync(path.join(os.tmpdir(), "blockbuster-"));
  try {
    for (const [file, content] of ignoreFiles) {
      fs.mkdirSync(path.dirname(path.join(root, file)), { recursive: true });
      fs.writeFileSync(path.join(root, file), content);
    }
    return ignoreRules({ ...repository, root, external: true }, files);
  } finally {
    removeTree(root);
  }
}

/** The index's entries at or below these paths, with their modes. */
export function stagedFiles(repository: Repository, paths: readonly string[]): TreeFile[] {
  if (paths.length === 0) return [];
  return records(git(repository, ["ls-files", "-z", "--stage", "--", ...paths])).map((line) => {
    const [mode = "", oid = ""] = line.split(" ", 2);
    return { path: line.slice(line.indexOf("\t") + 1), mode, oid };
  });
}
