import { BACKSLASH, detectUnescaped } from "./escapes.js";
import { detectFields, FIELD_HINT } from "./fields.js";
import { prefer, type Span, severityOf, shift } from "./secret.js";
import { detectTokens, TOKEN_HINTS } from "./tokens.js";

// An escaped letter, digit or one of `-._~@`, or a line folded inside a word, may be part of a hint that is not visible yet.
const HIDDEN_HINT = /(?:%(?:25)?|\\u00|\\x)(?:2[de]|3\d|[46][\da-f]|5[\daf]|7[\dae])|\\\r?\n *[\w.~@:-]/gi;

/** A hint, and how much text before and after it may belong to a secret. */
type Hint = [pattern: RegExp, before: number, after: number];

const HINTS: readonly Hint[] = [
  ...TOKEN_HINTS.map((pattern): Hint => [pattern, 1024, 256]),
  [FIELD_HINT, 512, 256],
  [HIDDEN_HINT, 1024, 2048],
];
const AFTER_KEY = 32 * 1024;
const REST_OF_WORD = /(?:[^\s"'\\]|\\(?:\r?\n *)?){0,16384}/y;

type Region = [start: number, end: number];

/** Every secret that its shape or its name gives away, plain or escaped. Only the text around a hint is decoded. */
export function detectSecrets(text: string): Span[] {
  return hintedRegions(text).flatMap(([start, end]) =>
    detectInRegion(text.slice(start, end)).map((span) => shift(span, start)),
  );
}

function detectInRegion(region: string): Span[] {
  let fields = detectUnescaped(region, detectFields, BACKSLASH);
  // A form or JSON may itself be the value of a parameter.
  if (/%(?:25)?(?:3[ADE]|22)/i.test(region)) fields = prefer(fields, detectUnescaped(region, detectFields));
  return strongest(detectUnescaped(region, detectTokens), fields);
}

/** One finding for a value: one that blocks if there is one, and else that of the first list. */
export function strongest(first: readonly Span[], second: readonly Span[]): Span[] {
  const only = (spans: readonly Span[], severity: string): Span[] =>
    spans.filter(({ rule }) => severityOf(rule) === severity);
  const merged = (severity: string): Span[] => prefer(only(first, severity), only(second, severity));
  return prefer(merged("block"), merged("warn"));
}

function hintedRegions(text: string): Region[] {
  const regions: Region[] = [];
  for (const [pattern, before, after] of HINTS) {
    for (let hint = pattern.exec(text); hint; hint = pattern.exec(text)) {
      extend(regions, Math.max(0, hint.index - before), hint.index + (hint[0] === "PRIVATE" ? AFTER_KEY : after));
    }
  }
  const merged: Region[] = [];
  for (const [start, end] of regions.sort((left, right) => left[0] - right[0])) {
    if (end <= (merged.at(-1)?.[1] ?? 0)) continue;
    // A value that was cut would get a wrong fingerprint, and only a part of it a mask.
    REST_OF_WORD.lastIndex = Math.min(end, text.length);
    REST_OF_WORD.test(text);
    extend(merged, start, REST_OF_WORD.lastIndex);
  }
  return merged;
}

function extend(regions: Region[], start: number, end: number): void {
  const last = regions.at(-1);
  if (last && last[0] <= start && start <= last[1]) last[1] = Math.max(last[1], end);
  else regions.push([start, end]);
}
