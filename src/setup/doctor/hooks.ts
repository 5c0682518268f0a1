import { spawnSync } from "node:child_process";
import os from "node:os";
import path from "node:path";
import { readIndex } from "../../git/index-file.js";
import { findRepository, type Repository } from "../../git/repository.js";
import { tryGit } from "../../git/run.js";
import { readSettings, worktreeRoots } from "../../git/settings.js";
import { SHARED_HOOKS } from "../../hooks/event.js";
import { lstat, readText } from "../../system/files.js";
import { displayPath, isWithin, relativePosix, shellQuote } from "../../system/paths.js";
import { someOf } from "../../system/terminal.js";
import { callsHook } from "../install/block.js";
import {
  hooksWithoutRunBit,
  missingCloneHooks,
  planCloneHooks,
  planHookFiles,
  reachesUs,
  runBitCommand,
} from "../install/hook-files.js";
import { type HooksPath, type Host, readHooksPath } from "../install/host.js";
import { earlierDirectory, earlierHooks, shimAuthor, usesLfs } from "../install/husky.js";
import { deletionAdvice } from "../install/managers.js";
import { cloneFile, SHIMS } from "../install/scripts.js";
import { isExecutable, readBytes } from "../install/steps.js";
import { editCommand, type Finding, INSTALL, note, ok, problem } from "./finding.js";

function takenOver(repository: Repository, host: Host, hooksPath: HooksPath): Finding | undefined {
  const script = path.join(repository.root, ".husky", "pre-commit");
  if (host.kind === "husky" || hooksPath.local === undefined) return undefined;
  if (!callsHook(readBytes(script) ?? "", "pre-commit")) return undefined;
  const scope = readSettings(repository, "core.hooksPath").at(-1)?.scope === "worktree" ? "--worktree " : "";
  const message = `core.hooksPath was changed to "${hooksPath.local}", so git does not run the hooks in .husky.`;
  return problem("hooks-path", message, `git config ${scope}--unset core.hooksPath && ${INSTALL}`);
}

/** A sparse checkout takes the committed scripts off the disk like any other file. */
function outsideCone(repository: Repository, host: Host): Finding | undefined {
  if (!isWithin(repository.root, host.directory)) return undefined;
  const folder = relativePosix(repository.root, host.directory);
  const [entry] = readIndex(repository).under(`${folder}/pre-commit`);
  if (!entry?.skipWorktree || lstat(path.join(host.directory, "pre-commit"))) return undefined;
  const message = `This sparse checkout leaves out ${folder}, so its scripts do not run, and commits can miss cassettes.`;
  const git = displayPath(repository.root) === "." ? "git" : `git -C ${shellQuote(displayPath(repository.root))}`;
  return problem("sparse-checkout", message, `${git} sparse-checkout add ${shellQuote(folder)} && ${INSTALL}`);
}

export function checkRunBits(repository: Repository, host: Host): Finding[] {
  const files = hooksWithoutRunBit(repository, host);
  if (files.length === 0) return [];
  const message = `Git holds ${someOf(files)} without the run bit, so a teammate's commits miss cassettes.`;
  return [problem("run-bit", message, runBitCommand(repository, files))];
}

/**
 * Checks the hooks that are not committed (`CLONE_HOOKS`). A clone that an older version set up lacks them, and a
 * script of the user's may be in their place.
 */
function checkFurtherHooks(repository: Repository, host: Host, { directory }: HooksPath): Finding[] {
  const missing = missingCloneHooks(directory);
  const deletion = host.kind === "manager" && deletionAdvice(host.manager);
  if (missing.length === 0) return deletion ? [note("further-hooks", deletion, editCommand(host.manager.file))] : [];
  const message = `This clone does not run ${missing.join(", ")} for us, so cassettes can miss a stash, a reset or a rebase's commit.`;
  const planned = planCloneHooks(repository, host).flatMap((step) =>
    "file" in step ? path.basename(step.file, ".legacy") : [],
  );
  const blocked = host.kind === "husky" ? undefined : missing.find((hook) => !planned.includes(hook));
  if (!blocked) return [problem("further-hooks", message, INSTALL)];
  const advice = `Make that script run: git blockbuster hook ${blocked} "$@"`;
  return [note("further-hooks", `${message} ${advice}`, editCommand(path.join(directory, blocked)))];
}

export function checkHooks(repository: Repository, host: Host, hooksPath: HooksPath): Finding[] {
  const inactive = SHARED_HOOKS.filter((hook) => !reachesUs(repository.root, hooksPath.directory, hook));
  if (inactive.length === 0) {
    const further = checkFurtherHooks(repository, host, hooksPath);
    const runner = host.kind === "manager" ? host.manager.name : host.kind === "husky" ? "husky" : "git";
    return [ok("hooks", `The hooks are active, run by ${runner} from ${displayPath(host.directory)}.`), ...further];
  }
  const taken = outsideCone(repository, host) ?? takenOver(repository, host, hooksPath);
  if (taken) return [taken];
  const which =
    inactive.length === SHARED_HOOKS.length ? "The hooks are" : `${inactive.join(", ")} ${inactive[1] ? "are" : "is"}`;
  const effect = inactive.includes("pre-commit") ? "commits miss cassettes" : "the cassettes can go stale";
  const needsSync = host.kind === "manager" && planHookFiles(repository, host).obstacles.length === 0;
  return [
    problem("hooks", `${which} not active in this worktree, so ${effect}.`, needsSync ? host.manager.sync : INSTALL),
  ];
}

