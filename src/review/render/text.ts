import type { Diff } from "../diff/model.js";
import { detailLines, foldedSummary, isFolded } from "./details.js";
import { type Line, type Palette, paint } from "./palette.js";

export function renderText(diff: Diff, palette?: Palette): string {
  const blocks = diff.cassettes
    .filter((cassette) => !isFolded(cassette))
    .map((cassette): Line[] => [
      { text: `${cassette.status} ${cassette.name}`, colour: "bold" },
      ...detailLines(cassette).map((line) => ({ ...line, text: `  ${line.text}` })),
    ]);
  blocks.push(foldedSummary(diff).map((text) => ({ text, colour: "dim" })));
  return blocks
    .filter((lines) => lines.length > 0)
    .map((lines) => paint(lines, palette))
    .join("\n");
}
