import { diffArrays } from "diff";

const LEAD = 30;
const MAX_EDITS = 300;
// If a larger share than this changed, the text was rewritten, and listing each difference would not help.
const MAX_CHANGED_SHARE = 0.3;

export function clip(text: string, width: number, start = 0): string {
  if (start === 0 && text.length <= width) return text;
  // A cut may fall inside a surrogate pair.
  const from = start > 0 && (text.codePointAt(start - 1) ?? 0) > 0xffff ? start + 1 : start;
  const kept = text.slice(from, start + width).replace(/[\ud800-\udbff]$/, "");
  return `${start > 0 ? "…" : ""}${kept}${start + width < text.length ? "…" : ""}`;
}

/** Cuts from the start, since the end of a field's path or a file's path says the most. */
export function clipStart(text: string, width: number): string {
  return clip(text, width, Math.max(0, text.length - width));
}

/** A stretch that differs, by its start and end in each text. */
type Place = [before: [number, number], after: [number, number]];

/**
 * Shortens two values to each place where they differ. If they differ all over, there is one pair, from the first
 * difference on, and `isPartial` says so.
 */
export function excerpts(
  before: string,
  after: string,
  width: number,
): { pairs: [string, string][]; isPartial: boolean } {
  if (before.length <= width && after.length <= width) return { pairs: [[before, after]], isPartial: false };
  const whole = trimCommon(before, after, [
    [0, before.length],
    [0, after.length],
  ]);
  const fits = (place: Place): boolean => place.every(([start, end]) => end - start <= width - LEAD);
  const places = fits(whole) ? [whole] : (changedPlaces(before, after, whole) ?? [whole]);
  const show = (text: string, [start, end]: [number, number]): string => {
    const from = Math.max(0, start - LEAD);
    return clip(text, Math.min(width, end + LEAD - from), from);
  };
  return {
    pairs: places.map(([old, current]) => [show(before, old), show(after, current)]),
    isPartial: !places.every(fits),
  };
}

function trimCommon(before: string, after: string, [[from, oldEnd], [to, end]]: Place): Place {
  while (from < oldEnd && to < end && before[from] === after[to]) [from, to] = [from + 1, to + 1];
  while (from < oldEnd && to < end && before[oldEnd - 1] === after[end - 1]) [oldEnd, end] = [oldEnd - 1, end - 1];
  return [
    [from, oldEnd],
    [to, end],
  ];
}

function changedPlaces(before: string, after: string, [old, current]: Place): Place[] | undefined {
  const words = (text: string): string[] => text.match(/\w{1,40}|\W/gu) ?? [];
  const runs = diffArrays(words(before.slice(...old)), words(after.slice(...current)), { maxEditLength: MAX_EDITS });
  if (!runs) return undefined;
  const places: Place[] = [];
  let [from, to] = [old[0], current[0]];
  for (const { added, removed, value } of runs) {
    const length = value.join("").length;
    const last = places.at(-1);
    const place: Place =
      last && from - last[0][1] < LEAD / 2
        ? last
        : [
            [from, from],
            [to, to],
          ];
    if (!added) from += length;
    if (!removed) to += length;
    if (!added && !removed) continue;
    [place[0][1], place[1][1]] = [from, to];
    if (place !== last) places.push(place);
  }
  const changed = places.flat().reduce((sum, [start, end]) => sum + end - start, 0);
  return changed > (before.length + after.length) * MAX_CHANGED_SHARE ? undefined : places;
}
