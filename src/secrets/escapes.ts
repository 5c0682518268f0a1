import type { Detector, Span } from "./secret.js";
import { View } from "./view.js";

/** Where YAML breaks a line in double quotes, even inside a word or another escape. */
export const FOLD: RegExp = /\\\r?\n[ \t]*/g;

/**
 * A backslash escape or YAML's folded line. It takes several backslashes, since JSON in a JSON string doubles them.
 * Unlike `ESCAPE` it leaves percent-encoding alone: a decoded `%26` would end a value in a form too early.
 */
export const BACKSLASH: RegExp = /\\{1,8}(?:u([0-9a-fA-F]{4})|x([0-9a-fA-F]{2})|([nrt"/ ])|\r?\n[ \t]*)/g;
export const ESCAPE: RegExp = new RegExp(`${BACKSLASH.source}|%(?:25)?([0-9a-fA-F]{2})`, "g");
const LETTERS: Record<string, string> = { n: "\n", r: "\r", t: "\t" };

function decode(match: RegExpExecArray): string {
  const code = match[1] ?? match[2] ?? match[4];
  if (code) return String.fromCharCode(Number.parseInt(code, 16));
  return match[3] ? (LETTERS[match[3]] ?? match[3]) : "";
}

/** Undoes percent-encoding and the backslash escapes of JSON and YAML. */
export function unescapeText(text: string, escapes: RegExp = ESCAPE): string {
  // `replace` with a function would hold every match in memory at once.
  let plain = "";
  let at = 0;
  for (let match = escapes.exec(text); match; match = escapes.exec(text)) {
    plain += text.slice(at, match.index) + decode(match);
    at = escapes.lastIndex;
  }
  return plain + text.slice(at);
}

/** Runs a detector on the unescaped text, and gives its spans as positions in the original. */
export function detectUnescaped(text: string, detect: Detector, escapes: RegExp = ESCAPE): Span[] {
  const plain = unescapeText(text, escapes);
  const spans = detect(plain);
  if (spans.length === 0 || plain.length === text.length) return spans;
  const view = unescapedView(text, escapes);
  return spans.map((span) => view.inSource(span));
}

export function unescapedView(text: string, escapes: RegExp): View {
  const view = new View();
  let at = 0;
  for (let match = escapes.exec(text); match; match = escapes.exec(text)) {
    view.add(text.slice(at, match.index), at);
    at = escapes.lastIndex;
    view.add(decode(match), match.index, at);
  }
  view.add(text.slice(at), at);
  return view;
}
