import path from "node:path";
import { folderPaths } from "../../config/folders.js";
import type { Config } from "../../config/index.js";
import type { Repository } from "../../git/repository.js";
import { ignoredFiles } from "../../git/worktree-files.js";
import { lstat, readText } from "../../system/files.js";
import { displayPath, isWithin, relativePosix } from "../../system/paths.js";
import { count } from "../../system/terminal.js";
import { describeFolders, type FoundFolder } from "../discover/search.js";
import { blockLines } from "../install/block.js";
import { rulesDirectory } from "../install/rules.js";
import { describePlace } from "../samples.js";
import { editCommand, type Finding, note, problem } from "./finding.js";

/** Our line for a folder that the configuration no longer names hides its recordings from git and from us alike. */
function checkForsaken(repository: Repository, config: Config, configs: readonly Config[]): Finding[] {
  const base = rulesDirectory(repository, config);
  const packed = configs.flatMap(folderPaths);
  const forsaken = blockLines(readText(path.join(base, ".gitignore")))
    .filter((line) => line.startsWith("/"))
    .map((line) => path.resolve(base, `.${line.replace(/\/[^/]*(?<!\\)[*?].*/, "").replace(/\\(.)/g, "$1")}`))
    .filter((folder) => isWithin(repository.root, folder) && lstat(folder))
    .filter((folder) => !packed.some((other) => isWithin(other, folder) || isWithin(folder, other)));
  return [...new Set(forsaken)].flatMap((folder) => {
    const { length } = ignoredFiles(repository, [relativePosix(repository.root, folder)]);
    const message =
      `Git ignores ${count(length, "file")} in ${displayPath(folder)} for blockbuster's sake, but the configuration ` +
      "does not name that folder, so commits miss them. Name it again, or delete it.";
    return length > 0 ? [problem("cassette-directory", message, editCommand(config.file ?? config.root))] : [];
  });
}

/** A mistyped path would otherwise go unnoticed: every commit finds nothing to pack. */
export function checkFolders(
  repository: Repository,
  config: Config,
  configs: readonly Config[],
  loose: readonly FoundFolder[],
): Finding[] {
  const forsaken = checkForsaken(repository, config, configs);
  if (forsaken.length > 0 || folderPaths(config).some((folder) => lstat(folder))) return forsaken;
  const elsewhere = loose.filter(({ folder }) => isWithin(config.root, path.join(repository.root, folder)));
  const missing = `The configuration names ${describePlace(config)}, which is not there`;
  if (elsewhere.length > 0) {
    const message = `${missing}, and not ${describeFolders(repository, elsewhere)}.`;
    return [problem("cassette-directory", message, editCommand(config.file ?? config.root))];
  }
  if (lstat(config.masterPath)) return [];
  return [
    note("cassette-directory", `${missing}, and there is no master. If the cassettes are elsewhere, correct it.`),
  ];
}
