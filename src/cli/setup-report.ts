import path from "node:path";
import type { Change, Obstacle } from "../setup/install/index.js";
import { displayPath } from "../system/paths.js";

const DONE = { create: "Created", update: "Updated", remove: "Removed" } as const;

/** A line for each kind of file to commit, and one for all that only concerns this clone. */
export function changeLines(root: string, changes: Change[], dryRun: boolean, clone: "Set up" | "Removed"): string[] {
  const groups = new Map<string, Change[]>();
  for (const change of changes.filter(({ shared }) => shared)) {
    const key = `${change.action} ${change.purpose}`;
    groups.set(key, [...(groups.get(key) ?? []), change]);
  }
  const lines = [...groups.values()].map((group) => {
    const { action, purpose } = group[0] as Change & { action: keyof typeof DONE };
    const files = group.map(({ target }) => displayPath(path.join(root, target)));
    return `${dryRun ? `Would ${action}` : DONE[action]} ${files.join(", ")} (${purpose})`;
  });
  const local = new Set(changes.filter(({ shared }) => !shared).map(({ purpose }) => purpose));
  const verb = dryRun ? `Would ${clone === "Set up" ? "set up" : "remove"}` : clone;
  return local.size > 0 ? [...lines, `${verb} in this clone: ${[...local].join(", ")}`] : lines;
}

export function obstacleLines(obstacles: Obstacle[]): string[] {
  return obstacles.flatMap(({ message, lines }) => [message, "", ...(lines.length > 0 ? [...lines, ""] : [])]);
}
