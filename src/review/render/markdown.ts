import { count, printable } from "../../system/terminal.js";
import { clip } from "./clip.js";
import type { Renderer } from "./renderers.js";
import { type Block, MORE_FIELDS, Report } from "./report.js";

// GitHub allows 65,536 characters. Bytes are counted, which is stricter, and room is left for the totals.
const MAX_BYTES = 65_000;
const RESERVE = 600;
const MAX_BYTES_EACH = 8000;
const NAME_WIDTH = 300;

/**
 * A pull-request comment. All that comes from a cassette, its name too, stands inside a code fence. `warnings` are the
 * scan's lines about the new recordings.
 */
export function markdownRenderer(
  all = false,
  among?: { root: string; count: number },
  warnings: readonly string[] = [],
): Renderer {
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
      const { totals, summary, unnamed, blocks, folded, repeaters } = report.finish();
      if (!totals) return `${heading}\n\nNo cassette changed.\n`;
      const top = [warnings, summary.map(({ text }) => text)]
        .filter((lines) => lines.length > 0)
        .map((lines) => `\n${fenced(within(room / 3, lines))}`)
        .join("");
      const names = repeaters.map((name) => ({ text: clip(name, NAME_WIDTH) }));
      const list =
        names.length > 0 ? `\n${fenced(blockLines({ title: "changed only in repeated ways", lines: names }))}` : "";
      let left = room - Buffer.byteLength(top);
      const hasRoomForList = Buffer.byteLength(list) < left / 2;
      if (hasRoomForList) left -= Buffer.byteLength(list);
      let text = "";
      let omitted = 0;
      if (unnamed.length > 0) {
        text = `\n${fenced(blockLines({ title: MORE_FIELDS, lines: unnamed }, left / 2))}`;
        left -= Buffer.byteLength(text);
      }
      for (const block of blocks) {
        const next = left < 0 ? "" : `\n${fenced(blockLines(block))}`;
        left -= Buffer.byteLength(next);
        if (left < 0) omitted++;
        else text += next;
      }
      if (hasRoomForList) text += list;
      if (omitted > 0)
        text += `\nNo room for ${count(omitted, "more cassette")}. See them with \`blockbuster diff\`.\n`;
      if (summary.length > 0) text = `\n<details><summary>Each cassette</summary>\n${text}\n</details>\n`;
      return `${heading}\n\n${[totals, ...folded].map((line) => `${line}.`).join(" ")}\n${top}${text}`;
    },
  };
}

function blockLines({ title, lines }: Block, bytes = MAX_BYTES_EACH): string[] {
  return within(bytes, [`@@ ${clip(title, 2 * NAME_WIDTH)} @@`, ...lines.map(({ text }) => text)]);
}

/** As many of the lines as fit into `bytes`, and a count of the rest. */
function within(bytes: number, texts: readonly string[]): string[] {
  const lines: string[] = [];
  let left = bytes;
  for (const text of texts) {
    const line = printable(text);
    left -= Buffer.byteLength(line) + 1;
    if (left < 0) return [...lines, `and ${count(texts.length - lines.length, "more line")}`];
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
