import path from "node:path";
import { findConfigFile, readConfigIn } from "../../config/file.js";
import { type Config, resolveConfig } from "../../config/index.js";
import type { Options } from "../../config/options.js";
import type { Repository } from "../../git/repository.js";
import { spawnGit } from "../../git/run.js";
import { trackedFiles } from "../../git/settings.js";
import { Manager } from "../../manager.js";
import { listDirectory, lstat } from "../../system/files.js";
import { relativePosix, shellQuote } from "../../system/paths.js";
import { cloneFile } from "./scripts.js";

// A package manager runs us in places where nobody commits: containers, unpacked copies, and other people's projects.

/** A postinstall script also runs for everybody who depends on the package. */
export function isInDependency(cwd: string): boolean {
  return /[\\/](node_modules|\.yarn)[\\/]/.test(cwd);
}

/** An unpacked copy of a project may lie inside somebody's repository, whose hooks are none of its business. */
function belongsTo(repository: Repository, cwd: string): boolean {
  if (cwd === repository.root || lstat(cloneFile(repository, "launcher.sh"))) return true;
  return trackedFiles(repository, relativePosix(repository.root, cwd)).length > 0;
}

/**
 * Returns a value if no hooks can be installed here, so that `--prepare` only rents. It has a notice if somebody may
 * still commit here.
 */
export function reasonForNoHooks(repository: Repository | undefined, cwd: string): { notices: string[] } | undefined {
  if (!repository) return { notices: [] };
  const { status, error, stderr } = spawnGit(repository, ["rev-parse", "--git-dir"]);
  if (status === 0) return belongsTo(repository, cwd) ? undefined : { notices: [] };
  const trust = `git config --global --add safe.directory ${shellQuote(repository.root)} && `;
  const [cause, first] = error
    ? ["git is not on PATH", ""]
    : stderr.includes("safe.directory")
      ? ["git distrusts this folder's owner", trust]
      : [`git says "${stderr.toString().trim().split("\n")[0]}"`, ""];
  return {
    notices: [`No hooks were installed, as ${cause}. Before you commit here, run: ${first}blockbuster install-hooks`],
  };
}

/** Packages lie near the top, and a whole tree can be large. */
const MAX_DEPTH = 4;

function configsBelow(directory: string, depth: number): Config[] {
  return (depth > 0 ? listDirectory(directory) : []).flatMap((name) => {
    const child = path.join(directory, name);
    if (name.startsWith(".") || name === "node_modules" || !lstat(child)?.isDirectory()) return [];
    if (lstat(path.join(child, ".git"))) return [];
    const found = readConfigIn(child);
    return [...(found ? [resolveConfig({}, child, found)] : []), ...configsBelow(child, depth - 1)];
  });
}

/** The configuration in force in a directory, and those of the packages below it. */
export function configsWithoutGit(cwd: string): Config[] {
  const own = findConfigFile(cwd);
  return [...(own ? [resolveConfig({}, cwd, own)] : []), ...configsBelow(cwd, MAX_DEPTH)];
}

export async function rentAll(configs: readonly Config[], options: Options): Promise<void> {
  for (const config of configs) {
    const manager = new Manager({ ...options, cwd: config.root });
    // Before the first commit there is no master, which needs no warning.
    if (!lstat(config.masterPath)) manager.silent = true;
    await manager.rent({ keepEdits: true });
  }
}
