import path from "node:path";
import type { Repository } from "../../git/repository.js";
import { readLocalSetting, trackedFiles, worktreeRoots } from "../../git/settings.js";
import { listDirectory, lstat } from "../../system/files.js";
import { displayPath, relativePosix } from "../../system/paths.js";
import type { Obstacle } from "./hook-files.js";
import type { HooksPath } from "./host.js";
import { escapePattern, planLines } from "./rules.js";
import { cloneFile, SHIMS, shippedScript } from "./scripts.js";
import { asBytes, fileSteps, isExecutable, readBytes, type Step, settingSteps } from "./steps.js";

// Husky's runner runs the committed scripts. The shims that lead git to it are ours, and lie in git's own folder:
// there every worktree has them, and neither `git clean` nor a sparse checkout deletes them.

const words = (text: string): string[] => text.split(" ");

/** The hooks for which husky writes a shim. */
const HUSKY_HOOKS = words(
  "pre-commit pre-merge-commit prepare-commit-msg commit-msg post-commit applypatch-msg pre-applypatch " +
    "post-applypatch pre-rebase post-rewrite post-checkout post-merge pre-push pre-auto-gc",
);
const OUR_SHIMS = [...HUSKY_HOOKS, "post-index-change"];
/** These get a shim only if there is a hook to forward to: some are fired all the time, some act by existing. */
const OTHER_HOOKS = words(
  "reference-transaction sendemail-validate p4-changelist p4-prepare-changelist p4-post-changelist p4-pre-submit",
);
/** Git runs these from the git directory when it receives a push. */
const RECEIVING_HOOKS = words("pre-receive update proc-receive post-receive post-update push-to-checkout");

const SHIM_MARK = "Written by `blockbuster install-hooks`";
/** Names a file of settings that holds only in linked worktrees. */
const WORKTREE_INCLUDE = "includeIf.gitdir:./worktrees/.path";
const purpose = "hook activation";

