import fs from "node:fs";
import path from "node:path";
import { lstat, withFile } from "../system/files.js";
import { looseTreeFiles, type TreeFile } from "./loose.js";
import type { Repository } from "./repository.js";
import { git, gitFailure, records, spawnGit, tryGit } from "./run.js";

export type { TreeFile };

/** Whether one of git's modes is that of a regular file, and not of a link or a submodule. */
export function isFileMode(mode: string): boolean {
  return mode.startsWith("100");
}

/** The files of a commit at or below these paths. None if there is no such commit, as before the first one. */
export function listTree(repository: Repository, revision: string, paths: string[]): TreeFile[] {
  const loose = looseTreeFiles(repository, revision, paths);
  if (loose) return loose;
  const args = ["ls-tree", "-r", "-z", "--full-tree", "--end-of-options", revision, ...paths];
  const result = spawnGit(repository, args);
  if (result.status !== 0) {
    if (/not a valid object name|only has \d+ entr|log for .* is empty/i.test(result.stderr?.toString() ?? ""))
      return [];
    throw gitFailure(args, result);
  }
  return records(result.stdout.toString()).map((line) => {
    const tab = line.indexOf("\t");
    const [mode = "", , oid = ""] = line.slice(0, tab).split(" ");
    return { path: line.slice(tab + 1), mode, oid };
  });
}

export function tryCommit(repository: Repository, revision: string): string | undefined {
  return tryGit(repository, ["rev-parse", "-q", "--verify", "--end-of-options", `${revision}^{commit}`]);
}

/** The object that each `REV:PATH` names, in one run of git. */
export function lookUp(repository: Repository, names: readonly string[]): (string | undefined)[] {
  if (names.length === 0) return [];
  const output = git(repository, ["cat-file", "--batch-check=%(objectname)"], { input: `${names.join("\n")}\n` });
  return output.split("\n").map((line) => (/^[0-9a-f]+$/.test(line) ? line : undefined));
}

function runInto(repository: Repository, args: string[], target: string, input?: Buffer): void {
  withFile(target, "w", (output) => git(repository, args, { output, input }));
}

/** Git LFS takes no larger file for a pointer. */
export const MAX_POINTER_BYTES = 1024;
const LFS_POINTER = /^version https:\/\/git-lfs\.[\s\S]*^oid sha256:([0-9a-f]{64})$/m;

export function isLfsPointer(bytes: Buffer): boolean {
  return bytes.length <= MAX_POINTER_BYTES && LFS_POINTER.test(bytes.toString());
}

/** If the file is a Git LFS pointer, replaces it with the content, where that can be had. */
export function resolveLfsPointer(repository: Repository, file: string): boolean {
  if (fs.statSync(file).size > MAX_POINTER_BYTES) return false;
  const pointer = fs.readFileSync(file);
  const oid = LFS_POINTER.exec(pointer.toString())?.[1];
  if (!oid) return false;
  const stored = path.join(repository.commonDir, "lfs", "objects", oid.slice(0, 2), oid.slice(2, 4), oid);
  try {
    if (lstat(stored)) fs.copyFileSync(stored, file);
    else runInto(repository, ["lfs", "smudge"], file, pointer);
  } catch {
    // Reading the pointer as an archive gives the error that names LFS.
    fs.writeFileSync(file, pointer);
  }
  return true;
}

/** Writes the file that a blob stands for. */
export function copyBlob(repository: Repository, oid: string, target: string): void {
  runInto(repository, ["cat-file", "blob", oid], target);
  resolveLfsPointer(repository, target);
}

/** Puts a file into Git LFS's store, and gives its pointer. */
export function makeLfsPointer(repository: Repository, file: string): string {
  return `${withFile(file, "r", (source) => git(repository, ["lfs", "clean"], { source }))}\n`;
}
