import type { Inflater } from "../formats/compression.js";
import { unescapeText } from "./escapes.js";
import { type Detector, type Span, UNSCANNED } from "./secret.js";

const MAX_LAYERS = 3;
// Written out, the class compiles to straight code with no counter, and the search is several times quicker.
const RUN_START = new RegExp("[A-Za-z0-9+/]".repeat(32), "g");
const RUN_REST = /[A-Za-z0-9+/]*/y;
const ESCAPED_DIGIT = /\\{1,4}\/|%2[BbFf]|\\{1,4}u002[Bb]/y;
const LINE_BREAK = /(?:\\{1,4}r|\r)?(?:\\{1,4}n|\n[ \t]*)(?=[A-Za-z0-9+/]{2})/y;
const PADDING = /(?:=|%3[Dd]){0,2}/y;
const WRAPPED_WIDTHS = new Set([60, 64, 72, 76]);

export interface Search {
  detect: Detector;
  inflater: Inflater;
  /** The text was cut out of a larger one, perhaps in the middle of an encoded run. */
  cut?: boolean;
}

/** Runs a detector on text and on the base64, hex and gzip inside it. A span in those covers the whole encoded run. */
export function detectDeep(text: string, search: Search, layer = 0): Span[] {
  const spans = search.detect(text);
  if (layer === MAX_LAYERS) return spans;
  for (const [start, end] of encodedRuns(text)) {
    const run = unescapeText(text.slice(start, end)).replace(/\s+/g, "");
    const encoding = /^[0-9a-fA-F]+$/.test(run) ? "hex" : "base64";
    const alignments = search.cut && layer === 0 && start < 8 ? (encoding === "hex" ? 2 : 4) : 1;
    for (let skip = 0; skip < alignments; skip++) {
      const { bytes, incomplete } = search.inflater.inflate(Buffer.from(run.slice(skip), encoding));
      for (const inner of detectDeep(bytes.toString("latin1"), search, layer + 1)) spans.push({ ...inner, start, end });
      if (incomplete) spans.push({ rule: UNSCANNED, value: run.slice(0, 256), start, end });
    }
  }
  return spans;
}

function encodedRuns(text: string): [start: number, end: number][] {
  const runs: [number, number][] = [];
  RUN_START.lastIndex = 0;
  for (let match = RUN_START.exec(text); match; match = RUN_START.exec(text)) {
    const start = match.index + escapeTail(text, match.index);
    const end = endOfRun(text, start);
    runs.push([start, end]);
    RUN_START.lastIndex = end;
  }
  return runs;
}

// The `n` of `\n` and the digits of `%20` look like base64, and would put the run out of step.
function escapeTail(text: string, at: number): number {
  if (text[at - 1] === "%") return 2;
  if (text[at - 1] !== "\\") return 0;
  return text[at] === "u" ? 5 : text[at] === "/" ? 0 : 1;
}

// A loop, since one pattern for a run of megabytes would overflow the stack of the regular expression engine.
function endOfRun(text: string, start: number): number {
  const after = (pattern: RegExp, at: number): number => {
    pattern.lastIndex = at;
    return pattern.test(text) ? pattern.lastIndex : at;
  };
  let width = 0;
  for (let at = start; ; ) {
    const end = after(RUN_REST, at);
    width += end - at;
    at = after(ESCAPED_DIGIT, end);
    if (at > end) {
      width++;
      continue;
    }
    if (WRAPPED_WIDTHS.has(width)) at = after(LINE_BREAK, end);
    if (at === end) return after(PADDING, end);
    width = 0;
  }
}
