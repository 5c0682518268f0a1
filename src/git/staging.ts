import path from "node:path";
import { BlockbusterError } from "../errors.js";
import { lstat } from "../system/files.js";
import { readIndex } from "./index-file.js";
import { editIndex } from "./index-lock.js";
import type { TreeFile } from "./objects.js";
import { hasExtension, type Repository } from "./repository.js";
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

interface Conversion {
  file: string;
  attribute: string;
  value: string;
}

/** Git reads the whole index for the sake of a .gitattributes that is tracked but not on disk, so that is seldom needed. */
function hasUnseenAttributes(repository: Repository, files: readonly string[]): boolean {
  const absent = attributeFiles(files).filter((file) => !lstat(path.join(repository.root, file))?.isFile());
  return absent.length > 0 && readIndex(repository).under(...absent).length > 0;
}

/** The attributes that make git store other bytes than the file's. `text=auto` leaves binary files alone. */
function conversions(repository: Repository, files: readonly string[]): Conversion[] {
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

function choose(repository: Repository, files: readonly string[], converted: readonly Conversion[]): StagerChoice {
  const isLarge = (file: string): boolean =>
    (lstat(path.join(repository.root, file))?.size ?? 0) > MAX_ISOMORPHIC_BYTES;
  const [conversion] = converted;
  const large = files.find(isLarge);
  const reason =
    (conversion && `${conversion.file} has the attribute ${conversion.attribute}=${conversion.value}`) ??
    readIndex(repository).peculiarity() ??
    (process.env.GIT_OBJECT_DIRECTORY ? "GIT_OBJECT_DIRECTORY is set" : undefined) ??
    (large && `${large} is larger than 1 MiB`) ??
    unusualSetting(repository);
  return reason ? { stager: "git", reason } : { stager: "isomorphic-git", reason: "this is an ordinary repository" };
}

/** isomorphic-git stages only where it is proven safe. `files` are relative to the root. */
export function chooseStager(repository: Repository, files: readonly string[]): StagerChoice {
  return choose(repository, files, conversions(repository, files));
}

function nulSeparated(lines: readonly string[]): string {
  return lines.map((line) => `${line}\0`).join("");
}

function stageWithGit(repository: Repository, indexFile: string, added: string[], removed: string[]): void {
  // Git streams a file above the threshold, where it would otherwise hold all of it in memory.
  const args = ["-c", "core.bigFileThreshold=64m", "update-index", "--add", "--remove", "-z", "--stdin"];
  git(repository, args, { indexFile, input: nulSeparated([...removed, ...added]) });
}

/**
 * The indexes that must agree. For `git commit PATH`, git commits from a throwaway index, and has the real one
 * waiting in index.lock. Left out, that one would afterwards show the archives as changed back.
 */
function indexesInUse(repository: Repository): string[] {
  const waiting = path.join(repository.gitDir, "index.lock");
  const isPartial = path.basename(repository.indexFile).startsWith("next-index-") && lstat(waiting);
  return isPartial ? [repository.indexFile, waiting] : [repository.indexFile];
}

type IndexEdit = (draft: string) => Promise<void> | void;

/**
 * `lasting` makes the edit outlive a commit that fails. For `commit -a` and `commit PATH`, git would roll it back,
 * so it also goes into the real index, whose lock that same git is holding for us.
 */
async function editIndexes(repository: Repository, edit: IndexEdit, lasting: boolean): Promise<void> {
  const indexes = indexesInUse(repository);
  for (const indexFile of indexes) await editIndex(repository, indexFile, edit);
  const realIndex = path.join(repository.gitDir, "index");
  if (lasting && indexes.includes(`${realIndex}.lock`))
    await editIndex(repository, realIndex, edit, { lockedByParent: true });
}

/** Stages archives, and the removal of those that are gone from disk. Paths are relative to the root. */
export async function stageFiles(
  repository: Repository,
  { added, removed }: { added: string[]; removed: string[] },
  { lasting = false }: { lasting?: boolean } = {},
): Promise<void> {
  const converted = added.length > 0 ? conversions(repository, added) : [];
  const harmful = converted.find(({ attribute }) => attribute !== "filter");
  if (harmful) {
    const message =
      `${harmful.file} has the git attribute "${harmful.attribute}", which would corrupt it. It was not staged. ` +
      `Add this line at the end of .gitattributes: *.tar.gz binary !${harmful.attribute === "text" ? "eol" : harmful.attribute}`;
    throw new BlockbusterError("GIT_FAILED", message, { file: path.join(repository.root, harmful.file) });
  }
  const isOrdinary = choose(repository, added, converted).stager === "isomorphic-git";
  const edit: IndexEdit = async (draft) => {
    // Each index is judged by itself: the throwaway one can be plain while the real one is not.
    if (!isOrdinary || readIndex(repository, draft).peculiarity())
      return stageWithGit(repository, draft, added, removed);
    const { stageWithIsomorphicGit } = await import("./isomorphic.js");
    await stageWithIsomorphicGit(repository, draft, added, removed);
  };
  await editIndexes(repository, edit, lasting);
}

/** Sets index entries to the given blobs, or takes out those without one. The worktree is not touched. */
export async function resetFiles(
  repository: Repository,
  files: ReadonlyMap<string, TreeFile | undefined>,
): Promise<void> {
  const none = "0".repeat(hasExtension(repository, "objectformat", "sha256") ? 64 : 40);
  // Taking the path out first also clears the stages of a conflict.
  const lines = [...files].flatMap(([file, blob]) => [
    `0 ${none}\t${file}`,
    ...(blob ? [`${blob.mode} ${blob.oid}\t${file}`] : []),
  ]);
  const edit: IndexEdit = (indexFile) => {
    git(repository, ["update-index", "-z", "--index-info"], { indexFile, input: nulSeparated(lines) });
  };
  await editIndexes(repository, edit, true);
}

/** Stages files that are not archives, or their removal, with whatever conversions git applies to them. */
export async function stagePlainFiles(repository: Repository, files: string[]): Promise<void> {
  if (files.length > 0) await editIndexes(repository, (draft) => stageWithGit(repository, draft, files, []), false);
}
