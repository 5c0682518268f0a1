import { someOf } from "../../system/terminal.js";
import { indented } from "./changes.js";
import { type Line, type Palette, paint } from "./palette.js";
import type { Renderer } from "./renderer.js";
import { Report } from "./report.js";

export function textRenderer(palette?: Palette, all = false): Renderer {
  const report = new Report(all);
  return {
    add(cassette) {
      report.add(cassette);
      return "";
    },
    end() {
      const { blocks, summary, repeaters } = report.finish();
      const text = blocks.map(({ title, lines }, index) => {
        // Plain renames come as one list.
        const gap = index > 0 && lines.length + (blocks[index - 1]?.lines.length ?? 0) > 0 ? "\n" : "";
        return gap + paint([{ text: title, colour: "bold" }, ...indented(lines)], palette);
      });
      if (repeaters.length > 0) summary[0] += `: ${someOf(repeaters)}. See each place with --all`;
      const closing = paint(
        summary.map((line): Line => ({ text: line, colour: "dim" })),
        palette,
      );
      return text.join("") + (blocks.length > 0 && closing ? "\n" : "") + closing;
    },
  };
}
