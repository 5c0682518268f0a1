import path from "node:path";
import type { FoundFolder } from "../setup/discover/search.js";
import type { Change } from "../setup/install/apply.js";
import type { Obstacle } from "../setup/install/steps.js";
import { displayPath } from "../system/paths.js";
import { count } from "../system/terminal.js";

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

const MOST_FOLDERS = 60;

/** A line for each folder, with its recorder and what else is in it. */
export function foundLines(root: string, folders: readonly FoundFolder[]): string[] {
  if (folders.length === 0) return [];
  const total = folders.reduce((sum, { cassettes }) => sum + cassettes.length, 0);
  const lines = folders.slice(0, MOST_FOLDERS).map(({ folder, cassettes, others, recorders }) => {
    const from = recorders.length > 0 ? ` (${recorders.join(", ")})` : "";
    const rest = others.length > 0 ? `; ${count(others.length, "other file stays", "other files stay")} in git` : "";
    return `  ${displayPath(path.join(root, folder))}: ${count(cassettes.length, "cassette")}${from}${rest}`;
  });
  const more = folders.length > MOST_FOLDERS ? [`  and ${count(folders.length - MOST_FOLDERS, "more folder")}`] : [];
  return [`Found ${count(total, "cassette")} in ${count(folders.length, "folder")}:`, ...lines, ...more];
}

export function obstacleLines(obstacles: Obstacle[]): string[] {
  return obstacles.flatMap(({ message, lines }) => [message, "", ...(lines.length > 0 ? [...lines, ""] : [])]);
}
