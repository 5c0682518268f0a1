import { diffArrays } from "diff";
import { asFields, collect, isFields } from "../../formats/values.js";
import { likeness, MAX_COMPARISONS, wordsOf } from "./likeness.js";
import { type IsRenamed, keyOf, pairRecords } from "./records.js";

const MAX_EDITS = 200;
// What a pair is worth even with nothing in common, since one changed item reads better than a removed and an added one.
const ANY_PAIR = 0.25;

export interface Alignment {
  /** Pairs of indices, with -1 for no partner. */
  pairs: [number, number][];
  /** Whether the paired items come in another order. */
  isReordered: boolean;
  /** The field by which the items were paired, if they are records. */
  key: string | undefined;
}

/** Finds the old item that each new one stands for, so that an insertion or a move does not make the others differ. */
export function alignLists(before: readonly unknown[], after: readonly unknown[], isRenamed: IsRenamed): Alignment {
  const key = keyOf(before, after);
  const partners =
    key === undefined
      ? pairItems(before, after)
      : pairRecords(before.map(asFields), after.map(asFields), key, isRenamed);
  const taken = new Set(partners.values());
  const kept = after.map((_, index): [number, number] => [partners.get(index) ?? -1, index]);
  const order = kept.map(([source]) => source).filter((source) => source !== -1);
  const removed = before.flatMap((_, index): [number, number][] => (taken.has(index) ? [] : [[index, -1]]));
  const position = ([source, target]: [number, number]): number => (target === -1 ? source : target);
  return {
    pairs: [...removed, ...kept].sort((left, right) => position(left) - position(right)),
    isReordered: order.some((source, index) => source < (order[index - 1] ?? 0)),
    key,
  };
}

/** For each position in the new list, the one in the old. */
function pairItems(before: readonly unknown[], after: readonly unknown[]): Map<number, number> {
  if (before.length === 1 && after.length === 1) return new Map([[0, 0]]);
  const [old, current] = [before.map(identity), after.map(identity)];
  const partners = new Map<number, number>();
  const taken = new Set<number>();
  const pair = (from: number, to: number): void => {
    partners.set(to, from);
    taken.add(from);
  };

  // What stayed in place cuts the lists into gaps.
  const gaps = [{ from: [] as number[], to: [] as number[] }];
  const everything = [
    { added: false, removed: true, count: old.length },
    { added: true, removed: false, count: current.length },
  ];
  let [from, to] = [0, 0];
  for (const { added, removed, count } of diffArrays(old, current, { maxEditLength: MAX_EDITS }) ?? everything) {
    if (!added && !removed) gaps.push({ from: [], to: [] });
    for (let step = 0; step < count; step++) {
      if (added) gaps.at(-1)?.to.push(to++);
      else if (removed) gaps.at(-1)?.from.push(from++);
      else pair(from++, to++);
    }
  }

  // An object that moved is still the same object. A number or a word may as well be a new one.
  const isPermutation = old.toSorted().join() === current.toSorted().join();
  const movable = gaps.flatMap((gap) => gap.from).filter((index) => isPermutation || isFields(before[index]));
  const moved = collect(movable.toReversed().map((index) => [old[index], index] as const));
  for (const index of gaps.flatMap((gap) => gap.to)) {
    const source = moved.get(current[index])?.pop();
    if (source !== undefined) pair(source, index);
  }

  for (const gap of gaps) {
    const [lefts, rights] = [
      gap.from.filter((index) => !taken.has(index)),
      gap.to.filter((index) => !partners.has(index)),
    ];
    const matches = pairGap(
      lefts.map((index) => before[index]),
      rights.map((index) => after[index]),
    );
    for (const [left, right] of matches) pair(lefts[left] ?? -1, rights[right] ?? -1);
  }
  return partners;
}

function identity(item: unknown): string {
  return JSON.stringify(isFields(item) ? (item.id ?? item.name ?? item) : item);
}

/** Items that took each other's place: the pairs that keep their order and are most alike in sum. */
function pairGap(before: readonly unknown[], after: readonly unknown[]): [number, number][] {
  const cells = before.length * after.length;
  if (cells <= 1 || cells > MAX_COMPARISONS) return before.slice(0, after.length).map((_, index) => [index, index]);
  const describe = (item: unknown) => ({ words: wordsOf(JSON.stringify(item)), type: asFields(item).type });
  const [old, current] = [before.map(describe), after.map(describe)];
  const width = after.length + 1;
  const best = new Float64Array((before.length + 1) * width);
  const at = (from: number, to: number): number => best[from * width + to] ?? 0;
  for (const [from, left] of old.entries()) {
    for (const [to, right] of current.entries()) {
      const worth =
        ANY_PAIR + likeness(left.words, right.words) + Number(left.type !== undefined && left.type === right.type);
      best[(from + 1) * width + to + 1] = Math.max(at(from, to) + worth, at(from, to + 1), at(from + 1, to));
    }
  }
  const pairs: [number, number][] = [];
  for (let [from, to] = [before.length, after.length]; from > 0 && to > 0; ) {
    if (at(from, to) === at(from - 1, to)) from--;
    else if (at(from, to) === at(from, to - 1)) to--;
    else pairs.push([--from, --to]);
  }
  return pairs;
}
