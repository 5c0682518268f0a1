import { count, printable } from "../../system/line.js";
import type { CassetteDiff } from "../diff/model.js";
import { clip } from "./clip.js";
import { detailLines, foldedSummary, isFolded } from "./details.js";
import type { Renderer } from "./renderer.js";
import { totals } from "./stat.js";

// GitHub allows 65,536 characters. Bytes are counted, which is stricter, and room is left for the totals.
const MAX_BYTES = 64_000;
const MAX_BYTES_EACH = 8000;
const NAME_WIDTH = 300;

/** A pull-request comment. All that comes from a cassette, its name too, stands inside a code fence. */
export function markdownRenderer(): Renderer {
  const seen: Pick<CassetteDiff, "kind" | "status">[] = [];
  let blocks = "";
  let left = MAX_BYTES;
  let omitted = 0;
  return {
    add(cassette) {
      seen.push({ kind: cassette.kind, status: cassette.status });
      if (isFolded(cassette)) return "";
      const block = left < 0 ? "" : `\n${fenced(blockLines(cassette))}`;
      left -= Buffer.byteLength(block);
      if (left < 0) omitted++;
      else blocks += block;
      return "";
    },
    end() {
      if (seen.length === 0) return "### Cassettes\n\nNo cassette changed.\n";
      const summary = [totals(seen), ...foldedSummary(seen)].map((line) => `${line}.`).join(" ");
      const rest = `\nNo room for ${count(omitted, "more cassette")}. See them with \`blockbuster diff\`.\n`;
      return `### Cassettes\n\n${summary}\n${blocks}${omitted > 0 ? rest : ""}`;
    },
  };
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
