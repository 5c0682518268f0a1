import type { Config } from "../../config/index.js";

// One folder that also holds other files is written as an `ignore` of "*" with exceptions, and not as
// `cassetteDirectories`, which the first release rejects. Entries here are relative to that folder.

const EVERYTHING = "*";

export function isAllowList({ ignore, cassetteDirectory }: Config): boolean {
  return ignore[0] === EVERYTHING && cassetteDirectory !== ".";
}

function ruleFor(entry: string): string {
  // No escape means the same to `ignore` and to git, but a question mark matches these in both.
  const glob = entry.replace(/^!/, "").replace(/[\\[\](){}|]/g, "?");
  const rule = /^\*\*\/[^/]+$/.test(glob) ? glob.slice("**/".length) : `/${glob}`;
  return entry.startsWith("!") ? rule : `!${rule}`;
}

export function toAllowList(entries: readonly string[], before: readonly string[] = [EVERYTHING]): string[] {
  return [...new Set([...before, ...entries.map(ruleFor)])];
}

export function fromAllowList(ignore: readonly string[]): string[] {
  return ignore.slice(1).map((rule) => {
    const glob = rule.replace(/^!/, "").replace(/\/+$/, "");
    return (rule.startsWith("!") ? "" : "!") + (glob.includes("/") ? glob.replace(/^\.?\//, "") : `**/${glob}`);
  });
}
