import { diffArrays } from "diff";
import { formatJson } from "../../formats/json.js";
import { type Fields, isFields } from "../../formats/values.js";
import type { Volatility } from "./volatile.js";

export interface FieldChange {
  path: string;
  before: string | undefined;
  after: string | undefined;
  volatile: boolean;
}

const MAX_LIST_EDITS = 200;

/** The leaves that differ between two JSON values. */
export function diffFields(before: unknown, after: unknown, volatility: Volatility): FieldChange[] {
  const changes: FieldChange[] = [];
  const visit = (old: unknown, current: unknown, path: string, volatile: boolean): void => {
    if (old === current) return;
    if (Array.isArray(old) && Array.isArray(current)) {
      for (const [from, to] of alignLists(old, current)) {
        visit(old[from], current[to], `${path}[${to === -1 ? from : to}]`, volatile);
      }
    } else if (isFields(old) && isFields(current)) {
      for (const key of new Set([...Object.keys(old), ...Object.keys(current)])) {
        const [from, to] = [own(old, key), own(current, key)];
        if (from !== to) visit(from, to, path ? `${path}.${key}` : key, volatile || volatility.field(key, from, to));
      }
    } else {
      changes.push({ path, before: show(old), after: show(current), volatile });
    }
  };
  visit(before, after, "", false);
  return changes;
}

function own(fields: Fields, key: string): unknown {
  return Object.hasOwn(fields, key) ? fields[key] : undefined;
}

function show(value: unknown): string | undefined {
  return value === undefined ? undefined : formatJson(value);
}

/** Pairs of indices, with -1 for no partner, so that an inserted item does not make all later ones differ. */
function alignLists(before: readonly unknown[], after: readonly unknown[]): [number, number][] {
  const identity = (item: unknown): string => JSON.stringify(isFields(item) ? (item.id ?? item) : item);
  const runs = diffArrays(before.map(identity), after.map(identity), { maxEditLength: MAX_LIST_EDITS }) ?? [];
  const pairs: [number, number][] = [];
  let [from, to] = [0, 0];
  const pairUpTo = (fromEnd: number, toEnd: number): void => {
    while (from < fromEnd || to < toEnd) pairs.push([from < fromEnd ? from++ : -1, to < toEnd ? to++ : -1]);
  };
  let [fromEnd, toEnd] = [0, 0];
  for (const { added, removed, count } of runs) {
    if (!added && !removed) pairUpTo(fromEnd, toEnd);
    if (!added) fromEnd += count;
    if (!removed) toEnd += count;
    if (!added && !removed) pairUpTo(fromEnd, toEnd);
  }
  pairUpTo(before.length, after.length);
  return pairs;
}
