// Replaces values in the text as it is stored, and never prints a parsed tree, so that all other bytes stay.
import { isUtf8 } from "node:buffer";
import { isBinary } from "../../formats/text.js";
import { digitsOf, encodedRuns, encodingOf, MAX_LAYERS, SHORT_RUN } from "../encoded.js";
import { BACKSLASH, ESCAPE, FOLD, unescapedView } from "../escapes.js";
import { allMatches } from "../secret.js";
import { isStreamed, streamedTexts } from "../streams.js";
import type { View } from "../view.js";
import type { Edit, Targets } from "./targets.js";
import { rewrapped, unwrap } from "./wrappers.js";

/** Of edits that overlap, the one that starts first counts, then the longer, then the earlier in the list. */
export function applyEdits(text: string, edits: readonly Edit[]): string {
  let result = "";
  let at = 0;
  for (const edit of edits.toSorted((a, b) => a.start - b.start || b.end - a.end)) {
    if (edit.start < at) continue;
    result += text.slice(at, edit.start) + edit.text;
    at = edit.end;
  }
  return result + text.slice(at);
}

/** Edits of a view as edits of its source. What lies between the stretches stays, such as the framing of a stream. */
function inSource(view: View, edits: readonly Edit[]): Edit[] {
  return edits.flatMap(({ start: from, end: to, text }) => {
    let used = 0;
    return view.sources(from, to).map(({ start, end, length }, index, all) => {
      const first = used;
      used = index === all.length - 1 ? text.length : used + length;
      while (text[used - 1] === "\\" && used < text.length) used++;
      return { start, end, text: text.slice(first, used) };
    });
  });
}

/** A charset in which these bytes can be decoded and encoded again without loss. */
export function charsetOf(bytes: Buffer): "utf8" | "latin1" {
  return isUtf8(bytes) ? "utf8" : "latin1";
}

