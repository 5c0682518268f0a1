import { createHash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import zlib from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { isStored } from "../../src/archive/listing.js";
import { isCassetteName, isMacLitter } from "../../src/archive/names.js";
import { ArchiveProblem } from "../../src/archive/problems.js";
import { scratch } from "../support/repo.js";
import { inflated, pack, unpack } from "./support.js";

const SEEDED = { seed: 20_000_101, numRuns: 60 };

const noise = (seed, length) => createHash("shake128", { outputLength: length }).update(String(seed)).digest();
const segment = fc.oneof(fc.string({ minLength: 1, unit: "binary" }), fc.string({ minLength: 60, maxLength: 200 }));
const name = fc
  .array(segment, { minLength: 1, maxLength: 3 })
  .map((parts) => parts.join("/"))
  .filter((text) => isCassetteName(text) && !isMacLitter(text));
const content = fc.oneof(
  fc.uint8Array().map(Buffer.from),
  fc.tuple(fc.nat(), fc.constantFrom(511, 512, 513, 90_000, 400_000)).map(([seed, length]) => noise(seed, length)),
  // Incompressible bytes are stored as they are, so these look like the ends of blocks.
  fc.nat().map((seed) => Buffer.concat([noise(seed, 70_000), Buffer.from([0, 0, 255, 255]), noise(seed + 1, 70_000)])),
);
const cassettes = fc.dictionary(name, content, { maxKeys: 8, noNullPrototype: true });
const digests = (all) =>
  Object.entries(all)
    .map(([key, bytes]) => [key, createHash("md5").update(bytes).digest("hex")])
    .sort();

test("any cassettes and changes come back as they were packed", async () => {
  const file = path.join(scratch(), "a.tar.gz");
  const version = fc.option(fc.nat().map((seed) => noise(seed, 32).toString("hex")));
  const change = fc.record(
    { name, replaces: fc.array(version), removed: fc.constant(true) },
    { requiredKeys: ["name", "replaces"] },
  );
  const property = fc.asyncProperty(
    cassettes,
    fc.uniqueArray(change, { selector: (c) => c.name }),
    fc.boolean(),
    async (given, changes, stored) => {
      const written = await pack(file, given, { changes, stored });
      expect(isStored(written)).toBe(stored);
      expect(inflated(file)).toHaveLength(written.listing.expandedBytes);
      const read = await unpack(file);
      expect(digests(read.cassettes)).toEqual(digests(given));
      // A small file is read as one block.
      const blocks = read.listing.blocks.length === 1 ? read.listing.blocks : written.listing.blocks;
      expect(read.listing).toEqual({ ...written.listing, blocks });
      expect(read.listing.changes).toEqual(expect.arrayContaining(changes));
    },
  );
  await fc.assert(property, SEEDED);
});

test("a repack that copies blocks gives the same bytes as one from scratch", async () => {
  const [old, copied, fresh] = ["old", "copied", "fresh"].map((base) => path.join(scratch(), base));
  const property = fc.asyncProperty(cassettes, cassettes, fc.nat(8), content, async (before, added, dropped, edit) => {
    const previous = await pack(old, before);
    const after = Object.fromEntries(Object.entries({ ...before, ...added }).filter((_, index) => index !== dropped));
    const [edited] = Object.keys(after);
    if (edited) after[edited] = edit;
    await pack(copied, after, { previous });
    await pack(fresh, after);
    expect(fs.readFileSync(copied).equals(fs.readFileSync(fresh))).toBe(true);
  });
  await fc.assert(property, { ...SEEDED, numRuns: 30 });
});

test.each([false, true])(
  "an archive with a changed byte or a lost end is refused, or still gives the same cassettes (stored: %s)",
  async (stored) => {
    const file = path.join(scratch(), "a.tar.gz");
    const given = { "a.yml": noise(1, 300).toString("hex"), "b/c.yml": "c", "d.yml": "" };
    await pack(file, given, { stored });
    const good = fs.readFileSync(file);
    let refusals = 0;
    const step = stored ? 17 : 3;
    for (let at = 0; at < good.length; at += at < 20 || at > good.length - 20 ? 1 : step) {
      fs.writeFileSync(file, good.subarray(0, at));
      await expect(unpack(file)).rejects.toBeInstanceOf(ArchiveProblem);
      fs.writeFileSync(file, Buffer.from(good).fill(good[at] ^ (1 << (at % 8)), at, at + 1));
      const outcome = await unpack(file).catch((error) => error);
      if (outcome instanceof ArchiveProblem) refusals++;
      else expect(digests(outcome.cassettes)).toEqual(digests(given));
    }
    expect(refusals).toBeGreaterThan((good.length / step) * 0.9);
  },
);

test("an archive is one gzip member, and an edit leaves most of its bytes alone", async () => {
  const [before, after] = ["before", "after"].map((base) => path.join(scratch(), base));
  const given = Object.fromEntries(
    Array.from({ length: 200 }, (_, i) => [`${i}.yml`, noise(i, 10_000).toString("hex")]),
  );
  const { listing } = await pack(before, given);
  await pack(after, { ...given, "77.yml": "edited" });
  const [old, now] = [fs.readFileSync(before), fs.readFileSync(after)];

  expect(zlib.inflateRawSync(old.subarray(10)).equals(inflated(before))).toBe(true);
  const lost = listing.blocks.filter(({ start, length }) => !now.includes(old.subarray(start, start + length)));
  expect(listing.blocks.length).toBeGreaterThan(8);
  // The metadata, and the block with the edit.
  expect(lost).toHaveLength(2);
});
