// The pending file, through which git sees the recordings that it does not have yet. On disk and in every commit it
// is only a comment. The filter in hooks/idle.sh adds a line for each such recording when git reads it, and notes what
// git writes to it.
import { createHash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import type { Version } from "../archive/listing.js";
import { isCassetteName } from "../archive/names.js";
import { hasManyFolders, holdsCassette, PENDING_FILE, shellSearch } from "../config/folders.js";
import type { Config } from "../config/index.js";
import { below, joinName } from "../config/moves.js";
import type { Repository } from "../git/repository.js";
import { lstat, readText, removeFile, removeTree, writeAtomically } from "../system/files.js";
import { relativePosix, shellQuote } from "../system/paths.js";
import { printable } from "../system/terminal.js";
import type { Store } from "./store.js";

/** Never change it: branches that each add the file merge only while it is the same. */
export const PENDING_TEXT: string = `# Blockbuster keeps the cassettes in archives, and git ignores the loose ones.
# This file shows as modified while a recording is not packed: git diff names it.
# Add, stash or restore this file to do that to the recordings. Do not edit it.
`;

const KINDS = ["new", "changed", "missing", "removed"] as const;

export interface PendingLine {
  kind: (typeof KINDS)[number];
  name: string;
  /** The short hashes of the version that git has, and of the recording. */
  from: string;
  to: string;
}

const HASH_LENGTH = 12;
const LINE = /^(\w+) +([0-9a-f]{12})\.\.([0-9a-f]{12}) (.+?)\r?$/gm;

/** Zeros stand for no file, as in git. */
export function shortHash(version: Version): string {
  return version?.slice(0, HASH_LENGTH) ?? "0".repeat(HASH_LENGTH);
}

const ALL = "*";

/** For `git add` and `git status`, the filter spares itself Node, and gives one line that stands for every recording. */
export const LINE_FOR_ALL: string = `changed ${shortHash(null)}..${shortHash(null)} ${ALL}\n`;

export function standsForAll({ name, from, to }: Omit<PendingLine, "kind">): boolean {
  return name === ALL && from === to;
}

export function pendingPath(config: Config): string {
  return path.join(config.testDirectory, PENDING_FILE);
}

const folderOf = (config: Config): string => relativePosix(config.testDirectory, config.cassettePath);

export function formatLines(config: Config, lines: readonly PendingLine[]): string {
  const format = ({ kind, name, from, to }: PendingLine): string => {
    const file = standsForAll({ name, from, to }) ? ALL : joinName(folderOf(config), name);
    const isPlain = printable(file) === file && !file.startsWith('"');
    const quoted = (): string => JSON.stringify(file).replace(/[^ -~]/g, escapeUnit);
    return `${kind.padEnd(7)} ${from}..${to} ${isPlain ? file : quoted()}\n`;
  };
  return lines.map(format).join("");
}

function escapeUnit(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
}

function unquote(text: string): string {
  try {
    return text.startsWith('"') ? String(JSON.parse(text)) : text;
  } catch {
    return text;
  }
}

/** The lines that are about this configuration's folder. */
export function parseLines(config: Config, text: string): PendingLine[] {
  return [...text.matchAll(LINE)].flatMap(([, word, from = "", to = "", file = ""]) => {
    const [kind, name] = [
      KINDS.find((known) => known === word),
      file === ALL ? ALL : below(folderOf(config), unquote(file)),
    ];
    // A stranger's commit can hold lines, so a name must not lead out of the folders.
    const isOurs = name && (file === ALL ? from === to : isCassetteName(name) && holdsCassette(config, name));
    return kind && isOurs ? [{ kind, name, from, to }] : [];
  });
}

/** What the filter gives git while no recording is pending. */
export function commentsIn(text: string): string {
  return (text.match(/^#[^\r\n]*/gm) ?? []).map((line) => `${line}\n`).join("");
}

/** The id that a text has as a blob, in a repository whose ids are as long as `like`. */
export function textBlobId(text: string, like: string): string {
  const hasher = createHash(like.length > 40 ? "sha256" : "sha1");
  return hasher.update(`blob ${Buffer.byteLength(text)}\0${text}`).digest("hex");
}

/**
 * What the filter keeps for one configuration. It leaves a pending file alone that has no `place`.
 * - `place`: shell code that names the file and the folders. Its time is the one that the file is to have.
 * - `list`: the lines. They hold while the cassettes' stat data is as in `snapshot`.
 * - `edited`: the stat data of one cassette that the filter has itself found to be edited.
 * - `newer`: the filter made the snapshot. It saves no state, so the stat data there may be out of date.
 * - `written`: what git has written to the file, until the cassettes have been made to match it.
 * - `blind`: Node could not make the list when git last asked.
 */
type FilterFile = "place" | "list" | "snapshot" | "edited" | "newer" | "written" | "blind";

export function filterFile(store: Pick<Store, "directory">, name: FilterFile): string {
  return path.join(store.directory, "pending", name);
}

/** Whether git sees this configuration's recordings. */
export function isWatched(store: Store): boolean {
  return lstat(filterFile(store, "place")) !== undefined;
}

/** Whether every cassette was as the state has it when git last read the file, and git has not written it since. */
export function hasFoundNothing(store: Store): boolean {
  const sizeOf = (name: FilterFile): number | undefined => lstat(filterFile(store, name))?.size;
  const doubts: FilterFile[] = ["edited", "newer", "written"];
  return sizeOf("list") === 0 && !!sizeOf("snapshot") && doubts.every((name) => sizeOf(name) === undefined);
}

export interface Written {
  lines: PendingLine[];
  /** The file system's time. A recording that is newer was not git's to discard. */
  at: number;
}

export function readWritten(store: Store, config: Config): Written | undefined {
  const stats = lstat(filterFile(store, "written"));
  return stats && { lines: parseLines(config, readText(filterFile(store, "written")) ?? ""), at: stats.mtimeMs };
}

export function clearWritten(store: Store): void {
  removeFile(filterFile(store, "written"));
}

/** For `load` in hooks/idle.sh, which takes a file without the last line for damaged. */
export function shellCode(lines: readonly string[]): string {
  return [...lines, "is_whole=yes\n"].join("\n");
}

/** Paths are relative, so that a copy of the clone looks at its own files. */
function placeCode(config: Config, { root }: Repository): string {
  const relative = (file: string): string => `./${relativePosix(root, file)}`.replace(/\/$/, "");
  const { starts, paths } = shellSearch({ ...config, cassettePath: relative(config.cassettePath) });
  const own = relative(config.file ?? config.masterPath);
  const skipped = [".git", "node_modules", PENDING_FILE].map((name) => `-name ${name}`).join(" -o ");
  const wanted = [...paths, own.replace(/[\\*?[]/g, "\\$&")].map((it) => `-path ${shellQuote(it)}`).join(" -o ");
  const tests = [hasManyFolders(config) && `\\( ${skipped} \\) -prune -o`, paths.length > 0 && `\\( ${wanted} \\)`];
  return shellCode([
    `file=${shellQuote(relativePosix(root, pendingPath(config)))}`,
    `cassettes=${shellQuote(relative(config.cassettePath))}`,
    `search() { stat_all "$@" ${tests.filter(Boolean).join(" ")}; }`,
    `list_cassettes() { list_places ${shellQuote(own)} ${starts.join(" ")}; }`,
  ]);
}

const YEAR_MS = 365 * 86_400_000;

/**
 * Git runs the filter each time only for a file that is no older than its index, so the file's time is kept years
 * ahead. Gives whether it had to be set.
 */
export function watch(store: Store, config: Config, repository: Repository): boolean {
  const [place, code] = [filterFile(store, "place"), placeCode(config, repository)];
  if (readText(place) !== code || (lstat(place)?.mtimeMs ?? 0) < Date.now() + YEAR_MS) {
    fs.mkdirSync(path.dirname(place), { recursive: true });
    removeFile(filterFile(store, "snapshot"));
    writeAtomically(place, code, { sync: false });
    // Every file system can store an even second.
    const seconds = 2 * Math.floor((Date.now() + 10 * YEAR_MS) / 2000);
    fs.utimesSync(place, seconds, seconds);
  }
  const { mtime } = fs.statSync(place);
  const isBehind = fs.statSync(pendingPath(config)).mtime < mtime;
  if (isBehind) fs.utimesSync(pendingPath(config), new Date(), mtime);
  return isBehind;
}

export function unwatch(store: Store): void {
  if (lstat(path.dirname(filterFile(store, "place")))) removeTree(path.dirname(filterFile(store, "place")));
}
