import path from "node:path";
import { lstat } from "../system/files.js";
import { parentsOf } from "../system/paths.js";
import { readIndex } from "./index-file.js";
import type { RawIndex } from "./index-format.js";
import type { Repository } from "./repository.js";
import { attributeFiles, attributesMayMention, configMayMention } from "./rule-files.js";
import { git, records } from "./run.js";

export interface StagerChoice {
  stager: "isomorphic-git" | "git";
  reason: string;
}

/** isomorphic-git holds a file in memory several times over. */
const MAX_ISOMORPHIC_BYTES = 2 ** 20;

const CORE_SETTINGS = "splitindex|sparsecheckout|fsmonitor|untrackedcache|sharedrepository|autocrlf|ignorestat";
const UNUSUAL_SETTING = new RegExp(
  `^(core\\.(${CORE_SETTINGS})|index\\.(version|skiphash|sparse)|feature\\.manyfiles|extensions\\..*)$`,
);
const UNUSUAL_WORD = new RegExp(`${CORE_SETTINGS}|\\[\\s*(index|feature|extensions)`, "i");
const CONVERTING_WORD = /\s(filter=|text(?!=auto\s)|eol=|ident|working-tree-encoding)/;

function unusualSetting(repository: Repository): string | undefined {
  if (!configMayMention(repository, UNUSUAL_WORD)) return undefined;
  const settings = new Map(
    records(git(repository, ["config", "-z", "--list"])).map((record): [string, string] => {
      const [key = "", value = "true"] = record.split("\n");
      return [key, value];
    }),
  );
  const found = [...settings].find(([key, value]) => UNUSUAL_SETTING.test(key) && !/^(false|no|off|0)$/i.test(value));
  return found && `${found[0]} is set`;
}

export interface Conversion {
  file: string;
  attribute: string;
  value: string;
}

/** Whether a .gitattributes is tracked but not on disk. Only then must `check-attr` read the index, which is slow. */
function hasUnseenAttributes(repository: Repository, files: readonly string[]): boolean {
  const absent = attributeFiles(files).filter((file) => !lstat(path.join(repository.root, file))?.isFile());
  return absent.length > 0 && readIndex(repository).under(...absent).length > 0;
}

/** The attributes that make git store other bytes than the file's. `text=auto` leaves binary files alone. */
export function conversions(repository: Repository, files: readonly string[]): Conversion[] {
  const attributes = ["filter", "text", "eol", "ident", "working-tree-encoding"];
  const input = nulSeparated(files);
  const needsIndex = hasUnseenAttributes(repository, files);
  if (!needsIndex && !attributesMayMention(repository, files, CONVERTING_WORD)) return [];
  const indexFile = needsIndex ? undefined : path.join(repository.gitDir, "no-index");
  const fields = git(repository, ["check-attr", "-z", "--stdin", ...attributes], { input, indexFile }).split("\0");
  return files.flatMap((file, index) => {
    const values = attributes.map((_, at) => fields[(index * attributes.length + at) * 3 + 2] ?? "unspecified");
    const isBinary = values[1] === "auto" || values[1] === "unset";
    return attributes
      .map((attribute, at) => ({ file, attribute, value: values[at] ?? "" }))
      .filter(({ value }) => value !== "unspecified" && value !== "unset")
      .filter(({ attribute }) => !(isBinary && (attribute === "text" || attribute === "eol")));
  });
}

/** What about this archive, or about its place in the index, needs git's own judgement. */
function unusualFile(repository: Repository, index: RawIndex, file: string): string | undefined {
  const stats = lstat(path.join(repository.root, file));
  if ((stats?.size ?? 0) > MAX_ISOMORPHIC_BYTES) return `${file} is larger than 1 MiB`;
  // Some file systems call every file executable, and macOS has two forms of a name. Git knows which to believe.
  if ((stats?.mode ?? 0) & 0o100) return `${file} is executable`;
  if (/[^ -~]/.test(file)) return `${file} has a name that is not ASCII`;
  const isInTheWay =
    parentsOf(file).some((folder) => index.has(folder)) || index.under(file).some(({ path }) => path !== file);
  return isInTheWay ? `the index has a file where ${file} needs a folder, or the reverse` : undefined;
}

/** isomorphic-git stages only where it is proven safe. `files` are relative to the root. */
export function chooseStager(
  repository: Repository,
  files: readonly string[],
  converted: readonly Conversion[] = conversions(repository, files),
): StagerChoice {
  const [conversion] = converted;
  const { plain } = readIndex(repository);
  const reason =
    (conversion && `${conversion.file} has the attribute ${conversion.attribute}=${conversion.value}`) ??
    (typeof plain === "string" ? plain : files.map((file) => unusualFile(repository, plain, file)).find(Boolean)) ??
    (process.env.GIT_OBJECT_DIRECTORY ? "GIT_OBJECT_DIRECTORY is set" : undefined) ??
    unusualSetting(repository);
  return reason ? { stager: "git", reason } : { stager: "isomorphic-git", reason: "this is an ordinary repository" };
}

export function nulSeparated(lines: readonly string[]): string {
  return lines.map((line) => `${line}\0`).join("");
}
