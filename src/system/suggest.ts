import { loadPackage } from "./load.js";

/** A sentence, with a leading space, that offers the closest known word. Empty if nothing is close. */
export function didYouMean(typed: string, known: readonly string[]): string {
  const { distance } = loadPackage<typeof import("fastest-levenshtein")>("fastest-levenshtein");
  const plain = (word: string): string => word.toLowerCase().replace(/[-_]/g, "");
  const word = plain(typed);
  let best: string | undefined;
  let bestDistance = Math.max(2, Math.floor(word.length / 3)) + 1;
  for (const candidate of known) {
    const isStart = word.length >= 4 && plain(candidate).startsWith(word);
    const gap = isStart ? 1 : distance(word, plain(candidate));
    if (gap < bestDistance) [best, bestDistance] = [candidate, gap];
  }
  return best === undefined ? "" : ` Did you mean ${best}?`;
}
