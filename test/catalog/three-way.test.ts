import { expect, test } from "vitest";
import { mergeFaults } from "../../src/catalog/three-way.js";

const versions = (all) => new Map(Object.entries(all).filter(([, hash]) => hash !== null));
const faults = (base, ours, theirs, merged) =>
  mergeFaults({ base: versions(base), ours: versions(ours), theirs: versions(theirs) }, versions(merged));
const wrong = (expected, from) => [{ kind: "wrong", cassette: "a", expected, from }];
const conflicts = (...names) => names.map((cassette) => ({ kind: "conflict", cassette }));

test.each([
  ["their recording arrives", "0", "0", "1", "1", []],
  ["both made the same change", "0", "1", "1", "1", []],
  ["both removed it", "0", null, null, null, []],
  ["their recording is hidden", "0", "0", "1", "0", wrong("1", "theirs")],
  ["our recording is rolled back", "0", "1", "0", "0", wrong("1", "ours")],
  ["their new cassette is missing", null, null, "1", null, wrong("1", "theirs")],
  ["their removal is undone", "0", "0", null, "0", wrong(null, "theirs")],
  ["a cassette that neither has comes back", null, null, null, "1", wrong(null, "ours")],
  ["both recorded", "0", "1", "2", "2", conflicts("a")],
  ["both added", null, "1", "2", "1", conflicts("a")],
  ["one removed what the other recorded", "0", null, "2", null, conflicts("a")],
])("%s", (_, base, ours, theirs, merged, expected) => {
  expect(faults({ a: base }, { a: ours }, { a: theirs }, { a: merged })).toEqual(expected);
});

test("a file and a folder of one name conflict, unless one side replaced one by the other", () => {
  expect(faults({}, { a: "1" }, { "a/b": "2" }, { a: "1" })).toEqual(conflicts("a", "a/b"));
  expect(faults({ a: "1" }, { a: "1" }, { "a/b": "2" }, { "a/b": "2" })).toEqual([]);
});
