import fs from "node:fs";
import path from "node:path";
import { readIndex } from "../../git/index-file.js";
import type { Repository } from "../../git/repository.js";
import { readLocalSetting, writeLocalSetting } from "../../git/settings.js";
import { resetFiles, stagePlainFiles } from "../../git/staging.js";
import { stagedFiles, unstagedFiles } from "../../git/worktree-files.js";
import { lstat, removeTree } from "../../system/files.js";
import { isWithin, relativePosix } from "../../system/paths.js";
import { callsHook, hasBlock } from "../install/block.js";
import { hooksWithoutRunBit } from "../install/hook-files.js";
import type { InstallPlan } from "../install/plan.js";
import { isShared, readBytes, type Step } from "../install/steps.js";

/** A lock file goes with package.json, or a teammate's `npm ci` fails on the package that was just added. */
const PACKAGE_FILES = ["package.json", "package-lock.json", "pnpm-lock.yaml", "yarn.lock", "bun.lock"];

/** The files to stage: what the steps write, and set-up files that `install-hooks` or the user left unstaged. */
export function setUpFiles(repository: Repository, { steps, configs, host }: InstallPlan): string[] {
  const isOurs = (name: string): boolean => {
    const file = path.join(repository.root, name);
    const base = path.basename(file);
    if (configs.some((config) => config.file === file)) return true;
    if (PACKAGE_FILES.includes(base)) return /\bblockbuster\b/.test(readBytes(file) ?? "");
    const isHook = isWithin(host.directory, file) || (host.kind === "manager" && file === host.manager.file);
    if (!isHook && !/^\..*(ignore|attributes)$/.test(base)) return false;
    const text = readBytes(file) ?? "";
    return hasBlock(text) || callsHook(text, "pre-commit");
  };
  const index = readIndex(repository);
  const inRoot = (file: string): string => relativePosix(repository.root, file);
  // A clone cannot rent without the configuration, even if a rule ignores it.
  const untracked = configs.flatMap(({ file }) => (file && index.under(inRoot(file)).length === 0 ? inRoot(file) : []));
  const earlier = unstagedFiles(repository).filter(
    (it) => isOurs(it) && index.under(it).every(({ stage }) => stage === 0),
  );
  return [...new Set([...steps.filter(isShared).map(({ file }) => inRoot(file)), ...untracked, ...earlier])];
}

/** Stages the files, hooks with their run bit whatever core.fileMode says. Gives the function that takes that back. */
export async function stageSetUp(
  repository: Repository,
  plan: InstallPlan,
  files: string[],
): Promise<() => Promise<void>> {
  const before = new Map(stagedFiles(repository, files).map((entry) => [entry.path, entry]));
  await stagePlainFiles(repository, files);
  const plain = stagedFiles(repository, hooksWithoutRunBit(repository, plan.host));
  if (plain.length > 0) await resetFiles(repository, new Map(plain.map((it) => [it.path, { ...it, mode: "100755" }])));
  return async () => {
    if (files.length > 0) await resetFiles(repository, new Map(files.map((file) => [file, before.get(file)])));
  };
}

type Undo = () => void;

function fileUndo(file: string): Undo {
  const stats = lstat(file);
  if (stats?.isFile()) {
    const content = fs.readFileSync(file);
    return () => {
      fs.writeFileSync(file, content);
      fs.chmodSync(file, stats.mode);
    };
  }
  if (stats) return () => {};
  // The file is new. Undoing it also removes the folders that are created for it.
  return lstat(path.dirname(file)) ? () => removeTree(file) : fileUndo(path.dirname(file));
}

function settingUndo(repository: Repository, key: string): Undo {
  const value = readLocalSetting(repository, key);
  return () => writeLocalSetting(repository, key, value);
}

/** Notes what these steps are about to change, and gives the function that puts it back. */
export function prepareUndo(repository: Repository, steps: readonly Step[]): Undo {
  const undos = steps.map((step) =>
    step.kind === "setting" ? settingUndo(repository, step.key) : fileUndo(step.file),
  );
  return () => {
    for (const undo of undos.toReversed()) undo();
  };
}
