import path from "node:path";
import type { Change, Version } from "../archive/listing.js";
import { EXTENSION } from "../config/index.js";
import { hashContent } from "../system/hash.js";

const MAX_NAME_LENGTH = 64;
const DAY_SECONDS = 86_400;
const MAX_STAMP = 9_999_999_999;

function withHash(readable: string, original: string): string {
  const start = readable.slice(0, MAX_NAME_LENGTH).replace(/^[-.]+|[-.]+$/g, "");
  return `${start || "branch"}-${hashContent([original]).hash.slice(0, 8)}`;
}

/**
 * A delta's name for a branch. Slashes become dashes. Where more than that is lost, or where a file system that
 * ignores case would lose it, a hash keeps two branches apart.
 */
export function nameForBranch(branch: string): string {
  const readable = branch
    .normalize("NFD")
    .replace(/\p{M}/gu, "")
    .replace(/[^\w.-]+/g, "-");
  const isFaithful = readable === branch.toLowerCase().replaceAll("/", "-") && readable.length <= MAX_NAME_LENGTH;
  return isFaithful ? readable : withHash(readable, branch);
}

/** A configured name keeps its capitals. */
export function nameForSetting(setting: string): string {
  const name = setting.endsWith(EXTENSION) ? setting.slice(0, -EXTENSION.length) : setting;
  return /^[\w.-]{1,200}$/.test(name) ? name : nameForBranch(name);
}

/** `STAMP_HASH_NAME.tar.gz`. The gem and earlier releases write no hash. */
const DELTA_FILE = /^(\d+)_(?:[0-9a-f]{10}_)?(.*)\.tar\.gz$/s;

export function parseDeltaFile(file: string): { stamp: number; name: string } | undefined {
  const match = DELTA_FILE.exec(path.posix.basename(file));
  return match ? { stamp: Number(match[1]), name: match[2] ?? "" } : undefined;
}

/**
 * Puts a hash of what a delta holds into its path, in place of any earlier one. Two clones can choose one stamp on one
 * branch, and git would see a conflict between their files. The hash is set off from the stamp, because the first
 * release takes all leading digits for the time.
 */
export function withContentHash(file: string, content: Iterable<{ change: Change; version: Version }>): string {
  const lines = [...content].map(
    ({ change: { name, replaces }, version }) => `${version} ${replaces.join()} ${name}\0`,
  );
  const hash = hashContent(lines.sort()).hash.slice(0, 10);
  const base = file.lastIndexOf("/") + 1;
  return file.slice(0, base) + file.slice(base).replace(DELTA_FILE, `$1_${hash}_$2${EXTENSION}`);
}

/** Ten digits, so that name order is stamp order even for a clock that says 1970. */
export function deltaFile(stamp: number, name: string): string {
  // A name that starts like a hash would lose that start to `withContentHash`.
  const guard = /^[0-9a-f]{10}_/.test(name) ? "0000000000_" : "";
  return `${String(stamp).padStart(10, "0")}_${guard}${name}${EXTENSION}`;
}

/**
 * The stamp by which a file sorts. Names sort as text, where the gem's nine-digit stamps stand among the ten-digit
 * ones.
 */
export function stampOf(file: string): number {
  return Number(/^\d{1,10}/.exec(file.slice(file.lastIndexOf("/") + 1))?.[0].padEnd(10, "0") ?? 0);
}

/** The time in seconds, raised above every stamp present. */
export function nextStamp(files: readonly string[], nowSeconds: number): number {
  const highest = files.map(stampOf).reduce((most, stamp) => (stamp < MAX_STAMP ? Math.max(most, stamp) : most), 0);
  if (highest < nowSeconds) return nowSeconds;
  // After a clock that ran ahead, "highest + 1" would give everyone on a branch the same file name. The spread is
  // small for a small lead, so that the true time can catch up.
  const lead = highest - nowSeconds;
  const spread = lead > DAY_SECONDS ? DAY_SECONDS : lead > 60 ? 600 : 1;
  return Math.min(MAX_STAMP, highest + 1 + (nowSeconds % spread));
}
