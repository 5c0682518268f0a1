import type { CassetteDiff } from "../diff/model.js";
import { detailLines, foldedSummary, isFolded } from "./details.js";
import { type Line, type Palette, paint } from "./palette.js";
import type { Renderer } from "./renderer.js";

export function textRenderer(palette?: Palette): Renderer {
  const folded: CassetteDiff[] = [];
  let blocks = 0;
  const block = (lines: Line[]): string => (lines.length > 0 && blocks++ > 0 ? "\n" : "") + paint(lines, palette);
  return {
    add(cassette) {
      if (isFolded(cassette)) {
        folded.push(cassette);
        return "";
      }
      return block([
        { text: `${cassette.status} ${cassette.name}`, colour: "bold" },
        ...detailLines(cassette).map((line) => ({ ...line, text: `  ${line.text}` })),
      ]);
    },
    end: () => block(foldedSummary(folded).map((text) => ({ text, colour: "dim" }))),
  };
}
