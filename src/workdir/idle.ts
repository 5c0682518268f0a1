import path from "node:path";
import type { Repository } from "../git/repository.js";
import { removeFile } from "../system/files.js";

/** `archives` says that the cassettes are in step with the archives, and `cassettes` that none is edited either. */
export const IDLE_LEVELS = ["archives", "cassettes"] as const;
export type IdleLevel = (typeof IDLE_LEVELS)[number];

/** A file by which hooks/idle.sh sees, without Node, that a hook has nothing to do. They are only a cache. */
export function idleFile(repository: Repository, name: IdleLevel | "places" | "waiting"): string {
  return path.join(repository.gitDir, "blockbuster", ".idle", name);
}

export function dropIdleSnapshots(repository: Repository): void {
  for (const level of IDLE_LEVELS) removeFile(idleFile(repository, level));
}
