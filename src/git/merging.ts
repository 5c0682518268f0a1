import path from "node:path";
import { readText } from "../system/files.js";
import { isReplaying } from "./head.js";
import { lookUp, tryCommit } from "./objects.js";
import { changeUnderWay } from "./replaying.js";
import type { Repository } from "./repository.js";
import { git, records, tryGit } from "./run.js";

export interface MergeCommits {
  base: string;
  theirs: string;
}

/** Git tells a merge driver of no commits, and leaves no record of them after a squash merge. These are the clues. */
function* candidates(repository: Repository, file: string, theirBlob: string): Generator<MergeCommits> {
  const asMerge = (theirs: string): MergeCommits => ({
    base: tryGit(repository, ["merge-base", "HEAD", theirs]) ?? theirs,
    theirs,
  });
  const asPick = (theirs: string): MergeCommits => ({ base: `${theirs}^`, theirs });
  for (const name of Object.keys(process.env))
    if (/^GITHEAD_[0-9a-f]+$/.test(name)) yield asMerge(name.slice("GITHEAD_".length));
  const { base, theirs } = changeUnderWay(repository, true) ?? {};
  if (base && theirs) yield { base, theirs };
  if (tryCommit(repository, "MERGE_HEAD")) yield asMerge("MERGE_HEAD");
  yield asPick("CHERRY_PICK_HEAD");
  yield { base: "REVERT_HEAD", theirs: "REVERT_HEAD^" };
  const picked = /^\w+ ([0-9a-f]+).*\n?$(?![\s\S])/m.exec(
    readText(path.join(repository.gitDir, "rebase-merge", "done")) ?? "",
  );
  if (picked?.[1]) yield asPick(picked[1]);
  const search = ["log", "--all", "--reflog", "-20", "--format=%H", `--find-object=${theirBlob}`, "--", file];
  for (const commit of records(tryGit(repository, search), "\n")) yield* [asMerge(commit), asPick(commit)];
}

/** The commits whose versions of a file are being merged, if they can be told. */
export function findMergeCommits(
  repository: Repository,
  file: string,
  baseBlob: string,
  theirBlob: string,
): MergeCommits | undefined {
  for (const commits of candidates(repository, file, theirBlob)) {
    const [base, theirs] = lookUp(repository, [`${commits.base}:${file}`, `${commits.theirs}:${file}`]);
    if (base === baseBlob && theirs === theirBlob) return commits;
  }
  return undefined;
}

/** The blob that the other side of the stopped merge, pick or revert has at this path. */
export function theirBlobAt(repository: Repository, file: string): string | undefined {
  const commits = ["MERGE_HEAD", "CHERRY_PICK_HEAD", "REVERT_HEAD^", "REBASE_HEAD"];
  return lookUp(
    repository,
    commits.map((commit) => `${commit}:${file}`),
  ).find(Boolean);
}

/** The work that is being merged or picked, or that HEAD has just merged, where only the other side has this file. */
export function findWorkWithout(repository: Repository, file: string): { base: string; tip: string } | undefined {
  const stopped = ["MERGE_HEAD", "CHERRY_PICK_HEAD", ...(isReplaying(repository) ? ["REBASE_HEAD"] : [])];
  const incoming = stopped[lookUp(repository, stopped).findIndex(Boolean)];
  const sides = incoming ? ["HEAD", incoming] : ["HEAD^1", "HEAD^2"];
  const found = lookUp(repository, [...sides, ...sides.map((side) => `${side}:${file}`)]);
  const [tip, ...others] = sides.filter((_side, index) => !found[sides.length + index]);
  if (!found[0] || !found[1] || !tip || others.length > 0) return undefined;
  const isPick = incoming !== undefined && incoming !== "MERGE_HEAD";
  if (isPick && tip !== incoming) return undefined;
  const base = isPick ? tryCommit(repository, `${tip}^`) : tryGit(repository, ["merge-base", ...sides]);
  return base ? { base, tip } : undefined;
}

/** The ids that these files have as blobs, with no conversion. */
export function rawBlobIds(repository: Repository, files: readonly string[]): string[] {
  const input = files
    .map((file) => `"${file.replace(/["\\]/g, "\\$&").replaceAll("\n", "\\n").replaceAll("\r", "\\r")}"\n`)
    .join("");
  return records(git(repository, ["hash-object", "--no-filters", "--stdin-paths"], { input }), "\n");
}
