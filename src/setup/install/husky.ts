import path from "node:path";
import type { Repository } from "../../git/repository.js";
import { ignoreRule, worktreeRoots } from "../../git/settings.js";
import { listDirectory, lstat, readText } from "../../system/files.js";
import { displayPath, relativePosix } from "../../system/paths.js";
import type { Obstacle } from "./hook-files.js";
import type { HooksPath } from "./host.js";
import { usesLfs } from "./lfs.js";
import { escapePattern, planLines } from "./rules.js";
import { cloneFile, shippedScript } from "./scripts.js";
import { asBytes, fileSteps, isExecutable, readBytes, type Step, settingSteps } from "./steps.js";

const words = (text: string): string[] => text.split(" ");

/** The hooks for which husky writes a shim. */
const HUSKY_HOOKS = words(
  "pre-commit pre-merge-commit prepare-commit-msg commit-msg post-commit applypatch-msg pre-applypatch " +
    "post-applypatch pre-rebase post-rewrite post-checkout post-merge pre-push pre-auto-gc",
);
const OUR_SHIMS = [...HUSKY_HOOKS, "post-index-change"];
/** These get a shim only if there is a hook to forward to: some are fired all the time, some act by existing. */
const OTHER_HOOKS = words(
  "reference-transaction sendemail-validate p4-changelist p4-prepare-changelist " + "p4-post-changelist p4-pre-submit",
);
/** Git runs these from the git directory when it receives a push, and looks for a relative hooksPath there. */
const RECEIVING_HOOKS = words(
  "pre-receive update proc-receive post-receive post-update push-to-checkout reference-transaction",
);

const SHIM_MARK = "Written by `blockbuster install-hooks`";
const ACTIVATION = "hook activation";

/** Who wrote a file among husky's shims. */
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

/** Where git looks for this earlier hook now. */
export function shimFile(repository: Repository, shims: string, name: string): string {
  if (OUR_SHIMS.includes(name) || OTHER_HOOKS.includes(name)) return path.join(shims, name);
  return path.join(receivingShims(repository, shims), name);
}

function receivingShims(repository: Repository, shims: string): string {
  return path.join(repository.commonDir, path.relative(repository.root, shims));
}

/** core.hooksPath holds for every worktree, but each needs shims of its own. */
function shimsOfWorktrees(repository: Repository, shims: string): string[] {
  return worktreeRoots(repository).map((root) => path.join(root, path.relative(repository.root, shims)));
}

function excludeSteps(repository: Repository, shims: string, action: "add" | "remove"): Step[] {
  const line = `/${escapePattern(relativePosix(repository.root, shims))}`;
  return planLines(path.join(repository.commonDir, "info", "exclude"), { [action]: [line] }, { purpose: ACTIVATION });
}

function foreignShims(shims: string): string[] {
  return OUR_SHIMS.filter((name) => shimAuthor(path.join(shims, name)) === "other");
}

export function huskyObstacles(directory: string): Obstacle[] {
  return foreignShims(path.join(directory, "_")).map((name) => {
    const [shim, script] = [path.join(directory, "_", name), path.join(directory, name)].map(displayPath);
    return {
      message: `Another tool replaced husky's ${shim}. Move its commands to ${script}, and delete it.`,
      lines: [],
    };
  });
}

