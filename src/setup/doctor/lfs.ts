import path from "node:path";
import type { Repository } from "../../git/repository.js";
import { tryGit } from "../../git/run.js";
import { readSettings } from "../../git/settings.js";
import { displayPath } from "../../system/paths.js";
import type { HooksPath, Host } from "../install/host.js";
import { shimAuthor, usesLfs } from "../install/husky.js";
import { isExecutable, readBytes } from "../install/steps.js";
import { type Finding, INSTALL, ok, problem } from "./finding.js";

function pushesObjects(directory: string): boolean {
  const file = path.join(directory, "pre-push");
  if (!isExecutable(file)) return false;
  const author = shimAuthor(file);
  if (author === "blockbuster") return true;
  const scripts = author === "husky" ? [path.join(directory, "..", "pre-push")] : [file, `${file}.legacy`];
  // Lefthook runs the LFS hooks by itself.
  return scripts.some((script) => /^[^#\n]*(lfs pre-push|call_lefthook)/m.test(readBytes(script) ?? ""));
}

export function checkLfs(repository: Repository, host: Host, hooksPath: HooksPath): Finding[] {
  if (!usesLfs(repository)) return [];
  const setUp = "git lfs install --skip-repo";
  if (tryGit(repository, ["lfs", "version"]) === undefined) {
    return [problem("lfs", "This repository uses Git LFS, which is not installed. Install it first.", setUp)];
  }
  if (readSettings(repository, "filter.lfs.clean").length === 0) {
    return [problem("lfs", "Git LFS is not set up, so its files are neither stored nor fetched.", setUp)];
  }
  if (pushesObjects(hooksPath.directory)) return [ok("lfs", "A push carries the Git LFS objects.")];
  const hook = path.join(hooksPath.directory, "pre-push");
  const fix = host.kind === "husky" ? INSTALL : `git lfs update${readBytes(hook) === undefined ? "" : " --manual"}`;
  return [problem("lfs", `${displayPath(hook)} does not run Git LFS, so a push leaves its objects behind.`, fix)];
}
