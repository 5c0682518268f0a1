import fc from "fast-check";
import { expect, test } from "vitest";
import { compare, hasChanges, movesFor, unpackedAmong } from "../../src/sync/compare.js";

const SEEDED = { seed: 20_260_101, numRuns: 1000 };
const NAMES = ["a", "b", "c"];

const version = fc.constantFrom(null, "1", "2", "3");
const row = fc.record({ rented: version, disk: version, archived: version });
const rows = fc.tuple(...NAMES.map(() => row)).map((all) => all.map((each, at) => ({ ...each, name: NAMES[at] })));
const someNames = fc.subarray(NAMES).map((names) => (name) => names.includes(name));
const rentPolicy = fc.record({
  edits: fc.constantFrom("pack", "keep", "restore"),
  wipe: fc.boolean(),
  uncommitted: fc.array(fc.tuple(fc.constantFrom(...NAMES), version), { maxLength: 2 }).map((pairs) => new Map(pairs)),
});
const plain = { edits: "restore", wipe: false, uncommitted: new Map() };

function afterRent(before, policy) {
  const changed = new Set(movesFor(before, policy).map(({ name }) => name));
  return before.map((each) =>
    changed.has(each.name) ? { ...each, rented: each.archived, disk: each.archived } : each,
  );
}

test("compare gives exactly the cassettes that are not the same three ways", () => {
  const property = fc.property(rows, (all) => {
    const column = (key, wrap) => new Map(all.flatMap((each) => (each[key] ? [[each.name, wrap(each[key])]] : [])));
    const file = (hash) => ({ hash });
    const entry = (hash) => ({ entry: { hash } });
    expect(compare(column("rented", file), column("disk", file), column("archived", entry))).toEqual(
      all.filter(({ rented, disk, archived }) => rented !== disk || disk !== archived),
    );
  });
  fc.assert(property, SEEDED);
});

test("rent shelves whatever it displaces that git cannot give back, and nothing else", () => {
  const property = fc.property(rows, rentPolicy, (all, policy) => {
    for (const { name, rented, disk, shelve } of movesFor(all, policy)) {
      const isOnlyCopy = disk !== null && (disk !== rented || policy.uncommitted.get(name) === disk);
      expect(shelve !== undefined).toBe(isOnlyCopy);
    }
  });
  fc.assert(property, SEEDED);
});

test("rent leaves nothing stale, and a second rent has nothing to do", () => {
  const property = fc.property(rows, rentPolicy, (all, policy) => {
    const after = afterRent(all, policy);
    expect(after.filter(({ rented, disk, archived }) => disk === rented && disk !== archived)).toEqual([]);
    expect(movesFor(after, policy)).toEqual([]);
  });
  fc.assert(property, SEEDED);
});

test("a user's rent restores every archived cassette, and with wipe leaves nothing else", () => {
  const property = fc.property(rows, fc.boolean(), (all, wipe) => {
    const wrong = afterRent(all, { ...plain, wipe }).filter(({ disk, archived }) => disk !== archived);
    expect(wrong.filter(({ archived }) => wipe || archived !== null)).toEqual([]);
  });
  fc.assert(property, SEEDED);
});

test("a discard leaves exactly the archived cassettes", () => {
  const property = fc.property(rows, rentPolicy, (all, policy) => {
    const after = afterRent(all, { ...policy, isDiscarded: () => true });
    expect(after.map(({ disk }) => disk)).toEqual(all.map(({ archived }) => archived));
  });
  fc.assert(property, SEEDED);
});

test("the rent before a pack moves no recording away", () => {
  const property = fc.property(rows, (all) => {
    expect(movesFor(all, { ...plain, edits: "pack" }).filter(({ shelve }) => shelve)).toEqual([]);
  });
  fc.assert(property, SEEDED);
});

test("a hook's rent touches only what the archives changed", () => {
  const property = fc.property(rows, rentPolicy, fc.constantFrom("keep", "pack"), (all, policy, edits) => {
    const steps = movesFor(all, { ...policy, edits, wipe: false });
    expect(steps.filter(({ rented, archived }) => rented === archived)).toEqual([]);
  });
  fc.assert(property, SEEDED);
});

test("drop-off packs nothing stale, and removes only what the policy calls a removal", () => {
  const property = fc.property(rows, someNames, (all, isRemoval) => {
    const { added, changed, removed } = unpackedAmong(all, isRemoval);
    const stale = all.filter(({ rented, disk }) => rented === disk).map(({ name }) => name);
    expect([...added, ...changed, ...removed].filter((name) => stale.includes(name))).toEqual([]);
    expect(removed.filter((name) => !isRemoval(name))).toEqual([]);
  });
  fc.assert(property, SEEDED);
});

test("after a hook's rent and a drop-off, the archives hold every file on disk and nothing is left to pack", () => {
  const property = fc.property(rows, someNames, (all, isRemoval) => {
    const rented = afterRent(all, { ...plain, edits: "pack" });
    const { added, changed, removed, missing } = unpackedAmong(rented, isRemoval);
    const packed = [...added, ...changed, ...removed];
    const after = rented.map((each) =>
      packed.includes(each.name) ? { ...each, rented: each.disk, archived: each.disk } : each,
    );
    const differing = after.filter(({ disk, archived }) => disk !== archived);
    expect(differing.map(({ name, disk }) => [name, disk])).toEqual(missing.map((name) => [name, null]));
    expect(hasChanges(unpackedAmong(after, isRemoval))).toBe(false);
  });
  fc.assert(property, SEEDED);
});

test.each([
  ["a", "a/b"],
  ["a/b", "a"],
])("%s is removed when %s takes its place, whatever the policy", (old, fresh) => {
  const all = [
    { name: old, rented: "1", disk: null, archived: "1" },
    { name: fresh, rented: null, disk: "2", archived: null },
  ];
  const plan = unpackedAmong(all, () => false);
  expect(plan).toEqual({ added: [fresh], changed: [], removed: [old], missing: [] });
});
