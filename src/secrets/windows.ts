import { countLines } from "../formats/index.js";
import { type PlacedSecret, placeByLine } from "./places.js";
import { type Detector, type Span, UNSCANNED } from "./secret.js";
import { detectInText, detectOpaque } from "./text.js";

export const WINDOW = 1024 * 1024;
// More than the longest private key takes in hex.
const OVERLAP = 32 * 1024;
const EDGE = 256;
const MIN_STEP = WINDOW / 8;

/** Searches a stream in overlapping windows, so that memory does not grow with its length. */
export async function* findInWindows(chunks: AsyncIterable<Buffer>, detect: Detector): AsyncGenerator<PlacedSecret[]> {
  const window = Buffer.allocUnsafe(WINDOW);
  let filled = 0;
  let line = 1;
  let first = true;
  const search = (last: boolean): PlacedSecret[] => {
    const text = window.toString("latin1", 0, filled);
    const spans = detectInText(text, detect, !first).concat(detectOpaque(text, detect));
    const step = last ? filled : stepAfter(spans);
    // A short match at a cut may be part of something longer, and the neighbouring window sees all of it.
    const owned = spans.filter(({ start, end }) => {
      const long = end - start > OVERLAP / 2;
      return (first || start >= EDGE || long) && start < step + EDGE;
    });
    const secrets = placeByLine(text, owned, line);
    line += countLines(text, step);
    filled = window.copy(window, 0, step, filled);
    first = false;
    return secrets;
  };

  for await (const chunk of chunks) {
    for (let taken = 0; taken < chunk.length; ) {
      const copied = chunk.copy(window, filled, taken);
      taken += copied;
      filled += copied;
      if (filled === WINDOW) yield search(false);
    }
  }
  yield search(true);
}

// Compressed data cannot be read from its middle, so the next window starts before a body that this one cut short.
function stepAfter(spans: readonly Span[]): number {
  const cut = spans.find(({ rule, start, end }) => rule === UNSCANNED && end > WINDOW - EDGE && start > MIN_STEP);
  return Math.min(WINDOW - OVERLAP, (cut?.start ?? WINDOW) - 2 * EDGE);
}
