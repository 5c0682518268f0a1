import path from "node:path";
import { readIndex } from "../../git/index-file.js";
import { findRepository, type Repository } from "../../git/repository.js";
import { readSettings, worktreeRoots } from "../../git/settings.js";
import { lstat } from "../../system/files.js";
import { displayPath, isWithin, relativePosix, shellQuote } from "../../system/paths.js";
import { someOf } from "../../system/terminal.js";
import { reachesUs } from "../install/active.js";
import { callsHook } from "../install/block.js";
import { missingCloneHooks, planCloneHooks, planHookFiles } from "../install/hook-files.js";
import { type HooksPath, type Host, readHooksPath } from "../install/host.js";
import { earlierDirectory, earlierHooks, shimAuthor } from "../install/husky.js";
import { deletionAdvice } from "../install/managers.js";
import { hooksWithoutRunBit, runBitCommand } from "../install/run-bits.js";
import { HOOK_NAMES, SHIMS } from "../install/scripts.js";
import { readBytes } from "../install/steps.js";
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

/** These are in no commit, so a clone from an older version lacks them, and a script of the user's may be in the way. */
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
  const silent = HOOK_NAMES.filter((hook) => !reachesUs(repository.root, hooksPath.directory, hook));
  if (silent.length === 0) {
    const further = checkFurtherHooks(repository, host, hooksPath);
    const runner = host.kind === "manager" ? host.manager.name : host.kind === "husky" ? "husky" : "git";
    return [ok("hooks", `The hooks are active, run by ${runner} from ${displayPath(host.directory)}.`), ...further];
  }
  const taken = outsideCone(repository, host) ?? takenOver(repository, host, hooksPath);
  if (taken) return [taken];
  const which =
    silent.length === HOOK_NAMES.length ? "The hooks are" : `${silent.join(", ")} ${silent[1] ? "are" : "is"}`;
  const effect = silent.includes("pre-commit") ? "commits miss cassettes" : "the cassettes can go stale";
  const needsSync = host.kind === "manager" && planHookFiles(repository, host).obstacles.length === 0;
  return [
    problem("hooks", `${which} not active in this worktree, so ${effect}.`, needsSync ? host.manager.sync : INSTALL),
  ];
}

/** What only goes wrong with husky. Running `husky` points git at its own shims, which know nothing of ours. */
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
