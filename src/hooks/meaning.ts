import { type Callers, findCallers, type GitCommand, hasOption } from "../git/caller.js";
import { isReplaying } from "../git/head.js";
import { tryCommit } from "../git/objects.js";
import {
  appliedChange,
  type CommitChange,
  commitsUnderWay,
  currentRebaseStep,
  isRebaseStarting,
  isRebaseStopped,
  patchedChange,
} from "../git/replaying.js";
import { hasGitFile, type Repository } from "../git/repository.js";
import { tryGit } from "../git/run.js";
import type { HookEvent } from "./event.js";

/** Stands for the key of the edits that wait for a rebase or a merge to end. */
export const AUTOSTASH = "autostash";

/** The recordings are to be packed and staged. */
export interface Pack {
  kind: "pack";
  /**
   * `commit`: pre-commit. `add`: the user has staged the outcome of a stop, and no pre-commit will follow.
   * `continue`: git has read the index for the commit of `rebase --continue`. `continued`: it has made that commit.
   */
  when: "commit" | "add" | "continue" | "continued";
  amends(): boolean;
}

/** The cassettes are to follow the archives. */
export interface Follow {
  kind: "follow";
  /** Edits make way, as for a hard reset. With `stash` they go with that stash, and with `withNew` new cassettes do too. */
  discards?: boolean;
  stash?: string | undefined;
  withNew?: boolean;
  applied?: { key: string; keeps: boolean } | undefined;
  change?: CommitChange | undefined;
  /** See `CatchUpRequest`. */
  isMidway?: boolean;
  cameFrom?: string | undefined;
  arriving?: string | undefined;
  returns?: boolean;
  aborted?: () => string[];
  /** Git has checked out another commit, which is when `wipeCassetteDir` applies. */
  changesCommit?: boolean;
  /** Two lines of work have met, so overlaps are worth a word. */
  joinsWork?: boolean;
}

export type Meaning = Pack | Follow | undefined;

/** `git stash` does part of its work through `git reset` and `git read-tree`. `child` is that command, if this hook is run by one. */
function stashMeaning(
  repository: Repository,
  stash: GitCommand,
  caller: GitCommand | undefined,
  child: GitCommand | undefined,
): Meaning {
  const [action = "push", ...operands] = stash.args.filter((arg) => !arg.startsWith("-"));
  if (["pop", "apply", "branch"].includes(action) && !hasOption(stash, "message", "m")) {
    const isGitsOwn = ["rebase", "merge", "commit", "pull"].includes(caller?.name ?? "");
    if (isGitsOwn) return { kind: "follow", applied: { key: AUTOSTASH, keeps: false } };
    const given = operands[action === "branch" ? 1 : 0] ?? "0";
    const key = tryCommit(repository, /^\d+$/.test(given) ? `stash@{${given}}` : given);
    const keeps = action === "apply" || tryGit(repository, ["ls-files", "--unmerged"]) !== "";
    if (key === undefined) return { kind: "follow" };
    // A stash's third parent holds its untracked files, which git restores after its last hook.
    return { kind: "follow", applied: { key, keeps }, arriving: tryCommit(repository, `${key}^3`), joinsWork: true };
  }
  // With --all, git stashes the rented files themselves, and cannot put them back over newly rented ones.
  if (child?.name !== "reset" || hasOption(stash, "all", "a")) return undefined;
  const withNew = hasOption(stash, "include-untracked", "u");
  return { kind: "follow", discards: true, stash: tryCommit(repository, "refs/stash"), withNew };
}

