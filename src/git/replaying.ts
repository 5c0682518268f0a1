import type { GitCommand } from "./caller.js";
import { readGitFile } from "./head.js";
import { lookUp } from "./objects.js";
import { hasGitFile, type Repository } from "./repository.js";
import { records, tryGit } from "./run.js";

/** The change between two commits. A first commit has no `base`. */
export interface CommitChange {
  base: string | undefined;
  theirs: string | undefined;
  /** The commit that it was applied to, if that is no longer HEAD. */
  onto?: string;
}

const PICK = /^(p|pick|r|reword|e|edit|s|squash|f|fixup|revert)(?: -[cC])? ([0-9a-f]{4,})/m;

/** The step of an interactive or merging rebase that is being carried out, or that it stopped at. */
export function currentRebaseStep(repository: Repository): string | undefined {
  return hasGitFile(repository, "rebase-merge/msgnum")
    ? readGitFile(repository, "rebase-merge/done")?.split("\n").at(-1)
    : undefined;
}

export function isRebaseStopped(repository: Repository): boolean {
  return hasGitFile(repository, "rebase-merge/stopped-sha");
}

/** Whether commits are waiting to be replayed after the present one. */
export function hasPicksLeft(repository: Repository): boolean {
  const sequence = readGitFile(repository, "sequencer/todo")?.replace(/^.*/, "");
  return PICK.test(readGitFile(repository, "rebase-merge/git-rebase-todo") ?? sequence ?? "");
}

/** HEAD, and with `isWhole` each commit that the present run of cherry-picks or reverts has built on. */
export function commitsUnderWay(repository: Repository, isWhole: boolean): string[] {
  const start = isWhole ? readGitFile(repository, "sequencer/head") : undefined;
  const commits = records(
    tryGit(repository, ["rev-list", ...(start ? [`${start}..HEAD`] : ["-1", "HEAD"]), "--"]),
    "\n",
  );
  return start ? [start, ...commits] : commits;
}

/** Whether a rebase is about to take its first step, and is sure to run a hook at its end. */
export function isRebaseStarting(repository: Repository): boolean {
  if (hasGitFile(repository, "rebase-apply/autostash")) return !hasGitFile(repository, "rebase-apply/next");
  if (!hasGitFile(repository, "rebase-merge") || hasGitFile(repository, "rebase-merge/msgnum")) return false;
  return hasGitFile(repository, "rebase-merge/autostash") || hasPicksLeft(repository);
}

function changeOf(
  repository: Repository,
  commit: string,
  isRevert: boolean,
  mainline: string = "1",
): CommitChange | undefined {
  const [own, parent] = lookUp(repository, [`${commit}^{commit}`, `${commit}^${mainline}`]);
  if (!own) return undefined;
  return isRevert ? { base: own, theirs: parent } : { base: parent, theirs: own };
}

function mergedChange(repository: Repository): CommitChange | undefined {
  const heads = Object.keys(process.env).flatMap((name) => /^GITHEAD_([0-9a-f]+)$/.exec(name)?.[1] ?? []);
  const [theirs] = heads;
  if (!theirs || heads.length > 1) return undefined;
  // Putting the changes aside runs the same hook, before anything is merged.
  if (
    hasGitFile(repository, "MERGE_AUTOSTASH") &&
    tryGit(repository, ["diff-index", "--cached", "--quiet", "HEAD"]) === ""
  )
    return undefined;
  const bases = records(tryGit(repository, ["merge-base", "--all", "HEAD", theirs]), "\n");
  return bases.length === 1 ? { base: bases[0], theirs } : undefined;
}

/** The change of the commit that `rebase --apply` is at. A plain `am` has only a patch. */
export function patchedChange(repository: Repository): CommitChange | undefined {
  const commit = readGitFile(repository, "rebase-apply/original-commit");
  return commit ? changeOf(repository, commit, false) : undefined;
}

/** The change that git has just applied to the index and the worktree, before it moves HEAD. */
export function appliedChange(repository: Repository, command: GitCommand | undefined): CommitChange | undefined {
  if (command?.name === "merge") return mergedChange(repository);
  if (command?.name === "am") return patchedChange(repository);
  const isRebase = command?.name === "rebase";
  if (!isRebase && command?.name !== "cherry-pick" && command?.name !== "revert") return undefined;
  const listed = isRebase ? currentRebaseStep(repository) : readGitFile(repository, "sequencer/todo");
  const given = command.args.filter(
    (arg, at) => /^(-$|[^-])/.test(arg) && !/^(-m|-X|--mainline|--strategy.*)$/.test(command.args[at - 1] ?? ""),
  );
  const commit =
    listed !== undefined || isRebase ? PICK.exec(listed ?? "")?.[2] : given.at(-1)?.replace(/^-$/, "@{-1}");
  const options = `${command.args.join(" ")} ${readGitFile(repository, "sequencer/opts") ?? ""}`;
  const mainline = isRebase ? undefined : /(?:(?:^| )-[a-z]*m ?|mainline[ =]+)(\d+)/.exec(options)?.[1];
  return commit ? changeOf(repository, commit, command.name === "revert", mainline) : undefined;
}
