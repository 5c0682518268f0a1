import type { Detector, Span } from "./secret.js";

// Any number of backslashes, since JSON in a JSON string doubles them. Last comes YAML's folded line.
const ESCAPE = /%(?:25)?([0-9a-fA-F]{2})|\\{1,8}(?:u([0-9a-fA-F]{4})|x([0-9a-fA-F]{2})|([nrt"/ ])|\r?\n[ \t]*)/g;
const LETTERS: Record<string, string> = { n: "\n", r: "\r", t: "\t" };

function decode(_match: string, percent?: string, unicode?: string, byte?: string, letter?: string): string {
  const code = percent ?? unicode ?? byte;
  if (code) return String.fromCharCode(Number.parseInt(code, 16));
  return letter ? (LETTERS[letter] ?? letter) : "";
}

/** Undoes percent-encoding and the backslash escapes of JSON and YAML. */
export function unescapeText(text: string): string {
  return text.replace(ESCAPE, decode);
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
    if (match[1] ?? match[2] ?? match[3] ?? match[4]) origins[to++] = from;
    from += match[0].length;
  }
  while (to < plainLength) origins[to++] = from++;
  return origins;
}
