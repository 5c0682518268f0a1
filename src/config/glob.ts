import { parentsOf } from "../system/paths.js";

export function isException(entry: string): boolean {
  return entry.startsWith("!");
}

export function hasWildcard(text: string): boolean {
  return /[*?]/.test(text);
}

/**
 * The regular expression for a glob of `*`, `?` and `**`, as .gitignore reads them. All else is literal.
 * Hooks match with it, and loading picomatch would cost them more than the matching does.
 */
export function globSource(glob: string): string {
  const parts = glob.split("/");
  const sources = parts.map((part, index) => {
    const isLast = index === parts.length - 1;
    if (part === "**") return isLast ? ".+" : "(?:[^/]+/)*";
    const source = part
      .replace(/[.+^${}()|[\]\\]/g, "\\$&")
      .replace(/\*+/g, "[^/]*")
      .replaceAll("?", "[^/]");
    return isLast ? source : `${source}/`;
  });
  return sources.join("");
}

/** The folders of an entry that come before its first wildcard. */
export function literalFolder(entry: string): string {
  const parts = entry.split("/");
  const wild = parts.findIndex(hasWildcard);
  return wild === -1 ? entry : parts.slice(0, wild).join("/");
}

/** The folder, or the glob of folders, that an entry is about: all but the wildcards at its end. */
export function folderOfEntry(entry: string): string {
  const parts = entry.split("/");
  return parts.slice(0, parts.findLastIndex((part) => !hasWildcard(part)) + 1).join("/");
}

/** Where a scan for these entries starts. */
export function outermostFolders(entries: readonly string[]): string[] {
  const folders = new Set(entries.filter((entry) => !isException(entry)).map(literalFolder));
  if (folders.has("")) return [""];
  return [...folders].filter((folder) => !parentsOf(folder).some((parent) => folders.has(parent))).sort();
}
