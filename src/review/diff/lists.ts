// Pairs the items of two JSON lists: records by a key field such as `id`, and other items by position and likeness.
import { diffArrays } from "diff";
import { asFields, collect, type Fields, isFields } from "../../formats/values.js";
import { withoutIds } from "./ids.js";
import { likeness, MAX_COMPARISONS, pairBest, wordsOf } from "./likeness.js";
import { withoutTimes } from "./times.js";

const MAX_EDITS = 200;
// The base score of any pair, since one changed item reads better than a removed and an added one.
const ANY_PAIR = 0.25;

interface Alignment {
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

  // Pair the items that stayed in place. The runs of other items between them are the gaps.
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

  // Pair objects that moved. Equal numbers or strings may be chance, so they count only if the list was just reordered.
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

/** Pairs the items of one gap without changing their order, so that the total likeness is highest. */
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

/** Whether a record with the key `after` may be the one that had the key `before`. */
export type IsRenamed = (before: unknown, after: unknown) => boolean;

const OWN_KEYS = [/^_?id$/i, /^(?:key|[ug]uid|sid|sha)$/i, /^(?:name|slug)$/i];
// Names such as `film_id`. They are not used as the key of a one-item list, where they likely refer to another record.
const OTHER_KEYS = /_(?:id|key)$|[a-z](?:Id|ID|Key)$/;
// With this many equal fields, a record is the same one even if its key and one more field changed.
const MIN_EQUAL = 3;

/** The field that every item of both lists has, and whose value no two items of a list share. */
function keyOf(before: readonly unknown[], after: readonly unknown[]): string | undefined {
  const first = before[0] ?? after[0];
  if (!isFields(first) || !before.every(isFields) || !after.every(isFields)) return undefined;
  const isKey = (name: string, records: readonly Fields[]): boolean =>
    records.every((record) => typeof record[name] === "string" || typeof record[name] === "number") &&
    new Set(records.map((record) => record[name])).size === records.length;
  return [...OWN_KEYS, ...(Math.max(before.length, after.length) > 1 ? [OTHER_KEYS] : [])]
    .flatMap((pattern) => Object.keys(first).filter((name) => pattern.test(name)))
    .find((name) => isKey(name, before) && isKey(name, after));
}

/** Maps each position in the new list to one in the old: by equal key, or else by equal fields if the key changed. */
function pairRecords(
  before: readonly Fields[],
  after: readonly Fields[],
  key: string,
  isRenamed: IsRenamed,
): Map<number, number> {
  const free = new Map(before.map((record, index) => [record[key], index]));
  const partners = new Map<number, number>();
  for (const [to, record] of after.entries()) {
    const from = free.get(record[key]);
    if (from !== undefined) partners.set(to, from);
    free.delete(record[key]);
  }
  if (free.size === 0 || partners.size === after.length) return partners;

  const describe = (records: readonly Fields[], index: number) => {
    const record = records[index] ?? {};
    return { index, id: record[key], fields: stableFields(record, key) };
  };
  const lefts = Array.from(free.values(), (index) => describe(before, index));
  const rights = after.flatMap((_, index) => (partners.has(index) ? [] : describe(after, index)));
  const areKeysNew = partners.size === 0;
  const score = (left: number, right: number): number => {
    const [old, current] = [lefts[left], rights[right]];
    if (!old || !current) return -1;
    let [equal, differing] = [0, 0];
    for (const [name, value] of current.fields) {
      if (old.fields.get(name) === value) equal++;
      else if (old.fields.has(name)) differing++;
    }
    const isSame = differing === 0 || (areKeysNew && differing === 1 && equal >= MIN_EQUAL);
    return isSame || (areKeysNew && isRenamed(old.id, current.id)) ? equal / (equal + differing || 1) : -1;
  };
  for (const [left, right] of pairBest(lefts.length, rights.length, score)) {
    partners.set(rights[right]?.index ?? -1, lefts[left]?.index ?? -1);
  }
  return partners;
}

/** A record's fields without its key, and with ids and times blanked, since a new recording replaces those. */
function stableFields({ ...record }: Fields, key: string): Map<string, string> {
  const id = String(record[key]);
  delete record[key];
  const blank = (text: string): string => withoutTimes(withoutIds(id.length < 4 ? text : text.replaceAll(id, "*")));
  return new Map(Object.entries(record).map(([name, value]) => [name, blank(JSON.stringify(value))]));
}

/** The fields that each of `records` has and none of `others`, as paths that begin with a dot, each with one value. */
export function fieldsOnlyIn(records: readonly unknown[], others: readonly unknown[]): [string, unknown][] {
  const [first] = records;
  const peers = others.filter(isFields);
  if (!isFields(first) || !records.every(isFields) || peers.length === 0) return [];
  return Object.entries(first).flatMap(([name, value]): [string, unknown][] => {
    const valuesIn = (list: readonly Fields[]): unknown[] =>
      list.filter((record) => Object.hasOwn(record, name)).map((record) => record[name]);
    const [own, theirs] = [valuesIn(records), valuesIn(peers)];
    if (own.length < records.length) return [];
    if (theirs.length === 0) return [[`.${name}`, value]];
    const step = Array.isArray(value) ? `.${name}[]` : `.${name}`;
    return fieldsOnlyIn(own.flat(), theirs.flat()).map(([path, item]) => [step + path, item]);
  });
}
