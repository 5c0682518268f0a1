import fc from "fast-check";
import { Catalog, foldedInto } from "../../src/catalog/catalog.js";
import { planDelta } from "../../src/catalog/delta-content.js";
import { deltaFile } from "../../src/catalog/delta-names.js";

export const SEEDED = { seed: 20_260_101, numRuns: 500 };
export const NAMES = ["a", "b", "c", "d"];

/** An archive that is only a listing. A content stands for its own hash. */
export function archive(name, contents, changes = []) {
  const entries = Object.entries(contents).flatMap(([name, hash]) => (hash === null ? [] : [{ name, hash }]));
  return { name, label: name, id: name, listing: { entries, changes, digest: JSON.stringify([entries, changes]) } };
}

export function master(contents, changes = []) {
  return archive("master.tar.gz", contents, changes);
}

export function contentsOf({ cassettes }) {
  return Object.fromEntries([...cassettes].map(([name, { entry }]) => [name, entry.hash]));
}

/** The first release wrote no digests. */
export function compacted(catalog, { hasDigests = true } = {}) {
  const folded = master(
    contentsOf(catalog),
    catalog.lastChanges().map(({ change }) => change),
  );
  Object.assign(folded.listing, foldedInto([catalog.master], catalog.deltas));
  if (!hasDigests) folded.listing.foldedDigests = undefined;
  return new Catalog(folded, []);
}

/** `null` removes. */
export function applied(contents, ...edits) {
  return Object.fromEntries(Object.entries(Object.assign({}, contents, ...edits)).filter(([, hash]) => hash !== null));
}

/** Packs edits as a drop-off does: into a new delta, which takes the place of `open` if that is given. */
export function pack(catalog, edits, stamp, { branch = "topic", open = undefined } = {}) {
  const changed = Object.entries(edits).filter(([name, version]) => catalog.version(name) !== version);
  const plan = planDelta(
    catalog,
    open ? [open] : [],
    changed.map(([name, version]) => ({ name, version })),
  );
  return withDelta(catalog.without(open), plan, deltaFile(stamp, branch));
}

export function withDelta(catalog, plan, file) {
  const contents = Object.fromEntries([...plan].map(([name, { version }]) => [name, version]));
  const changes = [...plan.values()].map(({ change }) => change);
  return new Catalog(catalog.master, [...catalog.deltas, archive(file, contents, changes)]);
}

export const contents = fc.dictionary(fc.constantFrom(...NAMES), fc.constantFrom("1", "2", "3"), {
  noNullPrototype: true,
});
export const edits = fc.dictionary(fc.constantFrom(...NAMES), fc.constantFrom("1", "2", "3", "4", null), {
  noNullPrototype: true,
});
