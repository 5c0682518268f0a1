// The listings of stat data and index entries by which hooks/idle.sh tells that nothing has changed. That script can
// make them on any system. With GNU find they can also be written from what a hook has observed, which is much quicker.
import fs from "node:fs";
import { readIndex } from "../git/index-file.js";
import type { Repository } from "../git/repository.js";
import { compareBytes } from "../system/paths.js";
import type { Signature } from "../workdir/signature.js";

/** Each as text with one character for each byte. The filter makes only `cassettes`, one for each pending file. */
export interface Listings {
  archives: string;
  index: string;
  cassettes: string[];
}

/** `folders` are those of the filter's files. `undefined` if the script fails. */
export function listByShell(
  repository: Repository,
  script: string,
  kind: "all" | "lists",
  folders: readonly string[],
): Listings | undefined {
  const { spawnSync } = process.getBuiltinModule("node:child_process");
  const options = { cwd: repository.root, encoding: "latin1", maxBuffer: 2 ** 30, windowsHide: true } as const;
  const { status, stdout } = spawnSync("sh", ["-c", '. "$0" && list_for_node "$@"', script, kind, ...folders], options);
  if (status !== 0) return undefined;
  const parts = stdout.split("\0").slice(0, -1);
  const [archives = "", index = ""] = kind === "all" ? parts.splice(0, 2) : [];
  return { archives, index, cassettes: parts };
}

const asBytes = (text: string): string => (/[^ -~\n\t]/.test(text) ? Buffer.from(text).toString("latin1") : text);

/** Find prints seconds with ten decimals, of which `stat_all` keeps 14 characters: milliseconds, from 2001 on. */
const TIME_WIDTH = 14;
const SINCE_2001_MS = 1e12;

function timeOf(file: string, milliseconds: number, field: "ctime" | "mtime"): string {
  let digits = `${Math.floor(milliseconds)}000000`;
  // Node's number may have been rounded up to a whole millisecond, and is too coarse for an older time.
  if (milliseconds % 1 === 0 || milliseconds < SINCE_2001_MS) {
    const exact = fs.lstatSync(file, { bigint: true, throwIfNoEntry: false })?.[`${field}Ns`];
    // The file may have changed since it was observed.
    if (exact !== undefined && Math.abs(Number(exact) / 1e6 - milliseconds) < 0.001) digits = String(exact);
  }
  return `${digits.slice(0, -9) || 0}.${digits.slice(-9).padStart(9, "0")}0`.slice(0, TIME_WIDTH);
}

/** What `stat_all` prints for these files, whose paths are absolute. */
export function statListing({ root }: Repository, files: ReadonlyMap<string, Signature | undefined>): string {
  let text = "";
  files.forEach((signature, file) => {
    if (!signature) return;
    const times = `${timeOf(file, signature[2], "ctime")} ${timeOf(file, signature[1], "mtime")}`;
    text += `${times}|${signature[0]} ${signature[3]} .${file.slice(root.length)}\n`;
  });
  return asBytes(text);
}

/** What `list_index` prints. `places` are the archives' paths from the root. */
export function indexListing(repository: Repository, places: readonly string[], names: readonly string[]): string {
  const index = readIndex(repository);
  return index
    .under(...places, ...names.flatMap((name) => index.named(name)))
    .sort((a, b) => compareBytes(a.path, b.path))
    .map(({ oid, stage, path, skipWorktree }) => `${skipWorktree ? "S" : "H"} 100644 ${oid} ${stage}\t${path}\n`)
    .join("");
}

/** The script compares stat data as sets of lines, since find gives them in no order. */
export function isSameListings(a: Listings, b: Listings): boolean {
  const lines = (text: string): string => [...new Set(text.split("\n"))].sort().join("\n");
  const all = ({ archives, index, cassettes }: Listings): string =>
    [index, ...[archives, ...cassettes].map(lines)].join();
  return all(a) === all(b);
}
