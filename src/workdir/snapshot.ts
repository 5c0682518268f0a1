import fs from "node:fs";
import path from "node:path";
import { lstat, removeFile, writeAtomically } from "../system/files.js";
import type { Signature } from "./signature.js";
import type { Store } from "./store.js";

/** Paths below the test directory, each with its signature, or without one if it must not exist. */
export type Watched = [path: string, signature: Signature | undefined][];

/**
 * A record of a moment at which a hook had nothing to do. While every path in it looks the same, that still holds,
 * and a hook can end without loading the rest of the program. It is only a cache.
 */
export interface Snapshot {
  /** The configuration that it holds for. */
  key: string;
  hasOverlaps: boolean;
  /** The archives as the index had them, if a commit had nothing to do either. */
  staged: string | undefined;
  areArchivesUnchanged(testDirectory: string): boolean;
  areCassettesUnchanged(testDirectory: string): boolean;
}

interface Header extends Pick<Snapshot, "key" | "hasOverlaps" | "staged"> {
  version: 1;
  archives: number;
  paths: string;
}

const ABSENT: Signature = [-1, 0, 0, 0];
const SIGNATURE_BYTES = 32;

function snapshotFile(store: Store): string {
  return path.join(store.directory, "snapshot");
}

export function writeSnapshot(
  store: Store,
  facts: Pick<Snapshot, "key" | "hasOverlaps" | "staged">,
  archives: Watched,
  cassettes: Watched,
): void {
  const all = [...archives, ...cassettes];
  const header: Header = {
    ...facts,
    version: 1,
    archives: archives.length,
    paths: all.map(([name]) => name).join("\0"),
  };
  const numbers = Float64Array.from(all.flatMap(([, signature]) => signature ?? ABSENT));
  const bytes = Buffer.concat([Buffer.from(`${JSON.stringify(header)}\n`), Buffer.from(numbers.buffer)]);
  writeAtomically(snapshotFile(store), bytes, { sync: false });
}

export function dropSnapshot(store: Store): void {
  removeFile(snapshotFile(store));
}

/** Damage cannot do harm here: a wrong path or number fails to match, and the hook takes its long way. */
export function readSnapshot(store: Store): Snapshot | undefined {
  try {
    const bytes = fs.readFileSync(snapshotFile(store));
    const lineEnd = bytes.indexOf("\n");
    const header = JSON.parse(bytes.toString("utf8", 0, lineEnd)) as Header;
    const paths = header.paths.split("\0");
    if (header.version !== 1 || bytes.length - lineEnd - 1 !== paths.length * SIGNATURE_BYTES) return undefined;
    const numbers = new Float64Array(new Uint8Array(bytes.subarray(lineEnd + 1)).buffer);
    const areUnchanged = (directory: string, from: number, to: number): boolean => {
      for (let i = from, at = from * 4; i < to; i++, at += 4) {
        const stats = lstat(`${directory}/${paths[i]}`);
        if ((stats?.size ?? -1) !== numbers[at]) return false;
        if (!stats) continue;
        if (stats.mtimeMs !== numbers[at + 1] || stats.ctimeMs !== numbers[at + 2] || stats.ino !== numbers[at + 3])
          return false;
      }
      return true;
    };
    return {
      ...header,
      areArchivesUnchanged: (directory) => areUnchanged(directory, 0, header.archives),
      areCassettesUnchanged: (directory) => areUnchanged(directory, header.archives, paths.length),
    };
  } catch {
    return undefined;
  }
}
