import { Masker } from "../../secrets/mask.js";
import { Comparer } from "./changes.js";
import { unifiedHunks } from "./hunks.js";
import { diffInteractions } from "./interactions.js";
import type { CassetteDiff, ChangedCassette, Content, Detail, DiffOptions, Status } from "./model.js";
import { readVersion } from "./version.js";
import { Volatility } from "./volatile.js";

/** Loads one cassette at a time, and leaves out those whose bytes are equal. */
export async function* diffCassettes(
  changed: Iterable<ChangedCassette>,
  options: DiffOptions = {},
): AsyncGenerator<CassetteDiff> {
  const volatility = new Volatility(options.volatile ?? []);
  for (const cassette of changed) {
    const { name, before, after } = cassette;
    if (before?.hash === after?.hash) continue;
    yield {
      name,
      status: statusOf(cassette),
      bytesBefore: before?.size ?? 0,
      bytesAfter: after?.size ?? 0,
      // A slice of a string keeps all of it alive, so without the copy a kept result would keep its cassette.
      ...structuredClone(await compare(before, after, volatility, options)),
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
