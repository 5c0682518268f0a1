import fc from "fast-check";
import { expect, test } from "vitest";
import { compare, hasChanges, planDropOff, planRent } from "../../src/sync/plan.js";

const SEEDED = { seed: 20_260_101, numRuns: 1000 };
const NAMES = ["a", "b", "c"];

const version = fc.constantFrom(null, "1", "2", "3");
const row = fc.record({ rented: version, disk: version, archived: version });
const rows = fc.tuple(...NAMES.map(() => row)).map((all) => all.map((each, at) => ({ ...each, name: NAMES[at] })));
const someNames = fc.subarray(NAMES).map((names) => (name) => names.includes(name));
const rentPolicy = fc.record({
  keepEdits: fc.boolean(),
  wipe: fc.boolean(),
  keepsConflict: someNames,
  uncommitted: fc.array(fc.tuple(fc.constantFrom(...NAMES), version), { maxLength: 2 }).map((pairs) => new Map(pairs)),
});
const dropOffPolicy = fc.record({ isRemoval: someNames, keepsConflict: someNames });
const plain = { keepEdits: false, wipe: false, keepsConflict: () => false, uncommitted: new Map() };

function afterRent(before, policy) {
  const changed = new Set(planRent(before, policy).map(({ name }) => name));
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
    for (const { name, rented, disk, shelve } of planRent(all, policy)) {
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
    expect(planRent(after, policy)).toEqual([]);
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

test("a hook's rent touches only what the archives changed", () => {
  const property = fc.property(rows, rentPolicy, (all, policy) => {
    const steps = planRent(all, { ...policy, keepEdits: true, wipe: false });
    expect(steps.filter(({ rented, archived }) => rented === archived)).toEqual([]);
  });
  fc.assert(property, SEEDED);
});

test("drop-off packs nothing stale, and removes only what the policy calls a removal", () => {
  const property = fc.property(rows, dropOffPolicy, (all, policy) => {
    const { added, changed, removed } = planDropOff(all, policy);
    const stale = all.filter(({ rented, disk }) => rented === disk).map(({ name }) => name);
    expect([...added, ...changed, ...removed].filter((name) => stale.includes(name))).toEqual([]);
    expect(removed.filter((name) => !policy.isRemoval(name))).toEqual([]);
  });
  fc.assert(property, SEEDED);
});

test("after a hook's rent and a drop-off, the archives hold every file on disk and nothing is left to pack", () => {
  const property = fc.property(rows, dropOffPolicy, (all, policy) => {
    const rented = afterRent(all, { ...plain, keepEdits: true, keepsConflict: policy.keepsConflict });
    const { added, changed, removed, missing } = planDropOff(rented, policy);
    const packed = [...added, ...changed, ...removed];
    const after = rented.map((each) =>
      packed.includes(each.name) ? { ...each, rented: each.disk, archived: each.disk } : each,
    );
    const differing = after.filter(({ disk, archived }) => disk !== archived);
    expect(differing.map(({ name, disk }) => [name, disk])).toEqual(missing.map((name) => [name, null]));
    expect(hasChanges(planDropOff(after, policy))).toBe(false);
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
  const plan = planDropOff(all, { isRemoval: () => false, keepsConflict: () => false });
  expect(plan).toEqual({ added: [fresh], changed: [], removed: [old], missing: [] });
});
