import { isUtf8 } from "node:buffer";
import { type Inflated, type Inflater, isGzip, isZlib } from "../formats/compression.js";
import { sniffUtf16, textOrBytes } from "../formats/text.js";
import { unescapeText } from "./escapes.js";
import { type Detector, type Span, UNSCANNED } from "./secret.js";

export const MAX_LAYERS = 3;
/** In binary data, shorter stretches of text turn up by chance. */
export const READABLE: RegExp = /[ -~]{12}/;
const MAX_DAMAGED = 200;
const MIN_RUN = 32;
/** The shortest run to decode in a short text, or where time matters less. It fits a short `user:password`. */
export const SHORT_RUN = 16;
const SHORT_TEXT = 256;
const [PERCENT, BACKSLASH] = [0x25, 0x5c];
const IS_BASE64 = Uint8Array.from({ length: 256 }, (_, code) =>
  Number(/[A-Za-z0-9+/]/.test(String.fromCharCode(code))),
);
const RUN_REST = /[A-Za-z0-9+/]*/y;
const ESCAPED_DIGIT = /\\{1,4}\/|%2[BbFf]|\\{1,4}u002[Bb]/y;
const LINE_BREAK =
  /(?:\\{1,4}r|\r|%0D)?(?:\\{1,4}n(?:\\\r?\n *)?|\n\s{0,200}|%0A)(?=[A-Za-z0-9+/%\\](?:[A-Za-z0-9+/%\\=\r\n"']|$))/y;
const PADDING = /(?:=|%3[Dd]){0,2}/y;
const WRAPPED_WIDTHS = new Set([60, 64, 72, 76]);
const WHOLE_LINE = /(?:[A-Za-z0-9+/]|\\{1,4}\/){1,4096}(?=[=\r\n"']|\\{1,4}[rn"]|$)/y;
// How gzip, zlib, zstd and an Erlang binary start in base64.
const PACKED = "(?:H4sI|e[AFJN]|KLUv|g20A)";
const PACKED_START = new RegExp(PACKED, "y");
const NARROW_START = new RegExp(String.raw`[\s"']${PACKED}[A-Za-z0-9+/]{0,29}(?:\r?\n|\\n)`, "g");

export interface Search {
  detect: Detector;
  inflater: Inflater;
  /** The text was cut out of a larger one, perhaps in the middle of an encoded run. */
  cut?: boolean;
  /** How many compressed runs were damaged so far. */
  damaged?: number;
  /** Search decoded bytes even if they are not text. The masker needs this to find a Brotli body that it knows. */
  knowsBytes?: boolean;
}

/** Runs a detector on text and on the base64, hex and gzip inside it. A span in those covers the whole encoded run. */
export function detectDeep(text: string, search: Search, layer = 0): Span[] {
  const spans = search.detect(text);
  if (layer === MAX_LAYERS) return spans;
  for (const [start, end] of encodedRuns(text, text.length < SHORT_TEXT ? SHORT_RUN : MIN_RUN)) {
    const run = digitsOf(text.slice(start, end));
    const encoding = encodingOf(run);
    const alignments = search.cut && layer === 0 && start < 8 ? (encoding === "hex" ? 2 : 4) : 1;
    for (let skip = 0; skip < alignments; skip++) {
      const { bytes, incomplete } = inflate(withoutTermPrefix(Buffer.from(run.slice(skip), encoding)), search);
      const decoded = searchable(bytes);
      // Most runs are ids and hashes, whose bytes spell nothing.
      if (search.knowsBytes || READABLE.test(decoded) || isUtf8(bytes))
        for (const inner of detectDeep(decoded, search, layer + 1)) spans.push({ ...inner, start, end });
      if (incomplete || otherPacker(bytes)) spans.push({ rule: UNSCANNED, value: run.slice(0, 256), start, end });
    }
  }
  return spans;
}

export function digitsOf(run: string): string {
  return /[\s%\\]/.test(run) ? unescapeText(run).replace(/\s+/g, "") : run;
}

export function encodingOf(digits: string): "hex" | "base64" {
  return /^[0-9a-fA-F]+$/.test(digits) ? "hex" : "base64";
}

/** ExVCR stores a binary body as an Erlang term: the bytes 131 and 109, the length in four bytes, and the body. */
export function withoutTermPrefix(bytes: Buffer): Buffer {
  const isTerm = bytes.length > 6 && bytes[0] === 131 && bytes[1] === 109;
  return isTerm && bytes.readUInt32BE(2) >= bytes.length - 6 ? bytes.subarray(6) : bytes;
}

// Each failure holds zlib's memory until the event loop turns, so there is a limit to how many are tried.
function inflate(stored: Buffer, search: Search): Inflated {
  const isCompressed = isGzip(stored) || isZlib(stored);
  const damaged = search.damaged ?? 0;
  if (isCompressed && damaged >= MAX_DAMAGED) return { bytes: stored, incomplete: true };
  const inflated = search.inflater.inflate(stored);
  if (!isCompressed || !(inflated.incomplete || inflated.bytes === stored)) return inflated;
  search.damaged = damaged + 1;
  // An id or a hash can start as zlib does, but a long one seldom has one of its four usual headers.
  const isSure = stored.length > 128 && [0x01, 0x5e, 0x9c, 0xda].includes(stored[1] ?? 0);
  return { ...inflated, incomplete: inflated.incomplete || isSure };
}

/** Most secrets are ASCII, so even binary data can be searched a byte at a time. */
export function searchable(bytes: Buffer): string {
  const content = sniffUtf16(bytes) ? textOrBytes(bytes) : bytes;
  return typeof content === "string" ? content : content.toString(isUtf8(content) ? "utf8" : "latin1");
}

/** Whether these bytes are a zip, xz, lz4 or bzip2 file, into which the scan cannot see. */
export function otherPacker(bytes: Buffer): boolean {
  const mayBe = bytes.length > 32 && [0x50, 0xfd, 0x04, 0x42].includes(bytes[0] ?? 0);
  return mayBe && /^(?:504b0304|fd377a585a00|04224d18|425a683.314159)/.test(bytes.toString("hex", 0, 8));
}

/**
 * The ranges of the text that are base64 or hex, perhaps escaped or wrapped in lines. A run needs `minRun` digits in
 * one line, unless it starts as compressed data does: that is also found in narrower lines.
 */
export function encodedRuns(text: string, minRun: number): [start: number, end: number][] {
  const runs: [number, number][] = [];
  const nextNarrow = (from: number): number => {
    NARROW_START.lastIndex = from;
    return (NARROW_START.exec(text)?.index ?? text.length) + 1;
  };
  for (let from = 0, wide = -1, narrow = -1; ; ) {
    if (wide < from) wide = nextRun(text, from, minRun);
    if (narrow < from) narrow = nextNarrow(from);
    const at = Math.min(wide, narrow);
    if (at >= text.length) return runs;
    const start = at + escapeTail(text, at);
    const end = endOfRun(text, start);
    if (end - start >= SHORT_RUN / 2) runs.push([start, end]);
    from = Math.max(end, at + 1);
  }
}

// Finds the next `minRun` base64 digits in a row. Checking each candidate from its end skips most of the text, which a
// regular expression cannot do.
function nextRun(text: string, from: number, minRun: number): number {
  for (let start = from; start + minRun <= text.length; ) {
    let at = start + minRun - 1;
    while (at >= start && isBase64Digit(text, at)) at--;
    if (at < start) return start;
    start = at + 1;
  }
  return text.length;
}

function isBase64Digit(text: string, at: number): boolean {
  const code = text.charCodeAt(at);
  if (code !== PERCENT && code !== BACKSLASH) return IS_BASE64[code] === 1;
  ESCAPED_DIGIT.lastIndex = at;
  return ESCAPED_DIGIT.test(text);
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
  const isPacked = after(PACKED_START, start) > start;
  let width = 0;
  for (let at = start; ; ) {
    const end = after(RUN_REST, at);
    width += end - at;
    at = after(ESCAPED_DIGIT, end);
    if (at > end) {
      width++;
      continue;
    }
    at = after(LINE_BREAK, end);
    // After a line of an unusual width, the run goes on only if the next line is all base64 digits. That line must also
    // be no wider, unless the data is compressed.
    const next = at > end && !WRAPPED_WIDTHS.has(width) ? after(WHOLE_LINE, at) - at : 1;
    if (at === end || next === 0 || (next > width && !isPacked)) return after(PADDING, end);
    width = 0;
  }
}
