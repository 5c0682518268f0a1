import path from "node:path";
import type { Repository } from "../../git/repository.js";
import { trackedFiles } from "../../git/settings.js";
import { readBytes } from "./steps.js";

/** Whether any attributes file of this worktree hands files to Git LFS. */
export function usesLfs(repository: Repository): boolean {
  const files = [".gitattributes", ...trackedFiles(repository).filter((name) => name.endsWith("/.gitattributes"))];
  return files.some((name) => /^[^#\n]*\sfilter=lfs\b/m.test(readBytes(path.join(repository.root, name)) ?? ""));
}
