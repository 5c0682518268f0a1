import { printable } from "../../system/terminal.js";

type Paint = (text: string) => string;

/** A subset of picocolors. */
export type Palette = Record<"bold" | "dim" | "red" | "green" | "yellow" | "cyan", Paint>;

/** Cassette text reaches a terminal only through `paint`, which makes it printable. */
export interface Line {
  text: string;
  colour?: keyof Palette;
}

export function paint(lines: readonly Line[], palette: Palette | undefined): string {
  return lines
    .map(({ text, colour }) => `${palette && colour ? palette[colour](printable(text)) : printable(text)}\n`)
    .join("");
}

export function hunkLine(text: string): Line {
  const colours = { "+": "green", "-": "red", "@": "cyan" } as const;
  const sign = text[0];
  return { text, colour: sign === "+" || sign === "-" || sign === "@" ? colours[sign] : undefined };
}
