import { Masker } from "../secrets/mask.js";
import { Comparer } from "./changes.js";
import { unifiedHunks } from "./hunks.js";
import { diffInteractions } from "./interactions.js";
import type { CassetteDiff, ChangedCassette, Detail, Diff, DiffOptions, Status } from "./model.js";
import { readVersion } from "./version.js";
import { Volatility } from "./volatile.js";

/** Loads one cassette at a time, and leaves out those whose bytes are equal. */
export async function diffCassettes(
  changed: Iterable<ChangedCassette> | AsyncIterable<ChangedCassette>,
  options: DiffOptions = {},
): Promise<Diff> {
  const volatility = new Volatility(options.volatile ?? []);
  const cassettes: CassetteDiff[] = [];
  for await (const cassette of changed) {
    const before = await cassette.before?.();
    const after = await cassette.after?.();
    if (before && after ? before.equals(after) : before === after) continue;
    cassettes.push({
      name: cassette.name,
      status: statusOf(cassette),
      bytesBefore: before?.length ?? 0,
      bytesAfter: after?.length ?? 0,
      // A slice of a string keeps all of it alive, so without the copy every cassette would stay in memory.
      ...structuredClone(await compare(before, after, volatility, options)),
    });
  }
  return { cassettes };
}

export function statusOf({ before, after }: ChangedCassette): Status {
  if (!before) return "added";
  return after ? "modified" : "removed";
}

async function compare(
  before: Buffer | undefined,
  after: Buffer | undefined,
  volatility: Volatility,
  options: DiffOptions,
): Promise<Detail> {
  const old = before && (await readVersion(before));
  const current = after && (await readVersion(after));
  if ((before && !old) || (after && !current)) return { kind: "binary" };
  if (old && old.text === current?.text) return { kind: "formatting" };

  const versions = [old, current].filter((version) => version !== undefined);
  const masker = new Masker(versions, options.allow ?? []);
  if (!options.raw && versions.every((version) => version.cassette)) {
    return diffInteractions(old?.cassette, current?.cassette, new Comparer(masker, volatility));
  }
  const oldText = old ? await masker.file(old) : "";
  const text = current ? await masker.file(current) : "";
  if (oldText === undefined || text === undefined) return { kind: "withheld" };
  return { kind: "text", hunks: unifiedHunks(oldText, text, 3) };
}
