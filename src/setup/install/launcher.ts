import path from "node:path";
import type { Repository } from "../../git/repository.js";
import { lstat } from "../../system/files.js";
import { relativePosix } from "../../system/paths.js";
import { planFilter } from "./pending.js";
import { CLONE_FOLDER, cloneFile, shippedScript } from "./scripts.js";
import { asBytes, directoriesUp, fileSteps, readBytes, type Step, settingSteps } from "./steps.js";

const BINARY = "node_modules/.bin/blockbuster";
const LAUNCH = `sh "$(git rev-parse --git-common-dir)/${CLONE_FOLDER}/launcher.sh"`;

/** These settings hold no absolute path, so they work in every worktree and after the repository is moved. */
export const GIT_SETTINGS: readonly { key: string; value: string; purpose: string }[] = [
  { key: "diff.blockbuster.textconv", value: `${LAUNCH} textconv`, purpose: "diff and merge drivers" },
  { key: "merge.blockbuster.driver", value: `${LAUNCH} merge-driver %O %A %B %P`, purpose: "diff and merge drivers" },
  // For the lines that people add by hand: short, and callable from any language.
  { key: "alias.blockbuster", value: `!${LAUNCH}`, purpose: "hook activation" },
];

/**
 * The paths where the launcher looks for the binary, relative to a worktree's root. Known paths are kept, since other
 * packages may have added them.
 */
function places(repository: Repository, homes: string[]): string {
  const wanted = process.versions.pnp ? [BINARY, ".pnp.cjs"] : [BINARY];
  const found = homes
    .flatMap((home) => directoriesUp(home, repository.root))
    .flatMap((directory) => wanted.map((name) => path.join(directory, name)))
    .filter((file) => lstat(file))
    .map((file) => asBytes(relativePosix(repository.root, file)));
  const known = (readBytes(cloneFile(repository, "places")) ?? "").split("\n").filter(Boolean);
  return `${[...new Set([BINARY, ...known, ...found])].join("\n")}\n`;
}

export function planLauncher(repository: Repository, homes: string[]): Step[] {
  const options = { purpose: "hook activation" };
  return [
    ...fileSteps(cloneFile(repository, "places"), places(repository, homes), options),
    ...fileSteps(cloneFile(repository, "pnp.cjs"), shippedScript("pnp.cjs"), options),
    ...fileSteps(cloneFile(repository, "idle.sh"), shippedScript("idle.sh"), options),
    ...fileSteps(cloneFile(repository, "launcher.sh"), shippedScript("launcher.sh"), options),
    ...GIT_SETTINGS.flatMap(({ key, value, purpose }) => settingSteps(repository, key, value, purpose)),
    ...planFilter(repository, "add"),
  ];
}

export function planLauncherRemoval(repository: Repository): Step[] {
  return [
    ...planFilter(repository, "remove"),
    ...GIT_SETTINGS.flatMap(({ key, purpose }) => settingSteps(repository, key, undefined, purpose)),
    ...(["launcher.sh", "idle.sh", "pnp.cjs", "places"] as const).flatMap((name) => {
      return fileSteps(cloneFile(repository, name), undefined, { purpose: "hook activation" });
    }),
  ];
}

// The launcher looks in node_modules and on PATH. The path of a program that may be in neither place is saved for it in
// the file `program`.

/** Python's pre-commit and prek both set this for their hooks. */
export function isUnderPreCommit(): boolean {
  return process.env.PRE_COMMIT === "1";
}

/** An executable and its script, a line for each: the standalone program, or what pre-commit keeps in its cache. */
function runningProgram(): string | undefined {
  const script = process.getBuiltinModule("node:sea").isSea() ? "" : isUnderPreCommit() ? process.argv[1] : undefined;
  if (script === undefined) return undefined;
  return asBytes(`${process.execPath}\n${script}\n`.replaceAll(path.sep, "/"));
}

export function isProgramKnown(repository: Repository): boolean {
  return readBytes(cloneFile(repository, "program")) === runningProgram();
}

/**
 * Saves the running program's path if it needs saving. Otherwise an install by hand deletes the saved path, so that the
 * hooks use the copy that the user ran.
 */
export function planProgram(repository: Repository, isByHand: boolean): Step[] {
  const lines = runningProgram();
  if (lines === undefined && !isByHand) return [];
  return fileSteps(cloneFile(repository, "program"), lines, { purpose: "hook activation" });
}
