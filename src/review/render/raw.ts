import type { Diff } from "../diff/model.js";
import { detailLines } from "./details.js";
import { hunkLine, type Line, type Palette, paint } from "./palette.js";

/** A unified diff, of a result computed with `raw: true`. */
export function renderRaw({ cassettes }: Diff, palette?: Palette): string {
  const lines = cassettes.flatMap((cassette): Line[] => [
    { text: `--- ${cassette.status === "added" ? "/dev/null" : `a/${cassette.name}`}`, colour: "bold" },
    { text: `+++ ${cassette.status === "removed" ? "/dev/null" : `b/${cassette.name}`}`, colour: "bold" },
    ...(cassette.kind === "text" && cassette.hunks.length > 0 ? cassette.hunks.map(hunkLine) : detailLines(cassette)),
  ]);
  return paint(lines, palette);
}