export function planHusky(repository: Repository, directory: string, hooksPath: HooksPath): Step[] {
  const shims = path.join(directory, "_");
  const shim = shippedScript("husky-shim.sh");
  const earlier = earlierDirectory(repository, hooksPath);
  const forwarded = earlierHooks(earlier);
  const names = [...OUR_SHIMS, ...OTHER_HOOKS.filter((name) => forwarded.includes(name))];
  const options = { purpose: ACTIVATION, executable: true };
  const shimSteps = (folder: string, hooks: string[]): Step[] => {
    return hooks.flatMap((name) => fileSteps(path.join(folder, name), shim, options));
  };

  const steps = excludeSteps(repository, shims, "add");
  if (earlier !== undefined) {
    // An empty line stands for the git directory's own hooks, so that the repository can be moved.
    steps.push(
      ...fileSteps(cloneFile(repository, "earlier"), asBytes(`${hooksPath.global ?? ""}\n`), { purpose: ACTIVATION }),
    );
  }
  const receiving = RECEIVING_HOOKS.filter((name) => forwarded.includes(name));
  steps.push(...shimSteps(receivingShims(repository, shims), receiving));

  if (hooksPath.local === undefined || !lstat(path.join(shims, "h"))) {
    steps.push({ kind: "husky", directory: relativePosix(repository.root, directory), purpose: ACTIVATION });
    // Husky overwrites its shims, so ours are written whatever is there now.
    const content = Buffer.from(shim);
    for (const name of names) {
      steps.push({ kind: "write", file: path.join(shims, name), content, isNew: true, shared: false, ...options });
    }
  } else steps.push(...shimSteps(shims, names));
  if (!lstat(path.join(shims, ".git")) && (steps.length > 0 || isIgnored(repository, shims))) {
    steps.push({ kind: "protect", file: shims, purpose: ACTIVATION });
  }

  for (const other of shimsOfWorktrees(repository, shims).slice(1)) {
    const isCurrent = lstat(path.join(other, "h")) && shimSteps(other, names).length === 0;
    if (!isCurrent && foreignShims(other).length === 0) {
      steps.push({ kind: "copy", from: shims, file: other, purpose: ACTIVATION });
    }
  }
  return steps;
}

function isIgnored(repository: Repository, shims: string): boolean {
  return ignoreRule(repository, relativePosix(repository.root, shims)) !== undefined;
}

/** `removed` are the scripts that go with our blocks. Husky goes too if we brought it and nothing else needs it. */
export function planHuskyRemoval(
  repository: Repository,
  directory: string,
  hooksPath: HooksPath,
  removed: string[],
): Step[] {
  const shims = path.join(directory, "_");
  const everywhere = shimsOfWorktrees(repository, shims).filter((folder) => lstat(folder));
  const earlier = earlierDirectory(repository, hooksPath);
  const remove = (file: string): Step[] =>
    lstat(file) ? [{ kind: "remove", file, shared: false, purpose: ACTIVATION }] : [];
  const isNeeded = listDirectory(directory).some((name) => {
    return HUSKY_HOOKS.includes(name) && !removed.includes(path.join(directory, name));
  });
  const steps = [
    ...everywhere.flatMap((folder) => remove(path.join(folder, ".git"))),
    ...excludeSteps(repository, shims, "remove"),
  ];
  const forget = remove(cloneFile(repository, "earlier"));

  if (!isNeeded && readText(cloneFile(repository, "earlier")) !== undefined) {
    const folders = [...everywhere, receivingShims(repository, shims)];
    return [
      ...settingSteps(repository, "core.hooksPath", undefined, ACTIVATION),
      ...steps,
      ...folders.flatMap(remove),
      ...forget,
    ];
  }
  // Husky's own shims would cut these hooks off. Ours work without blockbuster.
  if (earlierHooks(earlier).length > 0 || usesLfs(repository)) return steps;
  const plain = '#!/usr/bin/env sh\n. "$(dirname "$0")/h"';
  const ours = everywhere
    .flatMap((folder) => HUSKY_HOOKS.map((name) => path.join(folder, name)))
    .filter((file) => shimAuthor(file) === "blockbuster");
  return [
    ...steps,
    ...everywhere
      .map((folder) => path.join(folder, "post-index-change"))
      .filter((file) => shimAuthor(file) === "blockbuster")
      .flatMap(remove),
    ...ours.flatMap((file) => fileSteps(file, plain, { purpose: ACTIVATION, executable: true })),
    ...forget,
  ];
}
