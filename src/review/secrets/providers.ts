import { detectUnescaped } from "./escapes.js";
import { HINTS, runRules } from "./rules.js";
import { type Span, shift } from "./secret.js";

// An escaped letter, digit or one of `-._@` may be part of a hint that is not visible yet.
const HIDDEN_HINT = /(?:%(?:25)?|\\u00|\\x)(?:2[de]|3\d|[46][\da-f]|5[\daf]|7[\da])|(?:%3a|\\u003a)[\w-]{4,256}@/;
const ANY_HINT = new RegExp([...Object.values(HINTS), HIDDEN_HINT].map((hint) => hint.source).join("|"), "gi");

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
  ANY_HINT.lastIndex = 0;
  for (let hint = ANY_HINT.exec(text); hint; hint = ANY_HINT.exec(text)) {
    const start = Math.max(0, hint.index - BEFORE);
    const end = hint.index + (hint[0].startsWith("PRIVATE") ? AFTER_KEY : AFTER);
    const last = regions.at(-1);
    if (last && start <= last[1]) last[1] = Math.max(last[1], end);
    else regions.push([start, end]);
  }
  return regions;
}
