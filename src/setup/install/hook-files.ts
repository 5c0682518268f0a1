import path from "node:path";
import type { Repository } from "../../git/repository.js";
import { ignoreRule, readSettings, trackedFiles } from "../../git/settings.js";
import { stagedFiles } from "../../git/worktree-files.js";
import { CLONE_HOOKS, HOOKS, SHARED_HOOKS } from "../../hooks/event.js";
import { listDirectory, lstat, readText } from "../../system/files.js";
import { displayPath, isWithin, realPath, relativePosix, shellQuote } from "../../system/paths.js";
import { callsHook, hasBlock, isShellScript, withBlockLines, withHookBlock, withoutHookBlock } from "./block.js";
import { type Host, isPythonPreCommit } from "./host.js";
import { shimAuthor } from "./husky.js";
import { findManager, managerLines } from "./managers.js";
import { escapePattern, planLines } from "./rules.js";
import { type HookName, hookBlock, SHIMS } from "./scripts.js";
import { fileSteps, isExecutable, isShared, type Obstacle, readBytes, type Step } from "./steps.js";

const purpose = "hook activation";

export interface HookFilesPlan {
  steps: Step[];
  obstacles: Obstacle[];
}

/** Python's pre-commit owns its script, but first runs the one with `.legacy` after its name, and keeps that. */
export function hookFile({ kind, directory }: Pick<Host, "kind" | "directory">, hook: HookName): string {
  const file = path.join(directory, hook);
  return kind !== "husky" && isPythonPreCommit(readBytes(file)) ? `${file}.legacy` : file;
}

function isInWorktree({ root, commonDir }: Repository, directory: string): boolean {
  return isWithin(root, realPath(directory)) && !isWithin(commonDir, realPath(directory));
}

function isCommittable(repository: Repository, directory: string): boolean {
  const script = relativePosix(repository.root, path.join(realPath(directory), "pre-commit"));
  return isInWorktree(repository, directory) && !ignoreRule(repository, script);
}

/** With core.autocrlf, git would check the scripts out with line ends that no shell can run. */
function lineEndSteps(directory: string, lines: string[]): Step[] {
  const file = path.join(directory, ".gitattributes");
  return fileSteps(file, withBlockLines(readBytes(file), lines), { purpose: "hooks", shared: true });
}

function reasonToKeepOut(host: Host, file: string, text: string | undefined): string | undefined {
  if (host.kind === "directory" && host.foreign) return "is outside this repository, and others may use it";
  if (lstat(file)?.isSymbolicLink()) return "is a symlink";
  // Husky gives every script to sh, whatever its first line and its mode.
  if (text === undefined || host.kind === "husky") return undefined;
  if (!isShellScript(text)) return "is not a shell script";
  return isExecutable(file) || hasBlock(text) ? undefined : "is not executable (chmod +x it, or delete it)";
}

function obstacleFor(file: string, hook: HookName, reason: string, text: string | undefined): Obstacle {
  const call = `git blockbuster hook ${hook}`;
  const start = `${displayPath(file)} ${reason}.`;
  if (text !== undefined && !isShellScript(text)) {
    const failure = hook === "pre-commit" ? ", and fail if that fails" : "";
    return { message: `${start} Make it run this first, with its own arguments after it${failure}:`, lines: [call] };
  }
  const line = `if git config alias.blockbuster >/dev/null; then ${call} "$@" || ${hook === "pre-commit" ? "exit" : "true"}; fi`;
  if (text === undefined) return { message: `${start} Create it, executable, with:`, lines: ["#!/bin/sh", line] };
  return { message: `${start} Add this at its top, below any #! line:`, lines: [line] };
}

function managerObstacles(root: string, { manager }: Host & { kind: "manager" }): Obstacle[] {
  const missing = SHARED_HOOKS.filter((hook) => !callsHook(manager.text, hook));
  if (missing.length === 0) return [];
  const joining = manager.name === "lefthook" ? "beside the commands there" : "with && before a command that is there";
  const message =
    `${manager.name} writes this repository's hooks. ` +
    `Add these to its configuration in ${displayPath(manager.file)} (${joining}), and run: ${manager.sync}`;
  return [{ message, lines: managerLines(root, manager, missing) }];
}

