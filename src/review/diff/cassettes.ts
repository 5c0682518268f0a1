import { parseData } from "../../formats/index.js";
import { Masker } from "../../secrets/mask.js";
import { diffFields } from "./fields.js";
import { unifiedHunks } from "./hunks.js";
import { diffInteractions, listInteractions, Sieve } from "./interactions.js";
import type { CassetteDiff, Change, ChangedCassette, Content, Detail, DiffOptions, Status } from "./model.js";
import { findRenames } from "./renames.js";
import { readVersion, type Version } from "./version.js";
import { Volatility } from "./volatile.js";

/** Loads one cassette at a time, and leaves out those whose bytes are equal. */
export async function* diffCassettes(
  changed: Iterable<ChangedCassette>,
  options: DiffOptions = {},
): AsyncGenerator<CassetteDiff> {
  const volatility = new Volatility(options.volatile ?? []);
  // A slice of a string keeps all of it alive, so without the copy a kept result would keep its cassette.
  const detail = async (before: Content | undefined, after: Content | undefined): Promise<Detail> =>
    structuredClone(await compare(before, after, volatility, options));
  const byName = new Map(Array.from(changed, (cassette) => [cassette.name, cassette]));
  const oldNames = options.raw ? new Map<string, string>() : await findRenames([...byName.values()]);
  const newNames = new Map(Array.from(oldNames, ([to, from]) => [from, to]));
  for (const cassette of byName.values()) {
    const { name, before, after } = cassette;
    if (before?.hash === after?.hash) continue;
    const source = byName.get(oldNames.get(name) ?? "");
    const isEdited = source && source.before?.hash !== after?.hash;
    yield {
      name,
      status: statusOf(cassette),
      bytesBefore: before?.size ?? 0,
      bytesAfter: after?.size ?? 0,
      ...(await detail(before, after)),
      renamedTo: newNames.get(name),
      renamedFrom: source?.name,
      sinceRename: isEdited ? await detail(source.before, after) : undefined,
    };
  }
}

export function statusOf({ before, after }: ChangedCassette): Status {
  if (!before) return "added";
  return after ? "modified" : "removed";
}

async function compare(
  before: Content | undefined,
  after: Content | undefined,
  volatility: Volatility,
  { allow = [], raw = false, all = false }: DiffOptions,
): Promise<Detail> {
  const old = before && (await readVersion(before));
  const current = after && (await readVersion(after));
  if ((before && !old) || (after && !current)) return { kind: "binary" };
  if (old && old.text === current?.text) return { kind: "formatting" };

  const masks = new Masker(
    [old, current].filter((version) => version !== undefined),
    allow,
  );
  if (!raw) {
    if (old?.cassette && current?.cassette)
      return diffInteractions(old.cassette, current.cassette, { masks, volatility, all });
    if (old?.cassette && !current) return listInteractions(old.cassette, "removed", masks);
    if (current?.cassette && !old) return listInteractions(current.cassette, "added", masks);
  }
  const oldText = old ? await masks.file(old) : "";
  const text = current ? await masks.file(current) : "";
  if (oldText === undefined || text === undefined) return { kind: "withheld" };

  const found = !raw && old && current ? await fieldChanges([old, oldText], [current, text], volatility) : [];
  const sieve = new Sieve(all);
  const changes = sieve.keep(found);
  if (found.length > 0 && changes.length === 0) return { kind: sieve.kind };
  return { kind: "text", hunks: unifiedHunks(oldText, text, 3), changes: changes.length > 0 ? changes : undefined };
}

type Masked = [version: Version, masked: string];

/** For JSON or YAML of no known recorder. Empty where a diff by field would miss a change, or find none. */
async function fieldChanges(before: Masked, after: Masked, volatility: Volatility): Promise<Change[]> {
  const dataOf = async ([{ text, data }, masked]: Masked) => data && (masked === text ? data : await parseData(masked));
  const [old, current] = [await dataOf(before), await dataOf(after)];
  if (!old || !current || old.comments !== current.comments) return [];
  return diffFields(old.value, current.value, (field) => volatility.field(field)).map((change) => ({
    part: "field",
    ...change,
  }));
}
