import type { Config } from "../../config/index.js";

// A single cassette folder that also holds other files is configured as an allow list: an `ignore` of "*", then
// exceptions. `cassetteDirectories` could say the same, but the first release rejects that key. Entries here are
// relative to the folder.

const EVERYTHING = "*";

export function isAllowList({ ignore, cassetteDirectory }: Config): boolean {
  return ignore[0] === EVERYTHING && cassetteDirectory !== ".";
}

function ruleFor(entry: string): string {
  // `ignore` and git escape these characters differently, but in both a question mark matches them.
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
