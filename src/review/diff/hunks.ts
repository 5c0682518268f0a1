import { structuredPatch } from "diff";

// The time that the diff takes grows with the square of this. Beyond it, the whole text counts as replaced.
const MAX_EDITS = 2000;

/** The hunks of a unified diff, line by line. */
export function unifiedHunks(before: string, after: string, context: number): string[] {
  const patch = structuredPatch("", "", before, after, "", "", { context, maxEditLength: MAX_EDITS });
  if (!patch) return replaceAll(before, after);
  return patch.hunks.flatMap(({ oldStart, oldLines, newStart, newLines, lines }) => [
    `@@ -${range(oldStart, oldLines)} +${range(newStart, newLines)} @@`,
    ...lines,
  ]);
}

// In a unified diff, an empty range gives the number of the line before it.
function range(start: number, length: number): string {
  return `${length === 0 ? start - 1 : start},${length}`;
}

function replaceAll(before: string, after: string): string[] {
  const [removed, added] = [marked("-", before), marked("+", after)];
  return [`@@ -${range(1, removed.length)} +${range(1, added.length)} @@`].concat(removed.lines, added.lines);
}

function marked(sign: string, text: string): { lines: string[]; length: number } {
  const lines = text.split("\n").map((line) => sign + line);
  if (text === "" || text.endsWith("\n")) return { lines: lines.slice(0, -1), length: lines.length - 1 };
  return { lines: [...lines, "\\ No newline at end of file"], length: lines.length };
}
