import { verdict } from "./details.js";
import { hunkLine, type Line, type Palette, paint } from "./palette.js";
import type { Renderer } from "./renderer.js";

/** A unified diff, of cassettes that were compared with `raw: true`. */
export function rawRenderer(palette?: Palette): Renderer {
  return {
    add(cassette) {
      const hasHunks = cassette.kind === "text" && (cassette.hunks.length > 0 || cassette.status !== "modified");
      const lines: Line[] = [
        { text: `--- ${cassette.status === "added" ? "/dev/null" : `a/${cassette.name}`}`, colour: "bold" },
        { text: `+++ ${cassette.status === "removed" ? "/dev/null" : `b/${cassette.name}`}`, colour: "bold" },
        ...(hasHunks ? cassette.hunks.map(hunkLine) : [{ text: verdict(cassette) }]),
      ];
      return paint(lines, palette);
    },
    end: () => "",
  };
}
