import type { Detector, Span } from "./secret.js";

// Any number of backslashes, since JSON in a JSON string doubles them. Last comes YAML's folded line.
const ESCAPE = /%(?:25)?([0-9a-fA-F]{2})|\\{1,8}(?:u([0-9a-fA-F]{4})|x([0-9a-fA-F]{2})|([nrt"/ ])|\r?\n[ \t]*)/g;
const LETTERS: Record<string, string> = { n: "\n", r: "\r", t: "\t" };

function decode(match: RegExpExecArray): string {
  const code = match[1] ?? match[2] ?? match[3];
  if (code) return String.fromCharCode(Number.parseInt(code, 16));
  return match[4] ? (LETTERS[match[4]] ?? match[4]) : "";
}

/** Undoes percent-encoding and the backslash escapes of JSON and YAML. */
export function unescapeText(text: string): string {
  // `replace` with a function would hold every match in memory at once.
  let plain = "";
  let at = 0;
  for (let match = ESCAPE.exec(text); match; match = ESCAPE.exec(text)) {
    plain += text.slice(at, match.index) + decode(match);
    at = ESCAPE.lastIndex;
  }
  return plain + text.slice(at);
}

/** Runs a detector on the unescaped text, and gives its spans as positions in the original. */
export function detectUnescaped(text: string, detect: Detector): Span[] {
  const plain = unescapeText(text);
  const spans = detect(plain);
  if (spans.length === 0 || plain.length === text.length) return spans;
  const origins = originsOf(text, plain.length);
  return spans.map((span) => ({ ...span, start: origins[span.start] ?? 0, end: origins[span.end] ?? text.length }));
}

function originsOf(text: string, plainLength: number): Uint32Array {
  const origins = new Uint32Array(plainLength);
  let from = 0;
  let to = 0;
  for (const match of text.matchAll(ESCAPE)) {
    while (from < match.index) origins[to++] = from++;
    if (decode(match) !== "") origins[to++] = from;
    from += match[0].length;
  }
  while (to < plainLength) origins[to++] = from++;
  return origins;
}
