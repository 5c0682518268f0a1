import type { Colors } from "picocolors/types.js";
import { loadPackage } from "./load.js";

/** picocolors alone would colour a pipe whenever `CI` is set, and always on Windows. */
export function colorsFor(stream: NodeJS.WriteStream): Colors {
  const { NO_COLOR, FORCE_COLOR, TERM } = process.env;
  const isForced = FORCE_COLOR !== undefined && !["", "0", "false"].includes(FORCE_COLOR);
  const isWanted = !NO_COLOR && (isForced || (stream.isTTY === true && TERM !== "dumb"));
  return loadPackage<typeof import("picocolors")>("picocolors").createColors(isWanted);
}

/** A whole text that cannot steer a terminal. It keeps its line breaks, so for a name use `printable` of line.ts. */
export function printable(text: string): string {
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
