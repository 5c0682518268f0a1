import { type Fields, isFields } from "../../formats/values.js";
import { withoutIds } from "./ids.js";
import { pairBest } from "./likeness.js";
import { withoutTimes } from "./times.js";

/** Whether a record with the key `after` may be the one that had the key `before`. */
export type IsRenamed = (before: unknown, after: unknown) => boolean;

const OWN_KEYS = [/^_?id$/i, /^(?:key|[ug]uid|sid|sha)$/i, /^(?:name|slug)$/i];
// In a list of one, such a field more likely refers to another record.
const OTHER_KEYS = /_(?:id|key)$|[a-z](?:Id|ID|Key)$/;
// With this many equal fields, a record is the same one even if its key and one more field changed.
const MIN_EQUAL = 3;

/** The field that every item of both lists has, and whose value no two items of a list share. */
export function keyOf(before: readonly unknown[], after: readonly unknown[]): string | undefined {
  const first = before[0] ?? after[0];
  if (!isFields(first) || !before.every(isFields) || !after.every(isFields)) return undefined;
  const isKey = (name: string, records: readonly Fields[]): boolean =>
    records.every((record) => typeof record[name] === "string" || typeof record[name] === "number") &&
    new Set(records.map((record) => record[name])).size === records.length;
  return [...OWN_KEYS, ...(Math.max(before.length, after.length) > 1 ? [OTHER_KEYS] : [])]
    .flatMap((pattern) => Object.keys(first).filter((name) => pattern.test(name)))
    .find((name) => isKey(name, before) && isKey(name, after));
}

/** For each position in the new list, that of the old record with its key, or of the same record under an old key. */
export function pairRecords(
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
    return { index, id: record[key], fields: lastingFields(record, key) };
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

/** The fields of a record without its key, ids and times, which a new recording would replace. */
function lastingFields({ ...record }: Fields, key: string): Map<string, string> {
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
