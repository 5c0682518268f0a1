import { someOf } from "../../system/terminal.js";
import { indented } from "./changes.js";
import { type Line, type Palette, paint } from "./palette.js";
import type { Renderer } from "./renderer.js";
import { MORE_FIELDS, Report } from "./report.js";

export function textRenderer(palette?: Palette, all = false): Renderer {
  const report = new Report(all);
  return {
    add(cassette) {
      report.add(cassette);
      return "";
    },
    end() {
      const { totals = "", summary, unnamed, blocks, folded, repeaters } = report.finish();
      if (unnamed.length > 0) blocks.unshift({ title: MORE_FIELDS, lines: unnamed });
      const text = blocks.map(({ title, lines }, index) => {
        // Plain renames come as one list.
        const gap = index > 0 && lines.length + (blocks[index - 1]?.lines.length ?? 0) > 0 ? "\n" : "";
        return gap + paint([{ text: title, colour: "bold" }, ...indented(lines)], palette);
      });
      if (repeaters.length > 0) folded[0] += `: ${someOf(repeaters)}. See each place with --all`;
      const closing = paint(
        folded.map((line): Line => ({ text: line, colour: "dim" })),
        palette,
      );
      const opening = summary.length > 0 ? `${paint([{ text: totals, colour: "bold" }, ...summary], palette)}\n` : "";
      return opening + text.join("") + (blocks.length > 0 && closing ? "\n" : "") + closing;
    },
  };
}
