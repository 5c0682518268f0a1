import { countLines } from "../formats/index.js";
import { detectInText, type PlacedSecret, placeByLine } from "./find.js";

export const WINDOW = 512 * 1024;
// More than the longest private key takes in hex.
const OVERLAP = 32 * 1024;
const EDGE = 256;

/** Searches a stream in overlapping windows, so that memory does not grow with its length. */
export async function* findInWindows(chunks: AsyncIterable<Buffer>): AsyncGenerator<PlacedSecret[]> {
  const window = Buffer.allocUnsafe(WINDOW);
  let filled = 0;
  let line = 1;
  let first = true;
  const search = (last: boolean): PlacedSecret[] => {
    const text = window.toString("latin1", 0, filled);
    // A match at a cut may be part of something longer, and the neighbouring window sees all of it.
    const whole = detectInText(text, !first).filter(
      ({ start, end }) => end - start > OVERLAP / 2 || ((first || start >= EDGE) && (last || end <= filled - EDGE)),
    );
    const secrets = placeByLine(text, whole, line);
    line += countLines(text, WINDOW - OVERLAP);
    first = false;
    return secrets;
  };

  for await (const chunk of chunks) {
    for (let taken = 0; taken < chunk.length; ) {
      const copied = chunk.copy(window, filled, taken);
      taken += copied;
      filled += copied;
      if (filled < WINDOW) continue;
      yield search(false);
      filled = window.copy(window, 0, WINDOW - OVERLAP);
    }
  }
  yield search(true);
}
