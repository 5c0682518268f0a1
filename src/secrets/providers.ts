import { detectUnescaped } from "./escapes.js";
import { HINTS, runRules } from "./rules.js";
import { type Span, shift } from "./secret.js";

// An escaped letter, digit or one of `-._@` may be part of a hint that is not visible yet.
const HIDDEN_HINT = /(?:%(?:25)?|\\u00|\\x)(?:2[de]|3\d|[46][\da-f]|5[\daf]|7[\da])|(?:%3a|\\u003a)[\w-]{4,256}@/i;
const ALL_HINTS = [...Object.values(HINTS), HIDDEN_HINT];
// One pattern is quicker on the many short values. On long text each pattern alone can skip further ahead.
const TOGETHER = [new RegExp(ALL_HINTS.map((hint) => hint.source).join("|"), "gi")];
const APART = ALL_HINTS.map((hint) => new RegExp(hint, `${hint.flags}g`));
const LONG_TEXT = 2048;

const BEFORE = 1024;
const AFTER = 2048;
const AFTER_KEY = 32 * 1024;

/** Provider tokens and private keys, plain or escaped. Only the text around a hint is decoded and given to the rules. */
export function detectProviders(text: string): Span[] {
  const spans: Span[] = [];
  for (const [start, end] of hintedRegions(text)) {
    for (const span of detectInRegion(text.slice(start, end))) spans.push(shift(span, start));
  }
  return spans;
}

function detectInRegion(region: string): Span[] {
  const spans = detectUnescaped(region, runRules);
  // A form writes a space as a plus. Replacing all of them would damage base64, so only a key's armour is mended.
  if (!region.includes("PRIVATE+KEY")) return spans;
  const mended = region.replace(/-----(?:BEGIN|END)[A-Z+]{1,40}-----/g, (armour) => armour.replaceAll("+", " "));
  return spans.concat(detectUnescaped(mended, runRules));
}

function hintedRegions(text: string): [start: number, end: number][] {
  const regions: [number, number][] = [];
  for (const pattern of text.length > LONG_TEXT ? APART : TOGETHER) {
    for (let hint = pattern.exec(text); hint; hint = pattern.exec(text)) {
      const after = hint[0].startsWith("PRIVATE") ? AFTER_KEY : AFTER;
      extend(regions, Math.max(0, hint.index - BEFORE), hint.index + after);
    }
  }
  if (regions.length < 2) return regions;
  const merged: [number, number][] = [];
  for (const [start, end] of regions.sort((left, right) => left[0] - right[0])) extend(merged, start, end);
  return merged;
}

function extend(regions: [number, number][], start: number, end: number): void {
  const last = regions.at(-1);
  if (last && last[0] <= start && start <= last[1]) last[1] = Math.max(last[1], end);
  else regions.push([start, end]);
}
