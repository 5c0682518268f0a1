import { diffArrays } from "diff";
import { formatJson, isNumber, unbare } from "../../formats/json.js";
import { asFields, type Fields, isFields } from "../../formats/values.js";
import { alignLists, fieldsOnlyIn, type IsRenamed } from "./lists.js";
import type { Change, Reason } from "./model.js";
import type { Field } from "./volatile.js";

type FieldChange = Omit<Change, "part">;

const MIN_VECTOR = 16;
const MAX_NUMBERS_SHOWN = 3;

/** The leaves that differ between two JSON values. `judge` says why a field is volatile, with all that is under it. */
export function diffFields(
  before: unknown,
  after: unknown,
  judge: (field: Field) => Reason | undefined,
  isRenamed: IsRenamed = () => false,
): FieldChange[] {
  const changes: FieldChange[] = [];
  const visit = (old: unknown, current: unknown, path: string, volatile: Reason | undefined): void => {
    const report = (summary?: string): void => {
      changes.push({ name: path || undefined, before: show(old), after: show(current), summary, volatile });
    };
    if (old === current) return;
    if (Array.isArray(old) && Array.isArray(current)) {
      const summary = describeVectors(old, current);
      if (summary) return void report(summary);
      const { pairs, isReordered, key } = alignLists(old, current, isRenamed);
      if (isReordered) report("the items come in another order");
      const name = /[^.]*$/.exec(path)?.[0] ?? "";
      for (const [from, to] of pairs) {
        const [was, is] = [old[from], current[to]];
        if (was === is) continue;
        const place = `${path}[${to === -1 ? from : to}]`;
        if (key === undefined || (was && is)) {
          visit(was, is, place, volatile ?? judge({ name, before: was, after: is, parent: {} }));
        } else {
          const record = `${key} ${show(asFields(was ?? is)[key])}`;
          changes.push({ name: place, before: show(was), after: show(is), key: record, volatile });
        }
      }
      // Removed and added records are not compared with each other, but a field that all lost or gained is reported.
      const gone = pairs.flatMap(([from, to]) => (to === -1 ? [old[from]] : []));
      const come = pairs.flatMap(([from, to]) => (from === -1 ? [current[to]] : []));
      if (gone.length === 0 || come.length === 0) return;
      for (const [field, value] of fieldsOnlyIn(gone, current)) visit(value, undefined, `${path}[]${field}`, volatile);
      for (const [field, value] of fieldsOnlyIn(come, old)) visit(undefined, value, `${path}[]${field}`, volatile);
    } else if (isFields(old) && isFields(current)) {
      for (const name of new Set([...Object.keys(old), ...Object.keys(current)])) {
        const [from, to] = [own(old, name), own(current, name)];
        if (from === to) continue;
        const reason = volatile ?? judge({ name, before: from, after: to, parent: current });
        visit(from, to, path ? `${path}.${name}` : name, reason);
      }
    } else {
      report();
    }
  };
  visit(before, after, "", undefined);
  return changes;
}

function own(fields: Fields, key: string): unknown {
  return Object.hasOwn(fields, key) ? fields[key] : undefined;
}

function show(value: unknown): string | undefined {
  return value === undefined ? undefined : formatJson(value);
}

/** One line for two long lists of numbers, such as embeddings. Undefined if they differ in just a few. */
function describeVectors(before: readonly unknown[], after: readonly unknown[]): string | undefined {
  if (Math.max(before.length, after.length) < MIN_VECTOR) return undefined;
  if (!before.every(isNumber) || !after.every(isNumber)) return undefined;
  const isFew = diffArrays([...before], [...after], { maxEditLength: 2 * MAX_NUMBERS_SHOWN }) !== undefined;
  if (isFew) return undefined;
  // `--json` gives this text, so its numbers have no separators.
  const sizeOf = ({ length }: readonly unknown[]): string => `${length} number${length === 1 ? "" : "s"}`;
  if (before.length !== after.length) return `${sizeOf(before)} → ${sizeOf(after)}`;
  const numberOf = (value: unknown): number => Number(unbare(String(value)));
  const gaps = before.flatMap((old, index) =>
    old === after[index] ? [] : Math.abs(numberOf(old) - numberOf(after[index])),
  );
  const largest = Number(gaps.reduce((most, gap) => Math.max(most, gap), 0).toPrecision(2));
  return `${gaps.length} of ${sizeOf(before)} changed, by up to ${largest}`;
}