/** In a tracked hooks directory, the scripts that belong to this clone must not show as new files. */
function cloneHookExcludes(repository: Repository, directory: string, action: "add" | "remove"): Step[] {
  if (!isInWorktree(repository, directory)) return [];
  const lines = CLONE_HOOKS.map(
    (hook) => `/${escapePattern(relativePosix(repository.root, path.join(directory, hook)))}`,
  );
  return planLines(path.join(repository.commonDir, "info", "exclude"), { [action]: lines }, { purpose });
}

/**
 * Without husky's shims, the hooks that are not committed (`CLONE_HOOKS`) become blocks in the scripts that git runs. A
 * script that cannot take a block is skipped, and `doctor` reports it.
 */
export function planCloneHooks(repository: Repository, host: Host): Step[] {
  if (host.kind === "husky" || (host.kind === "directory" && host.foreign)) return [];
  const isVisible = isInWorktree(repository, host.directory);
  const tracked = isVisible ? trackedFiles(repository, relativePosix(repository.root, host.directory)) : [];
  const steps = CLONE_HOOKS.flatMap((hook) => {
    const file = hookFile(host, hook);
    const text = readBytes(file);
    const isOthers =
      text !== undefined && !hasBlock(text) && (!isShellScript(text) || !isExecutable(file) || callsHook(text, hook));
    if (isOthers || lstat(file)?.isSymbolicLink()) return [];
    const shared = tracked.includes(relativePosix(repository.root, file));
    return fileSteps(file, withHookBlock(text, hookBlock(hook)), {
      purpose: shared ? "hooks" : purpose,
      shared,
      executable: true,
    });
  });
  return [...cloneHookExcludes(repository, host.directory, "add"), ...steps];
}

/**
 * Whether the script that git runs for a hook calls blockbuster, directly or through husky or another hook manager.
 * `directory` is where git looks for hooks.
 */
export function reachesUs(root: string, directory: string, hook: HookName): boolean {
  const file = path.join(directory, hook);
  const text = isExecutable(file) ? readBytes(file) : undefined;
  if (text === undefined) return false;
  if (directory.endsWith(path.normalize(SHIMS)) && shimAuthor(file) === "blockbuster") {
    // Our shim calls us itself where the script is missing, as in a sparse checkout.
    const script = readBytes(path.join(root, readText(path.join(directory, "scripts"))?.trimEnd() ?? "", hook));
    return script === undefined || callsHook(script, hook);
  }
  if (/^\s*\. .*\/h"$/m.test(text)) {
    const script = readBytes(path.join(directory, "..", hook)) ?? "";
    return lstat(path.join(directory, "h")) !== undefined && callsHook(script, hook);
  }
  if (isPythonPreCommit(text))
    return isExecutable(`${file}.legacy`) && callsHook(readBytes(`${file}.legacy`) ?? "", hook);
  if (text.includes("call_lefthook")) return callsHook(findManager(root)?.text ?? "", hook);
  return callsHook(text, hook);
}

/** Those of `CLONE_HOOKS` that do not call blockbuster. `directory` is where git looks for hooks. */
export function missingCloneHooks(directory: string): HookName[] {
  return CLONE_HOOKS.filter((hook) => {
    const file = hookFile({ kind: "directory", directory }, hook);
    const text = isExecutable(file) ? (readBytes(file) ?? "") : "";
    return !text.includes("BLOCKBUSTER_GIT_PID") && !callsHook(text, hook);
  });
}

