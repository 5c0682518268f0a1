import { FOLD, unescapedView } from "./escapes.js";
import { type Detector, type Span, severityOf } from "./secret.js";
import { View } from "./view.js";

const STREAM_HINT = /"(?:delta|candidates|done)\\{0,7}":|data:\s{0,80}\{/;
// Matches the start of a piece of text, the index of an answer, or `status` or `headers`, which mark a new body. The
// backslashes before a quote tell how deep the event's JSON lies in other strings.
const LANDMARK =
  /"(content|text|delta|arguments|partial_json|input|thinking|reasoning(?:_content)?|refusal|transcript|response|completion|value)(\\{0,7})":(?:\s|\\ ){0,80}\2"|index\\{0,7}":\s{0,80}(\d{1,3})|status|[Hh]eaders/g;

/** What a model streams in pieces, put together: a view for each field of each answer, with a line for each body. */
export function streamedTexts(text: string): View[] {
  const streams = new Map<string, { view: View; body: number }>();
  let [index, body] = ["0", 0];
  for (let match = LANDMARK.exec(text); match; match = LANDMARK.exec(text)) {
    const [, field, backslashes = "", number] = match;
    if (field === undefined) {
      if (number === undefined) body++;
      else index = number;
      continue;
    }
    const start = LANDMARK.lastIndex;
    const end = endOfString(text, start, backslashes.length);
    const { view, body: last } = streams.get(field + index) ?? { view: new View(), body };
    if (last !== body) view.add("\n", start, start);
    view.add(text.slice(start, end), start);
    streams.set(field + index, { view, body });
    LANDMARK.lastIndex = end;
  }
  return Array.from(streams.values(), ({ view }) => view);
}

/** Where a string ends whose own quotes have `depth` backslashes. A quote inside it has twice as many, and one more. */
function endOfString(text: string, start: number, depth: number): number {
  for (let quote = text.indexOf('"', start); quote !== -1; quote = text.indexOf('"', quote + 1)) {
    let count = 0;
    while (text[quote - count - 1] === "\\") count++;
    if (count <= depth) return quote - count;
    if ((count - depth) % (2 * depth + 2) === 0) return quote - depth;
  }
  return text.length;
}

export function isStreamed(text: string): boolean {
  return STREAM_HINT.test(text);
}

/** The blocking secrets that lie across the pieces of a stream. */
export function detectStreamed(text: string, detect: Detector): Span[] {
  if (!isStreamed(text)) return [];
  const unfolded = unescapedView(text, FOLD);
  return streamedTexts(unfolded.text).flatMap((view) =>
    detect(view.text)
      .filter(({ rule, start, end }) => severityOf(rule) === "block" && view.sources(start, end).length > 1)
      .map((span) => unfolded.inSource(view.inSource(span))),
  );
}
