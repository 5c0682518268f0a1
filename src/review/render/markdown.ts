import type { CassetteDiff, Diff } from "../diff/model.js";
import { count, printable } from "../terminal.js";
import { clip } from "./clip.js";
import { detailLines, foldedSummary, isFolded } from "./details.js";
import { totals } from "./stat.js";

// GitHub allows 65,536 characters. Bytes are counted, which is stricter, and room is left for the closing line.
const MAX_BYTES = 64_000;
const MAX_BYTES_EACH = 8000;
const NAME_WIDTH = 300;

/** A pull-request comment. All that comes from a cassette, its name too, stands inside a code fence. */
export function renderMarkdown(diff: Diff): string {
  if (diff.cassettes.length === 0) return "### Cassettes\n\nNo cassette changed.\n";
  let markdown = `### Cassettes\n\n${[totals(diff), ...foldedSummary(diff)].map((line) => `${line}.`).join(" ")}\n`;
  let left = MAX_BYTES - Buffer.byteLength(markdown);
  const shown = diff.cassettes.filter((cassette) => !isFolded(cassette));
  for (const [index, cassette] of shown.entries()) {
    const block = `\n${fenced(blockLines(cassette))}`;
    left -= Buffer.byteLength(block);
    if (left < 0) {
      return `${markdown}\nNo room for ${count(shown.length - index, "more cassette")}. See them with \`blockbuster diff\`.\n`;
    }
    markdown += block;
  }
  return markdown;
}

function blockLines(cassette: CassetteDiff): string[] {
  const lines = [printable(`@@ ${cassette.status} ${clip(cassette.name, NAME_WIDTH)} @@`)];
  const details = detailLines(cassette);
  let left = MAX_BYTES_EACH;
  for (const [index, { text }] of details.entries()) {
    const line = printable(text);
    left -= Buffer.byteLength(line) + 1;
    if (left < 0) return [...lines, `and ${count(details.length - index, "more line")}`];
    lines.push(line);
  }
  return lines;
}

// Only a fence at least as long as the opening one closes a block.
function fenced(lines: readonly string[]): string {
  const text = lines.join("\n");
  const longest = (text.match(/`+/g) ?? []).reduce((length, run) => Math.max(length, run.length), 2);
  const fence = "`".repeat(longest + 1);
  return `${fence}diff\n${text}\n${fence}\n`;
}
