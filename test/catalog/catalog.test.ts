import fc from "fast-check";
import { expect, test } from "vitest";
import { Catalog } from "../../src/catalog/catalog.js";
import { planDelta } from "../../src/catalog/delta-content.js";
import { deltaFile } from "../../src/catalog/delta-names.js";
import {
  applied,
  archive,
  compacted,
  contents,
  contentsOf,
  edits,
  master,
  NAMES,
  pack,
  SEEDED,
  withDelta,
} from "./support.js";

const start = (first) => new Catalog(master(first), []);
const overlapping = (catalog) => catalog.overlaps().map(({ cassette }) => cassette);
const merged = (left, right) => new Catalog(left.master, [...new Set([...left.deltas, ...right.deltas])]);
const steps = fc.array(fc.record({ edit: edits, isSealed: fc.boolean() }), { maxLength: 6 });

/** The stamps are `first`, `first + 2` and so on, so that two branches can take turns. */
function work(catalog, history, first, branch) {
  return history.reduce((now, { edit, isSealed }, index) => {
    const open = isSealed || index === 0 ? undefined : now.deltas.at(-1);
    return pack(now, edit, first + 2 * index, { branch, open });
  }, catalog);
}

/** Gives every recording a content of its own, as a recorder's timestamps do. */
function unique(history, branch) {
  return history.map(({ edit, isSealed }, index) => {
    const renamed = Object.entries(edit).map(([name, version]) => [name, version && `${branch}${index}`]);
    return { edit: Object.fromEntries(renamed), isSealed };
  });
}

test("one line of work gives its last edits and no overlap, wherever it is sealed or compacted", () => {
  const property = fc.property(contents, steps, steps, (first, early, late) => {
    const before = work(start(first), early, 1, "main");
    const expected = applied(first, ...[...early, ...late].map(({ edit }) => edit));
    const after = work(before, late, 101, "main");
    const base = compacted(before);
    const overtaken = new Catalog(base.master, after.deltas.slice(before.deltas.length));
    for (const catalog of [after, work(base, late, 1, "next"), overtaken]) {
      expect(contentsOf(catalog)).toEqual(expected);
      expect(overlapping(catalog)).toEqual([]);
    }
  });
  fc.assert(property, SEEDED);
});

test("two branches overlap exactly where both changed a cassette differently, and the later wins", () => {
  const property = fc.property(contents, edits, edits, (first, leftEdits, rightEdits) => {
    const base = start(first);
    const [left, right] = [pack(base, leftEdits, 1), pack(base, rightEdits, 2)];
    const both = merged(right, left);
    const isChanged = (side, name) => side.version(name) !== base.version(name);
    const disputed = NAMES.filter(
      (name) => isChanged(left, name) && isChanged(right, name) && left.version(name) !== right.version(name),
    );
    expect(overlapping(both)).toEqual(disputed);
    for (const name of NAMES) expect(both.version(name)).toBe((isChanged(right, name) ? right : left).version(name));
    expect(overlapping(new Catalog(compacted(left).master, right.deltas))).toEqual(disputed);
  });
  fc.assert(property, SEEDED);
});

test("each branch's last recording wins or is offered by an overlap, however their deltas interleave", () => {
  const property = fc.property(contents, steps, steps, (first, leftWork, rightWork) => {
    const base = start(first);
    const sides = [work(base, unique(leftWork, "l"), 1, "l"), work(base, unique(rightWork, "r"), 2, "r")];
    const both = merged(...sides);
    for (const name of NAMES) {
      const recorded = sides.map((side) => side.version(name)).filter((version) => /^[lr]/.test(version));
      expect(both.openVersions(name)).toEqual(expect.arrayContaining(recorded));
      expect(overlapping(both).includes(name)).toBe(both.openVersions(name).length > 1);
    }
  });
  fc.assert(property, SEEDED);
});

