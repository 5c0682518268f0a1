import path from "node:path";
import { StringDecoder } from "node:string_decoder";
import { BlockbusterError } from "../errors.js";
import { readChunks, readText, withFile } from "../system/files.js";
import { isFileMode } from "./objects.js";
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

/** Every commit from `start` back, newest first, and none before its children. The list goes through `scratchFile`. */
function* commitsFrom(repository: Repository, start: string, scratchFile: string): Generator<Commit> {
  // Unlike `log`, `rev-list` takes nothing from the user's configuration.
  const args = ["rev-list", "--date-order", "--encoding=UTF-8", "--format=%H%x00%P%x00%an%x00%aI%x00%s", start, "--"];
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

/** The blobs of a path in a parent and in a commit. `undefined` where it is no regular file. */
export interface FileChange {
  path: string;
  before: string | undefined;
  after: string | undefined;
}

export interface ChangingCommit extends Commit {
  /** A list for each parent. A commit without one has a single list, of all its files. */
  changes: FileChange[][];
}

function withChanges(repository: Repository, commits: readonly Commit[], paths: readonly string[]): ChangingCommit[] {
  const pairs = commits.flatMap(({ id, parents }) => (parents.length > 0 ? parents.map((it) => `${id} ${it}`) : id));
  const flags = ["--stdin", "--always", "--root", "-r", "-z", "--no-renames"];
  const fields = records(git(repository, ["diff-tree", ...flags, "--", ...paths], { input: `${pairs.join("\n")}\n` }));
  const lists: FileChange[][] = [];
  // Each pair gives the commit's id, and then two fields for each file: ":MODE MODE BLOB BLOB STATUS" and the path.
  for (let at = 0; at < fields.length; at++) {
    const [oldMode = "", mode = "", before, after] = (fields[at] ?? "").split(" ");
    if (!oldMode.startsWith(":")) lists.push([]);
    else {
      lists.at(-1)?.push({
        path: fields[++at] ?? "",
        before: isFileMode(oldMode.slice(1)) ? before : undefined,
        after: isFileMode(mode) ? after : undefined,
      });
    }
  }
  return commits.map((commit) => ({ ...commit, changes: lists.splice(0, commit.parents.length || 1) }));
}

/** Pages begin small, for a reader that wants only the latest commits, and grow to spare runs of git. */
const FIRST_PAGE = 16;
const LARGEST_PAGE = 512;

/** Every commit from `start` back, newest first, with what it changed at or below these paths. */
export function* historyPages(
  repository: Repository,
  start: string,
  paths: readonly string[],
  scratchFile: string,
): Generator<ChangingCommit[]> {
  let page: Commit[] = [];
  let size = FIRST_PAGE;
  for (const commit of commitsFrom(repository, start, scratchFile)) {
    if (page.push(commit) < size) continue;
    yield withChanges(repository, page, paths);
    page = [];
    size = Math.min(2 * size, LARGEST_PAGE);
  }
  if (page.length > 0) yield withChanges(repository, page, paths);
}
