import path from "node:path";
import type { Repository } from "../../git/repository.js";
import { readSettings } from "../../git/settings.js";
import { stagedFiles } from "../../git/worktree-files.js";
import { listDirectory } from "../../system/files.js";
import { displayPath, isWithin, relativePosix, shellQuote } from "../../system/paths.js";
import { hasBlock } from "./block.js";
import type { Host } from "./host.js";
import { isShared, readBytes, type Step } from "./steps.js";

/** Our scripts that git runs from the worktree, relative to the root. Husky gives its scripts to sh, whatever their mode. */
export function hooksNeedingRunBit(repository: Repository, host: Host): string[] {
  const { directory } = host;
  if (host.kind !== "directory" || !isWithin(repository.root, directory) || isWithin(repository.commonDir, directory))
    return [];
  return listDirectory(directory)
    .map((name) => path.join(directory, name))
    .filter((file) => !path.basename(file).startsWith(".") && hasBlock(readBytes(file) ?? ""))
    .map((file) => relativePosix(repository.root, file));
}

/** Those that git holds as plain files, so that no teammate's clone runs them. */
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
  const isBlind = /^(false|no|off|0)$/i.test(readSettings(repository, "core.fileMode").at(-1)?.value ?? "");
  const files = isBlind && steps.some(isShared) ? scripts : hooksWithoutRunBit(repository, host);
  if (files.length === 0) return [];
  return [`A clone runs only hooks that are committed with their run bit. Run: ${runBitCommand(repository, files)}`];
}