const LIST_START = /(?:\[\s{0,200}|^ *- )(\\{0,3}["']|)(?=[A-Za-z0-9+/]{2})/gm;
const CHUNK = /[A-Za-z0-9+/]+={0,2}/y;
const BETWEEN_CHUNKS = /(\\{0,3}["']|)(?:,\s{0,200}|\r?\n *- )\1(?=[A-Za-z0-9+/]{2})/y;
const LINE_BREAK = /(?:\\{1,4}[rn]|%0[DA]|\s)+/;
const ESCAPED_DIGITS = { "/": /\\+\/|%2F/i, "+": /\\+u002B|%2B/i, "=": /%3D/i };

/** Rewrites one cassette's text. */
export class Rewriter {
  /** The lengths of the encoded bodies that it changed, before and after. */
  readonly resized: [before: number, after: number][] = [];
  /** Whether replacing values outside the encoded bodies changed the length of the text. */
  hasResizedText = false;

  /** `encodings` are the content encodings that the cassette names. */
  constructor(
    private readonly targets: Targets,
    private readonly encodings: readonly string[],
  ) {}

  text(source: string, layer: number = 0): string {
    const unfolded = unescapedView(source, FOLD);
    const { text } = unfolded;
    const streams = isStreamed(text) ? streamedTexts(text) : [];
    const plain = [...streams.flatMap((view) => inSource(view, this.plainEdits(view.text))), ...this.plainEdits(text)];
    if (layer === 0) this.hasResizedText ||= applyEdits(text, plain).length !== text.length;
    const encoded = layer < MAX_LAYERS ? [...this.chunkEdits(text, layer), ...this.runEdits(text, layer)] : [];
    return applyEdits(source, inSource(unfolded, [...plain, ...encoded]));
  }

  private plainEdits(text: string): Edit[] {
    const escapes = [...(text.includes("\\") ? [BACKSLASH] : []), ...(text.includes("%") ? [ESCAPE] : [])];
    const views = escapes.map((pattern) => unescapedView(text, pattern));
    return [...views.flatMap((view) => inSource(view, this.targets.editsIn(view.text))), ...this.targets.editsIn(text)];
  }

  /** The same buffer, if nothing in it was replaced. */
  private bytes(bytes: Buffer, layer: number, depth: number = 0): Buffer {
    const wrapper = depth <= MAX_LAYERS ? unwrap(bytes, depth === 0 ? this.encodings : []) : undefined;
    if (wrapper) {
      const contents = wrapper.contents.map((content) => this.bytes(content, layer, depth + 1));
      return rewrapped(bytes, wrapper, contents);
    }
    const charset = charsetOf(bytes);
    const result = Buffer.from(this.text(bytes.toString(charset), layer), charset);
    // Binary formats state lengths in ways that we do not know.
    return result.equals(bytes) || (result.length !== bytes.length && isBinary(bytes)) ? bytes : result;
  }

  private body(bytes: Buffer, layer: number): Buffer | undefined {
    const result = this.bytes(bytes, layer + 1);
    if (layer === 0 && result.length !== bytes.length) this.resized.push([bytes.length, result.length]);
    return result === bytes ? undefined : result;
  }

  private runEdits(text: string, layer: number): Edit[] {
    return encodedRuns(text, SHORT_RUN).flatMap(([start, end]) => {
      const run = text.slice(start, end);
      const digits = digitsOf(run);
      const encoding = encodingOf(digits);
      const bytes = Buffer.from(digits, encoding);
      const result = this.body(bytes, layer);
      if (!result) return [];
      let changed = encodeLike(digits, result, encoding);
      // A run may be the start of something longer, and then its last digit has bits that are in no byte.
      const hasRest = encodeLike(digits, bytes, encoding) !== digits;
      if (hasRest && result.length === bytes.length && result.at(-1) === bytes.at(-1))
        changed = changed.slice(0, digits.length - 1) + digits.slice(-1);
      return { start, end, text: laidOutLike(run, changed) };
    });
  }

  /** nock and Polly.js store a compressed body as a list of the chunks in which it arrived. */
  private chunkEdits(text: string, layer: number): Edit[] {
    let end = 0;
    return allMatches(text, LIST_START).flatMap(({ 0: opening, index }) => {
      const start = index + opening.length;
      if (start < end) return [];
      const { chunks, separators } = chunksAt(text, start);
      end = start + chunks.join("").length + separators.join("").length;
      if (chunks.length < 2) return [];
      const encoding = encodingOf(chunks.join(""));
      const parts = chunks.map((chunk) => Buffer.from(chunk, encoding));
      const whole = Buffer.concat(parts);
      const result = unwrap(whole, this.encodings) && this.body(whole, layer);
      if (!result) return [];
      let [list, used] = ["", 0];
      for (const [at, { length }] of parts.entries()) {
        const part = result.subarray(used, at === parts.length - 1 ? undefined : used + length);
        if (part.length > 0) list += (separators[at - 1] ?? "") + part.toString(encoding);
        used += length;
      }
      return { start, end, text: list };
    });
  }
}

function chunksAt(text: string, start: number): { chunks: string[]; separators: string[] } {
  const [chunks, separators]: [string[], string[]] = [[], []];
  for (let at = start; ; at = BETWEEN_CHUNKS.lastIndex) {
    CHUNK.lastIndex = at;
    chunks.push(CHUNK.exec(text)?.[0] ?? "");
    BETWEEN_CHUNKS.lastIndex = CHUNK.lastIndex;
    const separator = BETWEEN_CHUNKS.exec(text)?.[0];
    if (separator === undefined) return { chunks, separators };
    separators.push(separator);
  }
}

function encodeLike(model: string, bytes: Buffer, encoding: "hex" | "base64"): string {
  const digits = bytes.toString(encoding);
  if (encoding === "hex") return /[A-F]/.test(model) ? digits.toUpperCase() : digits;
  return model.length % 4 === 0 ? digits : digits.replace(/=+$/, "");
}

/** Gives `digits` the line widths, line breaks and escapes of `run`, which they replace. */
function laidOutLike(run: string, digits: string): string {
  const widths = run.split(LINE_BREAK).map((line) => digitsOf(line).length);
  const widest = widths.length > 1 ? widths.reduce((a, b) => Math.max(a, b)) : digits.length;
  const isInUrl = run.includes("%");
  const spelled = new Map(
    Object.entries(ESCAPED_DIGITS).map(([digit, pattern]) => [
      digit,
      pattern.exec(run)?.[0] ?? (isInUrl && !run.includes(digit) ? encodeURIComponent(digit) : digit),
    ]),
  );
  const lines: string[] = [];
  for (let at = 0; at < digits.length; ) {
    const width = lines.length < widths.length - 1 ? (widths[lines.length] ?? widest) : widest;
    lines.push(digits.slice(at, at + width).replace(/[/+=]/g, (digit) => spelled.get(digit) ?? digit));
    at += width;
  }
  return lines.join(LINE_BREAK.exec(run)?.[0]);
}