/** Who wrote a file in a folder of shims. */
export function shimAuthor(file: string): "blockbuster" | "husky" | "lfs" | "other" | undefined {
  const text = readBytes(file);
  if (text === undefined) return undefined;
  if (text.includes(SHIM_MARK)) return "blockbuster";
  const code = text.split(/\r?\n/).filter((line) => /^[^#]/.test(line));
  if (code.every((line) => /^\. .*\/h"$/.test(line))) return "husky";
  return code.every((line) => /^(command -v git-lfs |git lfs )/.test(line)) ? "lfs" : "other";
}

/** The hooks directory that was in use until we pointed git at husky. Hooks that husky had displaced stay off. */
export function earlierDirectory(repository: Repository, hooksPath: HooksPath): string | undefined {
  if (hooksPath.local !== undefined && !lstat(cloneFile(repository, "earlier"))) return undefined;
  return path.resolve(repository.root, hooksPath.global ?? path.join(repository.commonDir, "hooks"));
}

export function earlierHooks(earlier: string | undefined): string[] {
  const names = new Set([...OUR_SHIMS, ...OTHER_HOOKS, ...RECEIVING_HOOKS]);
  return earlier === undefined ? [] : [...names].filter((name) => isExecutable(path.join(earlier, name)));
}

/** Whether any attributes file of this worktree hands files to Git LFS. */
export function usesLfs(repository: Repository): boolean {
  const files = [".gitattributes", ...trackedFiles(repository).filter((name) => name.endsWith("/.gitattributes"))];
  return files.some((name) => /^[^#\n]*\sfilter=lfs\b/m.test(readBytes(path.join(repository.root, name)) ?? ""));
}

function shimFolder(repository: Repository): string {
  return path.join(repository.commonDir, SHIMS);
}

export function huskyObstacles(directory: string, { directory: shims, local }: HooksPath): Obstacle[] {
  const isForeign = (name: string): boolean => local !== undefined && shimAuthor(path.join(shims, name)) === "other";
  return OUR_SHIMS.filter(isForeign).map((name) => {
    const [shim, script] = [shims, directory].map((folder) => displayPath(path.join(folder, name)));
    return { message: `Another tool replaced ${shim}. Move its commands to ${script}, and delete it.`, lines: [] };
  });
}

function removal(file: string): Step[] {
  return lstat(file) ? [{ kind: "remove", file, shared: false, purpose }] : [];
}

/** Earlier releases put their shims in place of husky's, beside an empty `.git` that kept `git clean` away. */
function planOldShimRemoval(repository: Repository, directory: string): Step[] {
  const folder = relativePosix(repository.root, path.join(directory, "_"));
  const exclude = path.join(repository.commonDir, "info", "exclude");
  return [
    ...worktreeRoots(repository).flatMap((root) => removal(path.join(root, folder, ".git"))),
    ...planLines(exclude, { remove: [`/${escapePattern(folder)}`] }, { purpose }),
  ];
}

/**
 * A relative path stays right when the repository is moved, copied or mounted in a container. Git resolves it in the
 * worktree, so linked worktrees get the absolute one, as does a repository that has hooks for incoming pushes.
 */
function planHooksPath(repository: Repository, receives: boolean): Step[] {
  const { root, gitDir, commonDir } = repository;
  const absolute = shimFolder(repository).split(path.sep).join("/");
  const main = gitDir === commonDir ? root : path.basename(commonDir) === ".git" && path.dirname(commonDir);
  const wanted = main && !receives ? relativePosix(main, absolute) : absolute;
  const escaped = absolute.replace(/["\\]/g, "\\$&");
  const include = `[core]\n\thooksPath = ${/[#;]/.test(escaped) ? `"${escaped}"` : escaped}\n`;
  // A linked worktree does not notice that another tool has taken the main one over.
  const current = readLocalSetting(repository, "core.hooksPath");
  const isFree = current === undefined || current.endsWith(SHIMS) || path.basename(current) === "_";
  return [
    ...fileSteps(path.join(absolute, "worktrees.config"), asBytes(include), { purpose }),
    ...(isFree ? settingSteps(repository, "core.hooksPath", wanted, purpose) : []),
    ...settingSteps(repository, WORKTREE_INCLUDE, `${SHIMS}/worktrees.config`, purpose),
  ];
}

export function planHusky(repository: Repository, directory: string, hooksPath: HooksPath): Step[] {
  const earlier = earlierDirectory(repository, hooksPath);
  const forwarded = earlierHooks(earlier);
  const shim = shippedScript("husky-shim.sh");
  const write = (name: string, bytes: string, executable: boolean = false): Step[] =>
    fileSteps(path.join(shimFolder(repository), name), bytes, { purpose, executable });
  // An empty line stands for the git directory's own hooks, so that the repository can be moved.
  const earlierLine = asBytes(`${hooksPath.global ?? ""}\n`);
  return [
    ...(earlier === undefined ? [] : fileSteps(cloneFile(repository, "earlier"), earlierLine, { purpose })),
    ...write("h", shippedScript("husky")),
    ...write("scripts", asBytes(`${relativePosix(repository.root, directory)}\n`)),
    ...[...new Set([...OUR_SHIMS, ...forwarded])].flatMap((name) => write(name, shim, true)),
    ...planHooksPath(
      repository,
      forwarded.some((name) => RECEIVING_HOOKS.includes(name)),
    ),
    ...planOldShimRemoval(repository, directory),
  ];
}

/** For a repository in which core.hooksPath no longer leads to our shims. Its linked worktrees must follow. */
export function planUnusedShimRemoval(repository: Repository): Step[] {
  if (!lstat(shimFolder(repository)) || readLocalSetting(repository, "core.hooksPath")?.endsWith(SHIMS)) return [];
  return [...settingSteps(repository, WORKTREE_INCLUDE, undefined, purpose), ...removal(shimFolder(repository))];
}

/** `removed` are the scripts that go with our blocks. Our shims work without blockbuster, and stay where needed. */
export function planHuskyRemoval(
  repository: Repository,
  directory: string,
  hooksPath: HooksPath,
  removed: string[],
): Step[] {
  if (hooksPath.local === undefined) return planUnusedShimRemoval(repository);
  const huskysOwn = path.join(directory, "_");
  const isNeeded = listDirectory(directory).some((name) => {
    return HUSKY_HOOKS.includes(name) && !removed.includes(path.join(directory, name));
  });
  const earlier = earlierDirectory(repository, hooksPath);
  const steps = planOldShimRemoval(repository, directory);
  // Husky's own shims would cut the earlier hooks and Git LFS off.
  const isHuskyEnough = lstat(path.join(huskysOwn, "h")) && earlierHooks(earlier).length === 0 && !usesLfs(repository);
  if (isNeeded && !isHuskyEnough) return steps;
  const wasOurs = !isNeeded && lstat(cloneFile(repository, "earlier"));
  const next = wasOurs ? undefined : relativePosix(repository.root, huskysOwn);
  return [
    ...settingSteps(repository, "core.hooksPath", next, purpose),
    ...settingSteps(repository, WORKTREE_INCLUDE, undefined, purpose),
    ...steps,
    ...[shimFolder(repository), cloneFile(repository, "earlier"), ...(wasOurs ? [huskysOwn] : [])].flatMap(removal),
  ];
}
