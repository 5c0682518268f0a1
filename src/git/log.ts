import path from "node:path";
import { StringDecoder } from "node:string_decoder";
import { BlockbusterError } from "../errors.js";
import { readChunks, readText, withFile } from "../system/files.js";
import type { Repository } from "./repository.js";
import { git, gitFailure, records, spawnGit } from "./run.js";

export interface Commit {
  id: string;
  parents: string[];
  author: string;
  /** The author's, in ISO 8601. */
  date: string;
  subject: string;
}

export const DEEPEN = "This clone is shallow. Get the rest with: git fetch --unshallow";

/** The commits whose parents a shallow clone lacks. Git shows them as if they had none. */
export function shallowCommits(repository: Repository): Set<string> {
  return new Set(records(readText(path.join(repository.commonDir, "shallow")), "\n"));
}

/** Git's answer, or `undefined` for "there is none". A git that is missing or refuses the repository is an error. */
function ask(repository: Repository, args: string[]): string | undefined {
  const result = spawnGit(repository, args);
  if (result.status === 0) return result.stdout.toString().trim();
  if (result.status === 1 || /only has \d+ entr|log for .* is empty/.test(result.stderr?.toString() ?? "")) return;
  throw gitFailure(args, result);
}

export function findCommit(repository: Repository, revision: string): string | undefined {
  const verify = (name: string): string | undefined =>
    ask(repository, ["rev-parse", "-q", "--verify", "--end-of-options", name]);
  // In two steps, because `:/text` would take a suffix for part of its text. `^REV` gives an id with a caret.
  const object = verify(revision);
  return object && /^[0-9a-f]+$/.test(object) ? verify(`${object}^{commit}`) : undefined;
}

export function requireCommit(repository: Repository, revision: string): string {
  const commit = findCommit(repository, revision);
  if (commit) return commit;
  const advice =
    shallowCommits(repository).size > 0
      ? `Check the name. ${DEEPEN} (and fetch the branch, if it is another one)`
      : "Check the name, or fetch it with: git fetch";
  throw new BlockbusterError("NOT_FOUND", `There is no commit "${revision}". ${advice}`);
}

export function findMergeBase(repository: Repository, a: string, b: string): string | undefined {
  return ask(repository, ["merge-base", a, b]);
}

/** The commits that touch these paths on any line of history, newest first. The list goes through `scratchFile`. */
export function* commitsTouching(
  repository: Repository,
  start: string,
  paths: readonly string[],
  scratchFile: string,
): Generator<Commit> {
  // Unlike `log`, `rev-list` takes nothing from the user's configuration.
  const format = ["--encoding=UTF-8", "--format=%H%x00%P%x00%an%x00%aI%x00%s"];
  const args = ["rev-list", "--full-history", "--date-order", ...format, start, "--", ...paths];
  withFile(scratchFile, "w", (output) => git(repository, args, { output }));
  const decoder = new StringDecoder();
  let unfinished = "";
  for (const chunk of readChunks(scratchFile)) {
    const lines = (unfinished + decoder.write(chunk)).split("\n");
    unfinished = lines.pop() ?? "";
    for (const line of lines) {
      const [id = "", parents, author = "", date = "", subject = ""] = line.split("\0");
      if (parents !== undefined) yield { id, parents: parents.split(" ").filter(Boolean), author, date, subject };
    }
  }
}

/** The files in each `COMMIT:DIRECTORY`, as ids by base name, in one run of git. None where it is no directory. */
export function listDirectories(repository: Repository, names: readonly string[]): Map<string, string>[] {
  const args = ["cat-file", "--batch"];
  const result = spawnGit(repository, args, { input: names.map((name) => `${name}\n`).join("") });
  if (result.status !== 0) throw gitFailure(args, result);
  const output = result.stdout;
  let at = 0;
  return names.map(() => {
    const start = output.indexOf("\n", at) + 1;
    const [, id = "", type, size] = /^([0-9a-f]+) (\w+) (\d+)\n$/.exec(output.toString("utf8", at, start)) ?? [];
    at = size === undefined ? start : start + Number(size) + 1;
    return type === "tree" ? filesOfTree(output.subarray(start, at - 1), id.length / 2) : new Map();
  });
}

/** Each entry of a tree is `MODE NAME`, a zero byte and a binary id. */
function filesOfTree(tree: Buffer, idBytes: number): Map<string, string> {
  const files = new Map<string, string>();
  for (let at = 0; at < tree.length; ) {
    const id = tree.indexOf(0, at) + 1;
    const name = /^100\d+ (.*)$/s.exec(tree.toString("utf8", at, id - 1))?.[1];
    at = id + idBytes;
    if (name !== undefined) files.set(name, tree.toString("hex", id, at));
  }
  return files;
}
