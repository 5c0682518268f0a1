import path from "node:path";
import { readIndex } from "../../git/index-file.js";
import type { Repository } from "../../git/repository.js";
import { resetFiles, stagePlainFiles } from "../../git/staging.js";
import { stagedFiles, unstagedFiles } from "../../git/worktree-files.js";
import { isWithin, relativePosix } from "../../system/paths.js";
import { callsHook, hasBlock } from "../install/block.js";
import type { InstallPlan } from "../install/plan.js";
import { hooksWithoutRunBit } from "../install/run-bits.js";
import { isShared, readBytes } from "../install/steps.js";

/** A lock file goes with package.json, or a teammate's `npm ci` fails on the package that was just added. */
const PACKAGE_FILES = ["package.json", "package-lock.json", "pnpm-lock.yaml", "yarn.lock", "bun.lock"];

/** What the steps write, and what an earlier `install-hooks` or the user has written for us and git lacks. */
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
