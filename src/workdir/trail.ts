import path from "node:path";
import { readText, writeAtomically } from "../system/files.js";
import type { Store } from "./store.js";

const MAX_VISITS = 32;

/** The branches that this worktree has been on, so that a shelved recording knows where it was made. */
export interface Trail {
  /** An empty name is a detached HEAD. */
  branch: string;
  left: [branch: string, time: number][];
}

function trailFile(store: Store): string {
  return path.join(store.directory, "trail");
}

export function readTrail(store: Store): Trail | undefined {
  try {
    const trail = JSON.parse(readText(trailFile(store)) ?? "") as Trail;
    return typeof trail.branch === "string" && trail.left.every(Array.isArray) ? trail : undefined;
  } catch {
    return undefined;
  }
}

/** Records that the worktree is now on this branch. */
export function extendTrail(store: Store, trail: Trail | undefined, branch: string, now: number): Trail {
  if (trail?.branch === branch) return trail;
  const left: Trail["left"] = trail
    ? [...trail.left.filter(([name]) => name !== trail.branch), [trail.branch, now]]
    : [];
  const extended = { branch, left: left.slice(-MAX_VISITS) };
  writeAtomically(trailFile(store), JSON.stringify(extended), { sync: false });
  return extended;
}

/** The other branches that were checked out at or after a time, oldest first. */
export function branchesSince(trail: Trail, time: number): string[] {
  return trail.left.flatMap(([branch, leftAt]) => (leftAt >= time && branch !== trail.branch ? [branch] : []));
}
