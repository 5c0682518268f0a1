import { parseData } from "../../formats/index.js";
import { Masker } from "../../secrets/mask.js";
import { diffFields } from "./fields.js";
import { unifiedHunks } from "./hunks.js";
import { diffInteractions, listInteractions, VolatileFilter } from "./interactions.js";
import type { CassetteDiff, Change, ChangedCassette, Detail, DiffOptions, Status } from "./model.js";
import { findRenames } from "./renames.js";
import { Budget } from "./size.js";
import { readWithBodies, type Version } from "./version.js";
import { Volatility } from "./volatile.js";

/** Loads one cassette at a time, and leaves out those whose bytes are equal. */
export async function* diffCassettes(
  changed: Iterable<ChangedCassette>,
  options: DiffOptions = {},
): AsyncGenerator<CassetteDiff> {
  const volatility = new Volatility(options.volatile ?? []);
  const byName = new Map(Array.from(changed, (cassette) => [cassette.name, cassette]));
  const read = (cassette: ChangedCassette, side: "before" | "after"): Promise<Version | undefined> | undefined =>
    cassette[side] && readWithBodies(cassette.name, cassette[side], (name) => byName.get(name)?.[side]);
  const detail = async (from: ChangedCassette, to: ChangedCassette): Promise<Detail> => {
    const [old, current] = [await read(from, "before"), await read(to, "after")];
    if ((from.before && !old) || (to.after && !current)) return { kind: "binary" };
    const [oldFiles = [], files = []] = options.raw ? [] : [old?.bodyFiles, current?.bodyFiles];
    // A body file that both revisions have, but only one version of this cassette uses, may belong to another cassette
    // too. It is left out here, so that its change is shown by itself.
    const bodyFiles = [...new Set([...oldFiles, ...files])].filter((name) => {
      const file = byName.get(name);
      return file && (!file.before || oldFiles.includes(name)) && (!file.after || files.includes(name));
    });
    // In V8 a substring keeps its whole source in memory. The copy lets the cassette's text be freed.
    const found = structuredClone(await compare(old, current, volatility, options));
    return bodyFiles.length > 0 && found.kind !== "text" ? { ...found, bodyFiles } : found;
  };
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
      ...(await detail(cassette, cassette)),
      renamedTo: newNames.get(name),
      renamedFrom: source?.name,
      sinceRename: isEdited ? await detail(source, cassette) : undefined,
    };
  }
}

export function statusOf({ before, after }: ChangedCassette): Status {
  if (!before) return "added";
  return after ? "modified" : "removed";
}

async function compare(
  old: Version | undefined,
  current: Version | undefined,
  volatility: Volatility,
  { allow = [], patterns, raw = false, all = false }: DiffOptions,
): Promise<Detail> {
  const versions = [old, current].filter((version) => version !== undefined);
  if (old && old.text === current?.text && (raw || !old.bodyFiles?.length)) return { kind: "formatting" };

  const masks = new Masker(versions, allow, patterns);
  if (!raw) {
    const rules = { masks, volatility, all };
    if (old?.cassette && current?.cassette) return diffInteractions(old.cassette, current.cassette, rules);
    if (old?.cassette && !current) return listInteractions(old.cassette, "removed", rules);
    if (current?.cassette && !old) return listInteractions(current.cassette, "added", rules);
  }
  const oldText = old ? await masks.file(old) : "";
  const text = current ? await masks.file(current) : "";
  if (oldText === undefined || text === undefined) return { kind: "withheld" };

  const found = !raw && old && current ? await fieldChanges([old, oldText], [current, text], volatility) : [];
  const filter = new VolatileFilter(all);
  const changes = filter.keep(found);
  if (found.length > 0 && changes.length === 0) return { kind: filter.kind };
  return { kind: "text", hunks: unifiedHunks(oldText, text, 3), changes: changes.length > 0 ? changes : undefined };
}

type Masked = [version: Version, masked: string];

/** For JSON or YAML of no known recorder. Empty where a diff by field would miss a change, or find none. */
async function fieldChanges(before: Masked, after: Masked, volatility: Volatility): Promise<Change[]> {
  const budget = new Budget();
  if (!budget.admits({ content: before[1] }, { content: after[1] })) return [];
  const dataOf = async ([{ text, data }, masked]: Masked) => data && (masked === text ? data : await parseData(masked));
  const [old, current] = [await dataOf(before), await dataOf(after)];
  if (!old || !current || old.comments !== current.comments) return [];
  const found = diffFields(old.value, current.value, (field) => volatility.field(field));
  return budget.limit(found).length < found.length ? [] : found.map((change) => ({ part: "field", ...change }));
}