test("picking any version ends an overlap, in a new delta or in the open one", () => {
  const property = fc.property(contents, steps, steps, fc.nat(), fc.boolean(), (first, left, right, pick, isOpen) => {
    const both = merged(work(start(first), left, 1, "l"), work(start(first), right, 2, "r"));
    const picks = overlapping(both).map((name) => {
      const versions = both.openVersions(name);
      return { name, version: versions[pick % versions.length] };
    });
    const open = isOpen ? both.deltas.at(-1) : undefined;
    const resolved = withDelta(both.without(open), planDelta(both, open ? [open] : [], picks), deltaFile(99, "r"));
    const chosen = Object.fromEntries(picks.map(({ name, version }) => [name, version]));
    expect(overlapping(resolved)).toEqual([]);
    expect(contentsOf(resolved)).toEqual(applied(contentsOf(both), chosen));
  });
  fc.assert(property, { ...SEEDED, numRuns: 3000 });
});

test("folded deltas that come back never bring a removed cassette back in silence", () => {
  const property = fc.property(contents, steps, fc.constantFrom(...NAMES), (first, history, name) => {
    const parent = work(start(first), unique(history, "p"), 1, "parent");
    fc.pre(parent.version(name) !== null);
    const removed = pack(parent, { [name]: null }, 99);
    expect(new Catalog(compacted(removed).master, parent.deltas).version(name)).toBe(null);
    const both = new Catalog(compacted(removed, { hasDigests: false }).master, parent.deltas);
    expect(overlapping(both).includes(name)).toBe(both.version(name) !== null);
  });
  fc.assert(property, SEEDED);
});

test("a folded delta that comes back does not silently undo a return to the earlier content", () => {
  const branch = pack(start({ a: "1" }), { a: "2" }, 1);
  for (const main of [branch, compacted(branch)]) {
    const both = (options) => new Catalog(compacted(pack(main, { a: "1" }, 2), options).master, branch.deltas);
    expect([contentsOf(both()), overlapping(both())]).toEqual([{ a: "1" }, []]);
    expect(overlapping(both({ hasDigests: false }))).toEqual(["a"]);
  }
});

test("two opposite choices in one overlap are an overlap again", () => {
  const both = merged(pack(start({ a: "1" }), { a: "2" }, 1), pack(start({ a: "1" }), { a: "3" }, 2));
  const choose = (version, stamp) =>
    withDelta(both, planDelta(both, [], [{ name: "a", version }]), deltaFile(stamp, "x"));
  expect(overlapping(merged(choose("2", 3), choose("3", 4)))).toEqual(["a"]);
  expect(overlapping(new Catalog(compacted(both).master, choose("2", 3).deltas.slice(2)))).toEqual(["a"]);
});

test("no catalog has one name as both a file and a folder, and what it leaves out is an overlap", () => {
  const names = fc.uniqueArray(fc.constantFrom("a", "a/b", "a/b/c", "a/d", "e"), { minLength: 1 });
  const property = fc.property(names, (order) => {
    const deltas = order.map((name, index) =>
      archive(deltaFile(index, "x"), { [name]: "1" }, [{ name, replaces: [null] }]),
    );
    const catalog = new Catalog(master({}), deltas);
    const kept = [...catalog.cassettes.keys()];
    expect(kept.filter((name) => kept.some((other) => other.startsWith(`${name}/`)))).toEqual([]);
    expect(kept).toContain(order.at(-1));
    expect([...kept, ...overlapping(catalog)].sort()).toEqual(order.toSorted());
  });
  fc.assert(property, SEEDED);
});

test("a delta with no metadata is taken to have known everything", () => {
  const foreign = archive(deltaFile(2, "gem"), { a: "3" });
  foreign.listing.changes = undefined;
  const catalog = new Catalog(master({ a: "1" }), [...pack(start({ a: "1" }), { a: "2" }, 1).deltas, foreign]);
  expect([catalog.version("a"), overlapping(catalog)]).toEqual(["3", []]);
});
