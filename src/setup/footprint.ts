import path from "node:path";
import type { Repository } from "../git/repository.js";
import { lstat } from "../system/files.js";
import { count, formatBytes } from "../system/terminal.js";

export interface Footprint {
  files: number;
  bytes: number;
}

/** `files` are relative to the worktree's root. */
export function footprintOf(repository: Repository, files: readonly string[]): Footprint {
  const bytes = files.reduce((sum, file) => sum + (lstat(path.join(repository.root, file))?.size ?? 0), 0);
  return { files: files.length, bytes };
}

export function describeFootprint({ files, bytes }: Footprint): string {
  return `${count(files, "file")}, ${formatBytes(bytes)}`;
}
