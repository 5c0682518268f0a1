const MAX_CHARACTERS = 20_000;
export const MAX_COMPARISONS = 10_000;

type Words = ReadonlySet<string>;

export function wordsOf(text: string): Words {
  return new Set(text.slice(0, MAX_CHARACTERS).match(/[\p{L}\p{N}_-]+/gu));
}

/** The share of words that two texts have in common, from 0 to 1. */
export function likeness(left: Words, right: Words): number {
  let shared = 0;
  for (const word of left) if (right.has(word)) shared++;
  return shared === 0 ? Number(left.size === right.size && left.size === 0) : (2 * shared) / (left.size + right.size);
}

/**
 * Pairs positions in two lists, the highest score first and the nearest among equals. A negative score rules a pair
 * out. Lists that are too long to compare each with each are paired in their order.
 */
export function pairBest(
  lefts: number,
  rights: number,
  score: (left: number, right: number) => number,
): [number, number][] {
  const candidates: { left: number; right: number; score: number }[] = [];
  const isSmall = lefts * rights <= MAX_COMPARISONS;
  for (let left = 0; left < lefts; left++) {
    for (let right = isSmall ? 0 : left; right < (isSmall ? rights : Math.min(rights, left + 1)); right++) {
      candidates.push({ left, right, score: score(left, right) });
    }
  }
  candidates.sort((a, b) => b.score - a.score || Math.abs(a.left - a.right) - Math.abs(b.left - b.right));
  const [pairs, taken] = [new Map<number, number>(), new Set<number>()];
  for (const { left, right, score: value } of candidates) {
    if (value < 0 || pairs.has(left) || taken.has(right)) continue;
    pairs.set(left, right);
    taken.add(right);
  }
  return [...pairs];
}