/**
 * Checks for repositories that use husky. Running `husky` points git at husky's own shims, which run neither the hooks
 * from before it nor Git LFS.
 */
export function checkShims(repository: Repository, hooksPath: HooksPath): Finding[] {
  const shims = hooksPath.directory;
  if (hooksPath.local === undefined || !lstat(path.join(shims, "h"))) return [];
  const findings: Finding[] = [];
  const earlier = earlierDirectory(repository, hooksPath);
  const cutOff = earlierHooks(earlier).filter((name) => shimAuthor(path.join(shims, name)) !== "blockbuster");
  if (earlier !== undefined && cutOff.length > 0) {
    const message = `These hooks in ${displayPath(earlier)} do not run: ${cutOff.join(", ")}.`;
    findings.push(problem("earlier-hooks", message, INSTALL));
  }
  if (!hooksPath.local.endsWith(SHIMS)) {
    const message = `Git finds the hooks through ${displayPath(shims)}, which a new worktree lacks.`;
    findings.push(problem("shims", message, INSTALL));
  }
  for (const root of worktreeRoots(repository).slice(1)) {
    const other = findRepository(root);
    if (!other || lstat(path.join(readHooksPath(other).directory, "h"))) continue;
    findings.push(problem("worktrees", `The worktree ${shellQuote(displayPath(root))} has no active hooks.`, INSTALL));
  }
  return findings;
}

export function checkSwitches(host: Host): Finding[] {
  const names = ["BLOCKBUSTER"];
  if (host.kind === "husky") names.push("HUSKY");
  if (host.kind === "manager" && host.manager.name === "lefthook") names.push("LEFTHOOK");
  const findings = names
    .filter((name) => process.env[name] === "0")
    .map((name) => problem("switches", `${name}=0 is set, which skips the hooks.`, `unset ${name}`));
  const init = path.join(process.env.XDG_CONFIG_HOME || path.join(os.homedir(), ".config"), "husky", "init.sh");
  const line = host.kind === "husky" && /^(export )?(HUSKY|BLOCKBUSTER)=["']?0\b/m.exec(readText(init) ?? "");
  if (!line) return findings;
  const message = `${init} sets ${line[2]}=0, which skips the hooks. Remove that line.`;
  return [...findings, problem("switches", message, editCommand(init))];
}

export function checkClient({ root }: Repository): Finding[] {
  if (!lstat(path.join(root, ".jj"))) return [];
  const message =
    "Jujutsu (jj) runs no git hook or filter. Drop off before jj records a change, " +
    "and after it has moved to another commit, run: blockbuster rent --keep-edits";
  return [note("client", message, "blockbuster drop-off")];
}

/** Runs the launcher, since that is the only sure way to learn which program the hooks will find. */
export function checkLauncher(repository: Repository): Finding[] {
  const launcher = cloneFile(repository, "launcher.sh");
  if (!lstat(launcher)) return [problem("binary", "This clone has not been set up.", INSTALL)];
  // What npx has fetched for this one run will not be there for the hooks.
  const PATH = (process.env.PATH ?? "").split(path.delimiter).filter((entry) => !entry.includes("_npx"));
  const { status, stdout, error } = spawnSync("sh", [relativePosix(repository.root, launcher), "--version"], {
    cwd: repository.root,
    env: { ...process.env, PATH: PATH.join(path.delimiter) },
    encoding: "utf8",
    windowsHide: true,
  });
  // On Windows only git knows where its sh is.
  if (error) return [];
  if (status === 0) return [ok("binary", `The hooks find blockbuster ${stdout.trim()}.`)];
  const message = "The hooks cannot start blockbuster. It must be among the project's packages, or on PATH.";
  return [problem("binary", message, lstat(path.join(repository.root, "package.json")) ? "npm install" : INSTALL)];
}

function pushesObjects(directory: string): boolean {
  const file = path.join(directory, "pre-push");
  if (!isExecutable(file)) return false;
  const author = shimAuthor(file);
  if (author === "blockbuster") return true;
  const scripts = author === "husky" ? [path.join(directory, "..", "pre-push")] : [file, `${file}.legacy`];
  // Lefthook runs the LFS hooks by itself.
  return scripts.some((script) => /^[^#\n]*(lfs pre-push|call_lefthook)/m.test(readBytes(script) ?? ""));
}

export function checkLfs(repository: Repository, host: Host, hooksPath: HooksPath): Finding[] {
  if (!usesLfs(repository)) return [];
  const setUp = "git lfs install --skip-repo";
  if (tryGit(repository, ["lfs", "version"]) === undefined) {
    return [problem("lfs", "This repository uses Git LFS, which is not installed. Install it first.", setUp)];
  }
  if (readSettings(repository, "filter.lfs.clean").length === 0) {
    return [problem("lfs", "Git LFS is not set up, so its files are neither stored nor fetched.", setUp)];
  }
  if (pushesObjects(hooksPath.directory)) return [ok("lfs", "A push carries the Git LFS objects.")];
  const hook = path.join(hooksPath.directory, "pre-push");
  const fix = host.kind === "husky" ? INSTALL : `git lfs update${readBytes(hook) === undefined ? "" : " --manual"}`;
  return [problem("lfs", `${displayPath(hook)} does not run Git LFS, so a push leaves its objects behind.`, fix)];
}
