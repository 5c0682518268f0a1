const LEAD = 30;

export function clip(text: string, width: number, start = 0): string {
  if (start === 0 && text.length <= width) return text;
  // A cut may fall inside a surrogate pair.
  const kept = text.slice(start, start + width).replace(/^[\udc00-\udfff]|[\ud800-\udbff]$/g, "");
  return `${start > 0 ? "…" : ""}${kept}${start + width < text.length ? "…" : ""}`;
}

/** Shortens two values so that the first place where they differ stays in view. */
export function clipPair(before: string, after: string, width: number): [string, string] {
  let common = 0;
  while (common < before.length && before[common] === after[common]) common++;
  const start = Math.max(before.length, after.length) > width && common > width - LEAD ? common - LEAD : 0;
  return [clip(before, width, start), clip(after, width, start)];
}
