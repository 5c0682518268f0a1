import path from "node:path";
import type { Repository } from "../../git/repository.js";
import { readLocalSetting, trackedFiles, worktreeRoots } from "../../git/settings.js";
import { listDirectory, lstat } from "../../system/files.js";
import { displayPath, relativePosix } from "../../system/paths.js";
import type { HooksPath } from "./host.js";
import { escapePattern, planLines } from "./rules.js";
import { cloneFile, SHIMS, shippedScript } from "./scripts.js";
import { asBytes, fileSteps, isExecutable, type Obstacle, readBytes, type Step, settingSteps } from "./steps.js";

// Git runs a shim for each hook, which has husky's runner run the committed script. We write the shims into git's own
// folder, where every worktree finds them, and neither `git clean` nor a sparse checkout deletes them.

const words = (text: string): string[] => text.split(" ");

/** The hooks for which husky writes a shim. */
const HUSKY_HOOKS = words(
  "pre-commit pre-merge-commit prepare-commit-msg commit-msg post-commit applypatch-msg pre-applypatch " +
    "post-applypatch pre-rebase post-rewrite post-checkout post-merge pre-push pre-auto-gc",
);
const OUR_SHIMS = [...HUSKY_HOOKS, "post-index-change"];
/** These get a shim only if the user has such a hook, since a shim would slow git down or change what it does. */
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

/**
 * The hooks directory that git used before we set core.hooksPath, whose hooks our shims go on running. `undefined` if
 * husky had set it first, since those hooks were off already.
 */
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

/**
 * Cleans up after earlier releases, which kept their shims in husky's `_` folder, with an empty `.git` there to keep
 * `git clean` away.
 */
function planOldShimRemoval(repository: Repository, directory: string): Step[] {
  const folder = relativePosix(repository.root, path.join(directory, "_"));
  const exclude = path.join(repository.commonDir, "info", "exclude");
  return [
    ...worktreeRoots(repository).flatMap((root) => removal(path.join(root, folder, ".git"))),
    ...planLines(exclude, { remove: [`/${escapePattern(folder)}`] }, { purpose }),
  ];
}

/**
 * Points core.hooksPath at our shims. A relative path stays right when the repository is moved, copied or mounted in a
 * container. But git resolves it from the directory that a hook runs in, so linked worktrees need the absolute path, as
 * does a repository with hooks for incoming pushes.
 */
function planHooksPath(repository: Repository, receives: boolean): Step[] {
  const { root, gitDir, commonDir } = repository;
  const absolute = shimFolder(repository).split(path.sep).join("/");
  const main = gitDir === commonDir ? root : path.basename(commonDir) === ".git" && path.dirname(commonDir);
  const wanted = main && !receives ? relativePosix(main, absolute) : absolute;
  const escaped = absolute.replace(/["\\]/g, "\\$&");
  const include = `[core]\n\thooksPath = ${/[#;]/.test(escaped) ? `"${escaped}"` : escaped}\n`;
  // Leave another tool's core.hooksPath alone. In a linked worktree our include hides that setting, so read it from the
  // repository's own file.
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

/**
 * Removes our shims if core.hooksPath points elsewhere, and with them the setting that leads linked worktrees to them.
 */
export function planUnusedShimRemoval(repository: Repository): Step[] {
  if (!lstat(shimFolder(repository)) || readLocalSetting(repository, "core.hooksPath")?.endsWith(SHIMS)) return [];
  return [...settingSteps(repository, WORKTREE_INCLUDE, undefined, purpose), ...removal(shimFolder(repository))];
}

/**
 * `removed` are the scripts that are deleted because they held only our block. Our shims work without blockbuster, so
 * they stay if other hooks need them.
 */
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
  // Husky's own shims run neither the hooks from before it nor Git LFS.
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
