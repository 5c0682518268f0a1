import { BACKSLASH, detectUnescaped } from "./escapes.js";
import { detectFields, FIELD_HINT } from "./fields.js";
import { allMatches, type Detector, prefer, type Span, shift, withSeverity } from "./secret.js";
import { detectTokens, TOKEN_HINTS } from "./tokens.js";

// A hint is a short, rare piece of text that a rule needs, such as `ghp_`. An escaped letter, digit or one of `-._~@`,
// or a line folded inside a word, may hide one, so the text around those is decoded too.
const HIDDEN_HINT = /(?:%(?:25)?|\\u00|\\x)(?:2[de]|3\d|[46][\da-f]|5[\daf]|7[\dae])|\\\r?\n *[\w.~@:-]/gi;

const AFTER_KEY = 32 * 1024;
const REST_OF_WORD = /(?:[^\s"'\\]|\\(?:\r?\n *)?){0,16384}/y;

type Region = [start: number, end: number];

/** Every secret that its shape or its name gives away, plain or escaped. Only the text around a hint is decoded. */
export function detectSecrets(text: string): Span[] {
  const hidden = allMatches(text, HIDDEN_HINT).map(({ index }): Region => [index - 1024, index + 2048]);
  const tokens = TOKEN_HINTS.flatMap((pattern) => allMatches(text, pattern)).map(
    ({ 0: hint, index }): Region => [index - 1024, index + (hint === "PRIVATE" ? AFTER_KEY : 256)],
  );
  // A bare `key` is judged by the whole address that it stands in.
  const fields = allMatches(text, FIELD_HINT).map(
    ({ 0: hint, index }): Region => [index - (/^key[=%\\]/.test(hint) ? 512 : 128), index + 256],
  );
  if (hidden.length + tokens.length + fields.length === 0) return [];
  const within = (regions: Region[], detect: Detector): Span[] =>
    merged(text, regions).flatMap(([start, end]) => detect(text.slice(start, end)).map((span) => shift(span, start)));
  return strongest(
    within([...hidden, ...tokens], (region) => detectUnescaped(region, detectTokens)),
    within([...hidden, ...fields], detectEscapedFields),
  );
}

function detectEscapedFields(region: string): Span[] {
  const fields = detectUnescaped(region, detectFields, BACKSLASH);
  // A form or JSON may itself be the value of a parameter.
  return /%(?:25)?(?:3[ADE]|22)/i.test(region) ? prefer(fields, detectUnescaped(region, detectFields)) : fields;
}

/** Joins two lists. Where spans overlap, one that blocks wins over a warning, and otherwise the first list wins. */
export function strongest(first: readonly Span[], second: readonly Span[]): Span[] {
  const both = (severity: "block" | "warn"): Span[] =>
    prefer(withSeverity(severity, first), withSeverity(severity, second));
  return prefer(both("block"), both("warn"));
}

/** Sorts the regions, joins those that overlap, and extends each to the end of a word. */
function merged(text: string, regions: Region[]): Region[] {
  const all: Region[] = [];
  for (const [start, end] of regions.sort((left, right) => left[0] - right[0])) {
    const last = all.at(-1);
    if (last && end <= last[1]) continue;
    // A value that was cut would get a wrong fingerprint, and only a part of it a mask.
    REST_OF_WORD.lastIndex = Math.min(end, text.length);
    REST_OF_WORD.test(text);
    if (last && start <= last[1]) last[1] = REST_OF_WORD.lastIndex;
    else all.push([Math.max(0, start), REST_OF_WORD.lastIndex]);
  }
  return all;
}
