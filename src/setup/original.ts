import fs from "node:fs";
import path from "node:path";
import type { Config } from "../config/index.js";
import { rawBlobIds } from "../git/merging.js";
import { listTree, type TreeFile, tryCommit } from "../git/objects.js";
import type { Repository } from "../git/repository.js";
import { spawnGit, tryGit } from "../git/run.js";
import { resetFiles, stagePlainFiles } from "../git/staging.js";
import { attributesOf, stagedFiles } from "../git/worktree-files.js";
import { readText, writeAtomically } from "../system/files.js";
import { relativePosix } from "../system/paths.js";
import { ignoreLines } from "./install/rules.js";
import { readBytes } from "./install/steps.js";

// An archive holds a cassette's bytes. Its mode, and the form in which git stored it, only the history still has.

/** The last commit before the master came, as far as this clone has it. */
export function commitBefore(repository: Repository, config: Config): string | undefined {
  const master = relativePosix(repository.root, config.masterPath);
  if (listTree(repository, "HEAD", [master]).length === 0) return tryCommit(repository, "HEAD");
  const adding = tryGit(repository, ["log", "-1", "--no-renames", "--diff-filter=A", "--format=%H", "--", master]);
  return adding ? tryCommit(repository, `${adding}^`) : undefined;
}

const byPath = (files: readonly TreeFile[]): Map<string, TreeFile> => new Map(files.map((file) => [file.path, file]));

function markBinary(repository: Repository, config: Config): string {
  const file = path.join(config.testDirectory, ".gitattributes");
  const lines = ignoreLines(config, config.testDirectory)
    .filter((line) => !line.startsWith("!"))
    .map((line) => `${line.replace(/\/$/, "/**").replace(/\\? /g, "[[:space:]]")} -text\n`);
  const text = readText(file) ?? "";
  writeAtomically(file, `${text}${/(^|\n)$/.test(text) ? "" : "\n"}${lines.join("")}`);
  return relativePosix(repository.root, file);
}

/** Stages cassettes as git had them in `before`, where they are unchanged, and else byte for byte. */
export async function stageCassettes(
  repository: Repository,
  config: Config,
  files: string[],
  before: string | undefined,
): Promise<void> {
  await stagePlainFiles(repository, files);
  const top = [relativePosix(repository.root, config.cassettePath) || "."];
  const original = byPath(before ? listTree(repository, before, top) : []);
  const staged = byPath(stagedFiles(repository, top));
  const raw = rawBlobIds(repository, files);
  const filters = attributesOf(repository, files, "filter");
  const wasSo = (file: string, at: number): boolean => {
    const oid = original.get(file)?.oid;
    return oid !== undefined && (oid === raw[at] || oid === staged.get(file)?.oid);
  };
  // Git would change line endings on the way in, so a clone would not get the recordings' bytes.
  const isConverted = files.some((file, at) => {
    return staged.get(file)?.oid !== raw[at] && filters.get(file) === "unspecified" && !wasSo(file, at);
  });
  if (isConverted) {
    const attributes = markBinary(repository, config);
    await resetFiles(repository, new Map(files.map((file) => [file, undefined])));
    await stagePlainFiles(repository, [attributes, ...files]);
  }

  const now = isConverted ? byPath(stagedFiles(repository, top)) : staged;
  const entries = files.flatMap((file, at): [string, TreeFile][] => {
    const [old, entry] = [original.get(file), now.get(file)];
    if (!entry || !old?.mode.startsWith("100")) return [];
    const oid = !isConverted && wasSo(file, at) ? old.oid : entry.oid;
    return oid === entry.oid && old.mode === entry.mode ? [] : [[file, { ...old, oid }]];
  });
  for (const [file, { mode }] of entries) if (mode === "100755") fs.chmodSync(path.join(repository.root, file), 0o755);
  if (entries.length > 0) await resetFiles(repository, new Map(entries));
}

/** Our block needs a line feed before it, and a file of nothing else goes with it. Both are put as they were. */
export function restoreEndings(repository: Repository, files: readonly string[], before: string | undefined): void {
  for (const { path: name, oid } of before && files.length > 0 ? listTree(repository, before, [...files]) : []) {
    const file = path.join(repository.root, name);
    const old = spawnGit(repository, ["cat-file", "blob", oid]);
    const text = readBytes(file) ?? "";
    const shorter = text.replace(/\r?\n$/, "");
    const isOld = [shorter, shorter.replaceAll("\r\n", "\n")].includes(old.stdout.toString("latin1"));
    if (old.status === 0 && isOld) fs.writeFileSync(file, shorter, "latin1");
  }
}
