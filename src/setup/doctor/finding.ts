import { displayPath, shellQuote } from "../../system/paths.js";

export interface Finding {
  /** Stable across releases: programs may switch on it. */
  check: string;
  /** Only a `problem` makes doctor fail. A `note` is worth knowing, and may be meant. */
  status: "ok" | "note" | "problem";
  message: string;
  /** The command that mends it. */
  fix?: string;
}

export const INSTALL = "blockbuster install-hooks";
export const MIGRATE = "blockbuster migrate";

export function editCommand(file: string): string {
  return `\${EDITOR:-vi} ${shellQuote(displayPath(file))}`;
}

export function oneLine({ lines }: { lines: readonly string[] }): string {
  return lines.map((line) => line.trim()).join(" ");
}

export function ok(check: string, message: string): Finding {
  return { check, status: "ok", message };
}

export function note(check: string, message: string, fix?: string): Finding {
  return { check, status: "note", message, fix };
}

export function problem(check: string, message: string, fix: string): Finding {
  return { check, status: "problem", message, fix };
}
