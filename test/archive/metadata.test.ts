import path from "node:path";
import fc from "fast-check";
import { list } from "tar";
import { expect, test } from "vitest";
import { encodeMetadata, MetadataParser } from "../../src/archive/metadata.js";
import { isCassetteName } from "../../src/archive/names.js";
import { ArchiveProblem } from "../../src/archive/problems.js";
import { decodePax } from "../../src/archive/tar-parser.js";
import { scratch } from "../support/repo.js";
import { pack, SETTINGS, unpack } from "./support.js";

const SEEDED = { seed: 20_000_101, numRuns: 2000 };
const HASH = "ab".repeat(32);
const ENTRIES = [{ name: "a.yml", hash: HASH }];

const encode = (changes) => encodeMetadata(ENTRIES, changes, SETTINGS, {}).comments;

function parse(comments) {
  const parser = new MetadataParser();
  for (const comment of comments) parser.add(comment);
  return parser.finish([{ name: "cassettes/a.yml", hash: HASH }]).changes;
}

/** Gives `undefined` for a proper refusal. Any other error is a fault. */
function unlessRefused(work) {
  try {
    return work();
  } catch (error) {
    expect(error).toBeInstanceOf(ArchiveProblem);
    return undefined;
  }
}

test("whatever JSON the metadata holds, it is refused or gives safe changes", () => {
  const [summary] = encode([{ name: "a.yml", replaces: [] }]);
  const change = fc.record({
    name: fc.oneof(fc.constantFrom("a.yml", "../a", "/a", ".git/config", "a//b", "", "."), fc.jsonValue()),
    replaces: fc.oneof(fc.array(fc.constantFrom(null, HASH, "short")), fc.jsonValue()),
    removed: fc.constantFrom(undefined, true, false, "yes"),
  });
  let accepted = 0;
  const property = fc.property(
    fc.oneof(
      change.map((one) => [one]),
      fc.jsonValue(),
    ),
    fc.boolean(),
    (value, isFirst) => {
      const comments = isFirst
        ? [JSON.stringify({ blockbuster: 1, summary: value })]
        : [summary, JSON.stringify({ blockbuster: 1, changes: value })];
      for (const { name, replaces } of unlessRefused(() => parse(comments)) ?? []) {
        accepted++;
        expect(isCassetteName(name)).toBe(true);
        expect(replaces.filter((version) => version !== null && version !== HASH)).toEqual([]);
      }
    },
  );
  fc.assert(property, SEEDED);
  expect(accepted).toBeGreaterThan(0);
});

test("metadata that has lost its end is never taken for whole", () => {
  const comments = encode([{ name: "a.yml", replaces: [null] }]);
  expect(parse(comments)).toEqual([{ name: "a.yml", replaces: [null] }]);
  for (let length = 0; length < comments[1].length; length++) {
    expect(() => parse([comments[0], comments[1].slice(0, length)])).toThrow(ArchiveProblem);
  }
});

test("any bytes in a pax header are refused or parsed, and the parser ends", () => {
  const text = fc.string({ unit: fc.constantFrom(..."0123456789 =\n-.ex\0"), maxLength: 30 });
  const property = fc.property(text, (body) => {
    for (const [key, value] of unlessRefused(() => decodePax(Buffer.from(body))) ?? []) {
      expect(body).toContain(` ${key}=${value}\n`);
    }
  });
  fc.assert(property, { ...SEEDED, examples: [["6 a=b\n"], ["0 a=b\n"], ["-1 a=b\n"]] });
});

test("another tool's comment, and fields of a later release, are passed over", () => {
  const [summary] = encode([]);
  expect(parse(["0123abcd"])).toBeUndefined();
  expect(parse(["0123abcd", JSON.stringify({ ...JSON.parse(summary), later: true })])).toEqual([]);
});

test("metadata of several megabytes is split so that node-tar still reads the archive", async () => {
  const file = path.join(scratch(), "a.tar.gz");
  const changes = Array.from({ length: 20_000 }, (_, i) => ({
    name: `日本語/${i}.yml`,
    replaces: [HASH],
    removed: true,
  }));
  const { listing } = await pack(file, { "a.yml": "a" }, { changes });
  expect(listing.metadataBytes).toBeGreaterThan(2 * 2 ** 20);
  expect((await unpack(file)).listing.changes).toHaveLength(20_000);

  const seen = [];
  await list({ file, strict: true, onReadEntry: (entry) => seen.push(entry.path) });
  expect(seen).toEqual(["cassettes/a.yml"]);
});
