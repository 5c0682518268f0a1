import fc from "fast-check";
import { expect, test } from "vitest";
import { Catalog } from "../../src/catalog/catalog.js";
import { mergeViews, viewOf, viewOfCatalog } from "../../src/catalog/merge.js";
import { archive, contents, edits, master, NAMES, SEEDED } from "./support.js";

const asMaster = (files, changes) => viewOfCatalog(new Catalog(master(files, changes), []));
const heldBy = ({ cassettes }) => Object.fromEntries(cassettes.map(({ entry }) => [entry.name, entry.hash]));
const removal = (name) => ({ name, replaces: ["0"], removed: true });

function asDelta(files) {
  const changes = Object.entries(files).map(([name, hash]) => (hash ? { name, replaces: ["0"] } : removal(name)));
  return viewOf(archive("delta", files, changes));
}

/** What the three-way rule gives, where `undefined` is a version like any other. */
function expected(base, ours, theirs, side) {
  const conflicts = NAMES.filter((name) => new Set([base[name], ours[name], theirs[name]]).size === 3);
  const takesTheirs = (name) => (conflicts.includes(name) ? side === "theirs" : ours[name] === base[name]);
  const pairs = NAMES.map((name) => [name, (takesTheirs(name) ? theirs : ours)[name]]);
  return { conflicts, words: Object.fromEntries(pairs.filter(([, word]) => word !== undefined)) };
}

const side = fc.constantFrom("ours", "theirs");

test("masters conflict only where both sides differ, and a decision takes that side", () => {
  const property = fc.property(contents, contents, contents, side, (base, ours, theirs, side) => {
    const gone = (files) => NAMES.filter((name) => !files[name]).map(removal);
    const views = [asMaster(base), asMaster(ours, gone(ours)), asMaster(theirs, gone(theirs))];
    const { conflicts, words } = expected(base, ours, theirs, side);
    expect(mergeViews(...views).conflicts).toEqual(conflicts);
    const merged = mergeViews(...views, new Map(conflicts.map((name) => [name, side])));
    expect([heldBy(merged), merged.conflicts]).toEqual([words, []]);
    expect(merged.changes.toSorted((a, b) => a.name.localeCompare(b.name))).toEqual(gone(words));
  });
  fc.assert(property, SEEDED);
});

test("deltas merge in the same way, and keep a removal apart from saying nothing", () => {
  const property = fc.property(edits, edits, edits, side, (base, ours, theirs, side) => {
    const views = [base, ours, theirs].map(asDelta);
    const { conflicts, words } = expected(base, ours, theirs, side);
    expect(mergeViews(...views).conflicts).toEqual(conflicts);
    const merged = mergeViews(...views, new Map(conflicts.map((name) => [name, side])));
    const said = merged.changes.map(({ name, removed }) => [name, removed ? null : heldBy(merged)[name]]);
    expect(Object.fromEntries(said)).toEqual(words);
  });
  fc.assert(property, SEEDED);
});

test("a file on one side and a folder on the other is one conflict", () => {
  const views = [{}, { a: "1" }, { "a/b": "2", "a/c": "3" }].map((files) => asMaster(files));
  expect(mergeViews(...views).conflicts).toEqual(["a"]);
  expect(heldBy(mergeViews(...views, new Map([["a", "ours"]])))).toEqual({ a: "1" });
  expect(heldBy(mergeViews(...views, new Map([["a", "theirs"]])))).toEqual({ "a/b": "2", "a/c": "3" });
});
