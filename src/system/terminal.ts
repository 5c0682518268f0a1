import type { Colors } from "picocolors/types.js";
import { loadPackage } from "./load.js";

/** picocolors alone would colour a pipe whenever `CI` is set, and always on Windows. */
export function colorsFor(stream: NodeJS.WriteStream): Colors {
  const { NO_COLOR, FORCE_COLOR, TERM } = process.env;
  const isForced = FORCE_COLOR !== undefined && !["", "0", "false"].includes(FORCE_COLOR);
  const isWanted = !NO_COLOR && (isForced || (stream.isTTY === true && TERM !== "dumb"));
  return loadPackage<typeof import("picocolors")>("picocolors").createColors(isWanted);
}

// Control characters, line separators, the marks that reorder text, and lone surrogates. A tab is harmless.
const UNSAFE = /[^\t -~\u00a0-\u061b\u061d-\u200d\u2010-\u2027\u202f-\u2065\u206a-\ud7ff\ue000-\u{10ffff}]/gu;

/** One line that a terminal shows as it is written. */
export function printable(text: string): string {
  return text.replace(UNSAFE, (character) => {
    if (character === "\n") return "\\n";
    if (character === "\r") return "\\r";
    // Such a surrogate stands for a byte that was not UTF-8.
    if (character >= "\udc80" && character <= "\udcff") return `\\x${(character.charCodeAt(0) & 0xff).toString(16)}`;
    return `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  });
}

/** One line, or several. A line break inside a line comes from a name or other outside text, and is shown escaped. */
export type Lines = string | readonly string[];

/** A whole text that cannot steer a terminal. It keeps its line breaks, so for a name use `printable`. */
export function printableText(text: string): string {
  return text.replace(/[^\P{Cc}\n\t]|[\u202a-\u202e\u2066-\u2069]/gu, (character) => {
    return `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  });
}

export function count(amount: number, noun: string, plural: string = `${noun}s`): string {
  return `${String(amount).replace(/\B(?=(\d{3})+$)/g, ",")} ${amount === 1 ? noun : plural}`;
}

/** The first few names, and a count of the rest. */
export function someOf(names: readonly string[], most: number = 3): string {
  const rest = names.length - most;
  return names.slice(0, most).join(", ") + (rest > 0 ? ` and ${count(rest, "more", "more")}` : "");
}

export function formatBytes(bytes: number): string {
  if (bytes < 1000) return `${bytes} B`;
  const power = Math.min(Math.floor(Math.log10(bytes) / 3), 3);
  return `${(bytes / 1000 ** power).toFixed(1)} ${["B", "kB", "MB", "GB"][power]}`;
}