/** Git has written the index and changed the worktree. HEAD has not moved yet. */
function worktreeMeaning(repository: Repository, { chain, outer }: Callers): Meaning {
  // Such as lint-staged's hard reset after a failed task, which it undoes from a backup that has no cassettes.
  if (outer.some(({ name }) => name === "commit") && chain[0]?.name === "reset" && chain[1]?.name !== "stash")
    return { kind: "follow" };
  const stashAt = chain.findIndex(({ name }) => name === "stash");
  const stash = chain[stashAt];
  if (stash) return stashMeaning(repository, stash, chain[stashAt + 1], chain[stashAt - 1]);

  // The reset of an abort or an autostash is a command of its own in some versions of git.
  const isInner = chain[0]?.name === "reset" && /^(merge|rebase|cherry-pick|revert|am)$/.test(chain[1]?.name ?? "");
  const command = chain[isInner ? 1 : 0];
  const is = (...names: string[]): boolean => names.includes(command?.name ?? "");
  const isSkip = hasOption(command, "skip") && (is("rebase") ? isRebaseStopped(repository) : isInner);
  const isAbort = hasOption(command, "abort") && !is("checkout", "switch", "reset");
  const aborted = (): string[] => commitsUnderWay(repository, isAbort);
  if (isAbort)
    return {
      kind: "follow",
      discards: is("rebase"),
      aborted,
      returns: true,
      applied: { key: AUTOSTASH, keeps: false },
    };
  if (isSkip || (is("reset") && hasOption(command, "merge")))
    return { kind: "follow", discards: is("rebase"), aborted };
  const isForced = hasOption(command, "force", "f") || hasOption(command, "discard-changes");
  if (is("reset") ? hasOption(command, "hard") : is("checkout", "switch") && isForced)
    return { kind: "follow", discards: true };

  const change = isInner ? undefined : appliedChange(repository, command);
  const isAutostash =
    isRebaseStarting(repository) || (is("merge") && !change && hasGitFile(repository, "MERGE_AUTOSTASH"));
  if (isAutostash) return { kind: "follow", discards: true, stash: AUTOSTASH };
  return { kind: "follow", change, joinsWork: is("merge", "cherry-pick", "revert") };
}

/** Git sets this for the commit that it makes of a stop, and a user's own commit at the stop has none. */
function isContinuing(repository: Repository): boolean {
  return isRebaseStopped(repository) && !!process.env.GIT_REFLOG_ACTION;
}

/** What a hook's run asks of us. `undefined` for nothing. */
export function meaningOf({ name, args: [first, second, third] }: HookEvent, repository: Repository): Meaning {
  let callers: Callers | undefined;
  const command = (): GitCommand | undefined => {
    callers ??= findCallers();
    return callers.chain[0];
  };
  const pack = (when: Pack["when"]): Pack => ({
    kind: "pack",
    when,
    amends: () => when === "commit" && hasOption(command(), "amend"),
  });
  const isRebasing = hasGitFile(repository, "rebase-merge") || hasGitFile(repository, "rebase-apply");
  const ending = { key: AUTOSTASH, keeps: false };
  switch (name) {
    case "pre-commit": {
      const isReworded = /^(r|reword|f|fixup|s|squash|m|merge) /.test(currentRebaseStep(repository) ?? "");
      return isReworded && !isRebaseStopped(repository) ? undefined : pack("commit");
    }
    case "prepare-commit-msg":
      return isContinuing(repository) ? pack("continue") : undefined;
    case "post-commit":
      return isContinuing(repository)
        ? pack("continued")
        : { kind: "follow", joinsWork: !isRebasing, applied: isRebasing ? undefined : ending };
    case "post-index-change": {
      if (first !== "1")
        return isReplaying(repository) && /^(add|stage)$/.test(command()?.name ?? "") ? pack("add") : undefined;
      const meaning = worktreeMeaning(repository, findCallers());
      return meaning?.kind === "follow" ? { ...meaning, isMidway: true } : meaning;
    }
    case "post-checkout": {
      const cameFrom = third === "1" && /[^0]/.test(first ?? "") ? first : undefined;
      return { kind: "follow", changesCommit: first !== second, cameFrom };
    }
    case "post-merge":
      return {
        kind: "follow",
        changesCommit: first !== "1",
        joinsWork: true,
        applied: isRebasing ? undefined : ending,
      };
    case "post-rewrite":
      return first === "amend"
        ? { kind: "follow" }
        : { kind: "follow", changesCommit: true, joinsWork: true, applied: ending };
    case "post-applypatch": {
      const change = patchedChange(repository);
      return { kind: "follow", joinsWork: true, change: change && { ...change, onto: "HEAD^" } };
    }
  }
}