export function planHookFiles(repository: Repository, host: Host): HookFilesPlan {
  if (host.kind === "manager")
    return { steps: planCloneHooks(repository, host), obstacles: managerObstacles(repository.root, host) };
  if (host.directory === path.dirname(host.directory) || lstat(realPath(host.directory))?.isDirectory() === false) {
    const message =
      `Hooks are switched off, as ${displayPath(host.directory)} is no hooks directory. ` +
      "See where that is set with: git config --show-origin core.hooksPath";
    return { steps: [], obstacles: [{ message, lines: [] }] };
  }
  const shared = isCommittable(repository, host.directory);
  const plan: HookFilesPlan = { steps: [], obstacles: [] };
  for (const hook of SHARED_HOOKS) {
    const file = hookFile(host, hook);
    const text = readBytes(file);
    const reason = reasonToKeepOut(host, file, text);
    if (text !== undefined && callsHook(text, hook) && (reason || !hasBlock(text))) continue;
    if (reason) plan.obstacles.push(obstacleFor(file, hook, reason, text));
    else {
      const executable = text === undefined || host.kind === "directory";
      plan.steps.push(
        ...fileSteps(file, withHookBlock(text, hookBlock(hook)), { purpose: "hooks", shared, executable }),
      );
    }
  }
  plan.steps.push(...planCloneHooks(repository, host));
  if (shared) plan.steps.push(...lineEndSteps(host.directory, ["/pre-commit text eol=lf", "/post-* text eol=lf"]));
  return plan;
}

export function planHookRemoval(repository: Repository, directory: string): Step[] {
  const shared = isCommittable(repository, directory);
  const isShared = (file: string): boolean => shared && !ignoreRule(repository, relativePosix(repository.root, file));
  const steps = HOOKS.flatMap((hook) => [hook, `${hook}.legacy`]).flatMap((name) => {
    const file = path.join(directory, name);
    const text = lstat(file)?.isFile() ? readBytes(file) : undefined;
    return text === undefined
      ? []
      : fileSteps(file, withoutHookBlock(text), { purpose: "hooks", shared: isShared(file) });
  });
  if (!shared) return steps;
  if (steps.length > 0 && path.basename(directory) !== ".husky")
    steps.push(...cloneHookExcludes(repository, directory, "remove"));
  return [...steps, ...lineEndSteps(directory, [])];
}

/**
 * Our scripts that git runs from the worktree, relative to the root. Husky gives its scripts to sh, whatever their
 * mode.
 */
function hooksNeedingRunBit(repository: Repository, host: Host): string[] {
  const { directory } = host;
  if (host.kind !== "directory" || !isWithin(repository.root, directory) || isWithin(repository.commonDir, directory))
    return [];
  return listDirectory(directory)
    .map((name) => path.join(directory, name))
    .filter((file) => !path.basename(file).startsWith(".") && hasBlock(readBytes(file) ?? ""))
    .map((file) => relativePosix(repository.root, file));
}

/** Our scripts that the index holds without the run bit, so that no teammate's clone runs them. */
export function hooksWithoutRunBit(repository: Repository, host: Host): string[] {
  const staged = stagedFiles(repository, hooksNeedingRunBit(repository, host));
  return staged.filter(({ mode }) => mode === "100644").map((entry) => entry.path);
}

export function runBitCommand(repository: Repository, files: readonly string[]): string {
  const names = files.map((file) => shellQuote(displayPath(path.join(repository.root, file)))).join(" ");
  return `chmod +x ${names} && git add --chmod=+x ${names}`;
}

/** With core.fileMode off, as on Windows, `git add` does not see the bit. */
export function runBitNotices(repository: Repository, host: Host, steps: readonly Step[]): string[] {
  const scripts = hooksNeedingRunBit(repository, host);
  if (scripts.length === 0) return [];
  const ignoresMode = /^(false|no|off|0)$/i.test(readSettings(repository, "core.fileMode").at(-1)?.value ?? "");
  const files = ignoresMode && steps.some(isShared) ? scripts : hooksWithoutRunBit(repository, host);
  if (files.length === 0) return [];
  return [`A clone runs only hooks that are committed with their run bit. Run: ${runBitCommand(repository, files)}`];
}
