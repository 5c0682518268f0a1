import { count, printable } from "../../system/line.js";
import { clip } from "./clip.js";
import type { Renderer } from "./renderer.js";
import { type Block, Report } from "./report.js";
import { totals } from "./stat.js";

// GitHub allows 65,536 characters. Bytes are counted, which is stricter, and room is left for the totals.
const MAX_BYTES = 65_000;
const RESERVE = 600;
const MAX_BYTES_EACH = 8000;
const NAME_WIDTH = 300;

/** A pull-request comment. All that comes from a cassette, its name too, stands inside a code fence. */
export function markdownRenderer(all = false, among?: { root: string; count: number }): Renderer {
  // Several configurations share one comment.
  const room = MAX_BYTES / (among?.count ?? 1) - RESERVE;
  const heading = among
    ? `### Cassettes in ${printable(among.root).replace(/[^\p{L}\p{N} ./-]/gu, (mark) => `&#${mark.codePointAt(0)};`)}`
    : "### Cassettes";
  const report = new Report(all);
  return {
    add(cassette) {
      report.add(cassette);
      return "";
    },
    end() {
      if (report.entries.length === 0) return `${heading}\n\nNo cassette changed.\n`;
      const { blocks, summary, repeaters } = report.finish();
      const lines = repeaters.map((name) => ({ text: clip(name, NAME_WIDTH) }));
      const list = lines.length > 0 ? `\n${fenced(blockLines({ title: "changed only in repeated ways", lines }))}` : "";
      let text = "";
      const hasRoomForList = Buffer.byteLength(list) < room / 2;
      let left = room - (hasRoomForList ? Buffer.byteLength(list) : 0);
      let omitted = 0;
      for (const block of blocks) {
        const next = left < 0 ? "" : `\n${fenced(blockLines(block))}`;
        left -= Buffer.byteLength(next);
        if (left < 0) omitted++;
        else text += next;
      }
      const opening = [totals(report.entries), ...summary].map((line) => `${line}.`).join(" ");
      const rest = `\nNo room for ${count(omitted, "more cassette")}. See them with \`blockbuster diff\`.\n`;
      return `${heading}\n\n${opening}\n${text}${hasRoomForList ? list : ""}${omitted > 0 ? rest : ""}`;
    },
  };
}

function blockLines({ title, lines: details }: Block): string[] {
  const lines = [printable(`@@ ${clip(title, 2 * NAME_WIDTH)} @@`)];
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
