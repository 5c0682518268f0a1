import fc from "fast-check";
import { expect, test } from "vitest";
import {
  deltaFile,
  nameForBranch,
  nextStamp,
  parseDeltaFile,
  stampOf,
  withContentHash,
} from "../../src/catalog/delta-names.js";
import { SEEDED } from "./support.js";

const seconds = fc.integer({ min: 1, max: 9_000_000_000 });
const branch = fc.oneof(
  fc.string({ unit: "grapheme", minLength: 1, maxLength: 200, size: "max" }),
  fc.stringMatching(/^[a-cA-C/._é-]{1,4}$/),
);

test("a new delta sorts after every delta present, whatever the clock says", () => {
  const property = fc.property(fc.array(fc.tuple(seconds, branch)), seconds, (present, now) => {
    const files = present.map(([stamp, name]) => deltaFile(stamp, nameForBranch(name)));
    const stamp = nextStamp(files, now);
    expect(files.filter((file) => file >= deltaFile(stamp, "a"))).toEqual([]);
    if (present.every(([other]) => other < now)) expect(stamp).toBe(now);
  });
  fc.assert(property, SEEDED);
});

test("after a clock that ran ahead, clones that pack at different times get different stamps", () => {
  const now = 1_800_000_000;
  const lead = fc.oneof(fc.integer({ min: 700, max: 80_000 }), fc.integer({ min: 90_000, max: 100_000_000 }));
  const property = fc.property(lead, fc.integer({ min: 1, max: 599 }), (lead, later) => {
    const files = [deltaFile(now + lead, "main")];
    expect(nextStamp(files, now + later)).not.toBe(nextStamp(files, now));
  });
  fc.assert(property, SEEDED);
});

test("any branch gives a portable name that can be read back", () => {
  const property = fc.property(seconds, branch, (stamp, given) => {
    const name = nameForBranch(given);
    expect(name).toMatch(/^[\w.-]{1,80}$/);
    expect(parseDeltaFile(`deltas/${deltaFile(stamp, name)}`)).toEqual({ stamp, name });
  });
  fc.assert(property, SEEDED);
});

test("branches that differ by more than a slash stay apart where case is ignored", () => {
  const property = fc.property(fc.uniqueArray(branch, { selector: (name) => name.replaceAll("/", "-") }), (all) => {
    expect(new Set(all.map((name) => nameForBranch(name).toLowerCase())).size).toBe(all.length);
  });
  fc.assert(property, SEEDED);
});

test("different content gets different names, which keep their stamp and their branch", () => {
  const version = fc.constantFrom(null, "1", "2");
  const item = fc.record({
    version,
    change: fc.record({ name: fc.constantFrom("a", "b"), replaces: fc.array(version) }),
  });
  const content = fc.uniqueArray(item, { selector: ({ change }) => change.name });
  const name = fc.oneof(branch.map(nameForBranch), fc.constant("2026122412_fix"));
  const property = fc.property(seconds, name, content, content, (stamp, name, one, other) => {
    const file = withContentHash(`deltas/${deltaFile(stamp, name)}`, one);
    expect([stampOf(file), parseDeltaFile(file)]).toEqual([stamp, { stamp, name }]);
    expect(withContentHash(file, one.toReversed())).toBe(file);
    const isSame = [other, other.toReversed()].some((order) => JSON.stringify(order) === JSON.stringify(one));
    expect(withContentHash(file, other) === file).toBe(isSame);
  });
  fc.assert(property, SEEDED);
});
