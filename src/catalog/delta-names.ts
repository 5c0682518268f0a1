import path from "node:path";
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

/** A configured name keeps its capitals, because the gem looks for it as it was written. */
export function nameForSetting(setting: string): string {
  const name = setting.endsWith(EXTENSION) ? setting.slice(0, -EXTENSION.length) : setting;
  return /^[\w.-]{1,200}$/.test(name) ? name : nameForBranch(name);
}

export function parseDeltaFile(file: string): { stamp: number; name: string } | undefined {
  const match = /^(\d+)_(.*)\.tar\.gz$/s.exec(path.posix.basename(file));
  return match ? { stamp: Number(match[1]), name: match[2] ?? "" } : undefined;
}

/** Ten digits, so that name order is stamp order even for a clock that says 1970. */
export function deltaFile(stamp: number, name: string): string {
  return `${String(stamp).padStart(10, "0")}_${name}${EXTENSION}`;
}

/** The stamp by which a file sorts. Names sort as text, where the gem's nine-digit stamps stand among the ten-digit ones. */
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
