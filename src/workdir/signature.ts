import type { Stats } from "node:fs";

/** Stat data, as in git's index. The change time is in it because, unlike mtime, nobody can set it back. */
export type Signature = [size: number, mtimeMs: number, ctimeMs: number, inode: number];

export function signatureOf(stats: Stats): Signature {
  return [stats.size, stats.mtimeMs, stats.ctimeMs, stats.ino];
}

export function isSameSignature(a: Signature | undefined, b: Signature | undefined): boolean {
  return a !== undefined && b !== undefined && a[0] === b[0] && a[1] === b[1] && a[2] === b[2] && a[3] === b[3];
}

export function changedAt(signature: Signature): number {
  return signature[2];
}

/** FAT counts in steps of two seconds, and HFS+ in seconds. */
const COARSEST_TICK_MS = 2000;

/**
 * Whether any later change would alter the signature. That is so once the file system's clock has moved on:
 * an edit of the same size within one tick leaves the stat data as it was.
 */
export function isSettled(signature: Signature, fileClock: number): boolean {
  const time = changedAt(signature);
  // The listings of hooks/idle.sh count in whole milliseconds.
  return time + (time % 1000 === 0 ? COARSEST_TICK_MS : 0) < Math.floor(fileClock);
}
