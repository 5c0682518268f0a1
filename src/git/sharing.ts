import path from "node:path";
import { readText } from "../system/files.js";
import { lookUp } from "./objects.js";
import type { Repository } from "./repository.js";
import { git, records } from "./run.js";

const SHARED_REFS = ["refs/heads", "refs/tags", "refs/remotes"];

interface Ref {
  oid: string;
  name: string;
  upstream: string;
}

/** Answers what the other branches, the tags and the remote-tracking refs hold. */
export class OtherRefs {
  private readonly repository: Repository;
  private readonly ownRef: string;
  private all: Ref[] | undefined;

  constructor(repository: Repository, branch: string | undefined) {
    this.repository = repository;
    this.ownRef = `refs/heads/${branch ?? ""}`;
  }

  /** Whether the latest commit of any of them has this file. */
  hold(file: string): boolean {
    return lookUp(
      this.repository,
      this.tipsOf(this.refs).map((tip) => `${tip}:${file}`),
    ).some(Boolean);
  }

  /** Whether any of them has merged the commit that gave HEAD this file. A compaction may have removed it since. */
  haveMerged(file: string): boolean {
    if (this.tipsOf(this.refs).length === 0) return false;
    const commit = git(this.repository, ["rev-list", "-1", "HEAD", "--", file]);
    return commit !== "" && this.tipsOf(this.list([`--contains=${commit}`])).length > 0;
  }

  /** Whether this branch was pushed and then deleted there, as after a squash merge. No ref tells what it held. */
  haveLostUpstream(): boolean {
    const upstream = this.refs.find(({ name }) => name === this.ownRef)?.upstream;
    return !!upstream && !this.refs.some(({ name }) => name === upstream);
  }

  private get refs(): Ref[] {
    this.all ??= this.list([]);
    return this.all;
  }

  private tipsOf(refs: readonly Ref[]): string[] {
    return [...new Set(refs.flatMap(({ oid, name }) => (name === this.ownRef ? [] : [oid])))];
  }

  private list(filter: string[]): Ref[] {
    const format = "--format=%(objectname) %(refname) %(upstream)";
    return records(git(this.repository, ["for-each-ref", format, ...filter, ...SHARED_REFS]), "\n").map((line) => {
      const [oid = "", name = "", upstream = ""] = line.split(" ");
      return { oid, name, upstream };
    });
  }
}

/** In a single-branch clone, which `--depth` makes, pushing another branch leaves no remote-tracking ref. */
export function pushesLeaveNoTrace(repository: Repository): boolean {
  const config = readText(path.join(repository.commonDir, "config")) ?? "";
  const refspecs = config.match(/^\s*fetch\s*=.*$/gim) ?? [];
  return refspecs.length > 0 && !refspecs.some((refspec) => refspec.includes("refs/heads/*"));
}

const RECENT_COMMITS = 500;

function isInRecent(repository: Repository, starts: readonly string[], file: string): boolean {
  const commits = records(
    git(repository, ["rev-list", `-${RECENT_COMMITS}`, "--ignore-missing", ...starts, "--"]),
    "\n",
  );
  return lookUp(
    repository,
    commits.map((commit) => `${commit}:${file}`),
  ).some(Boolean);
}

/** Whether a recent commit of a branch, a tag or HEAD has the file. */
export function wasCommitted(repository: Repository, file: string): boolean {
  return isInRecent(repository, ["--branches", "--tags", "--remotes", "HEAD"], file);
}

/** Whether a commit that HEAD was at lately has the file. */
export function wasInHead(repository: Repository, file: string): boolean {
  return isInRecent(repository, ["--walk-reflogs", "HEAD"], file);
}
