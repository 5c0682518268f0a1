import fs from "node:fs";
import path from "node:path";
import { errorCode } from "../errors.js";
import { parentsOf } from "../system/paths.js";
import type { Repository } from "./repository.js";

// Not starting git saves a commit 4% of its time. Where none of the files that git would read so much as names a
// setting or an attribute, it is not set, and git need not be asked. Every doubt counts as a mention.

/** Git tells its hooks where it is installed. Only for these places do we know where its system files are. */
const KNOWN_INSTALLATION = /^\/usr\/lib(exec)?\/git-core$/;
const OVERRIDES = ["GIT_CONFIG", "GIT_CONFIG_PARAMETERS", "GIT_CONFIG_COUNT", "GIT_ATTR_SOURCE"];
/** These lead to more files. */
const REDIRECTION = /\[\s*include(?!If "gitdir:\.\/worktrees\/"\])|worktreeconfig/i;

const OUR_FILTER = /^cassettes\.pending .*/m;

function mentions(file: string, patterns: readonly RegExp[]): boolean {
  try {
    const text = fs.statSync(file, { throwIfNoEntry: false })
      ? fs.readFileSync(file, "utf8").replace(OUR_FILTER, "")
      : "";
    return patterns.some((pattern) => pattern.test(text));
  } catch (error) {
    return errorCode(error) !== "ENOTDIR";
  }
}

function userFile(name: string): string {
  return path.join(process.env.XDG_CONFIG_HOME || `${process.env.HOME}/.config`, "git", name);
}

/** False only if no text of git's configuration matches. */
export function configMayMention(repository: Repository, pattern: RegExp): boolean {
  const { GIT_EXEC_PATH = "", GIT_CONFIG_SYSTEM = "/etc/gitconfig", GIT_CONFIG_GLOBAL, HOME } = process.env;
  if (process.platform !== "linux" || !KNOWN_INSTALLATION.test(GIT_EXEC_PATH)) return true;
  if (OVERRIDES.some((name) => process.env[name])) return true;
  const own = GIT_CONFIG_GLOBAL === undefined ? [`${HOME}/.gitconfig`, userFile("config")] : [GIT_CONFIG_GLOBAL];
  const files = [GIT_CONFIG_SYSTEM, ...own, path.join(repository.commonDir, "config")];
  return files.some((file) => mentions(path.resolve(repository.root, file), [pattern, REDIRECTION]));
}

/** The .gitattributes files, present or not, that bear on these files. All paths are relative to the root. */
export function attributeFiles(files: readonly string[]): string[] {
  return [...new Set(["", ...files.flatMap(parentsOf)])].map((folder) => path.posix.join(folder, ".gitattributes"));
}

/** False only if no attributes file on disk that bears on these files matches. */
export function attributesMayMention(repository: Repository, files: readonly string[], pattern: RegExp): boolean {
  if (configMayMention(repository, /attributesfile|\[\s*attr/i)) return true;
  const outer = ["/etc/gitattributes", userFile("attributes"), path.join(repository.commonDir, "info", "attributes")];
  return [...outer, ...attributeFiles(files)].some((file) => mentions(path.resolve(repository.root, file), [pattern]));
}
