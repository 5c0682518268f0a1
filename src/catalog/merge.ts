import type { Change, Version } from "../archive/listing.js";
import { compareBytes, parentsOf } from "../system/paths.js";
import { type Cassette, Catalog, type NamedArchive, namesIn } from "./catalog.js";

export type Side = "ours" | "theirs";

/** One version of an archive: what it holds, and for a delta what it removes and replaces. */
export interface View {
  cassettes: ReadonlyMap<string, Cassette>;
  changes: ReadonlyMap<string, Change>;
  mentioned: ReadonlySet<string>;
}

/** For a master, where a cassette is there or is not. The changes that it remembers go along, but never conflict. */
export function viewOfCatalog(catalog: Catalog): View {
  const { cassettes } = catalog;
  const changes = new Map(catalog.lastChanges().map(({ change }) => [change.name, change]));
  return { cassettes, changes, mentioned: new Set(cassettes.keys()) };
}

export function viewOf(archive: NamedArchive | undefined): View {
  if (!archive) return viewOfCatalog(new Catalog(undefined, []));
  return {
    cassettes: new Map(archive.listing.entries.map((entry) => [entry.name, { archive, entry }])),
    changes: new Map(archive.listing.changes?.map((change) => [change.name, change])),
    mentioned: namesIn(archive),
  };
}

/** `undefined` if the archive says nothing, which in a delta is not the same as a removal. */
function wordOn(view: View, name: string): Version | undefined {
  return view.mentioned.has(name) ? (view.cassettes.get(name)?.entry.hash ?? null) : undefined;
}

export interface MergedArchive {
  cassettes: Cassette[];
  changes: Change[];
  /** Changed differently on both sides, and not decided. Ours stands in for them. */
  conflicts: string[];
}

/** A three-way merge, cassette by cassette. */
export function mergeViews(
  base: View,
  ours: View,
  theirs: View,
  decisions: ReadonlyMap<string, Side> = new Map(),
): MergedArchive {
  const chosen = new Map<string, View>();
  const conflicts = new Set<string>();
  const decide = (name: string): void => {
    const side = decisions.get(name);
    if (!side) conflicts.add(name);
    chosen.set(name, side === "theirs" ? theirs : ours);
  };
  for (const name of new Set([...ours.mentioned, ...theirs.mentioned])) {
    const [before, left, right] = [base, ours, theirs].map((view) => wordOn(view, name));
    if (left === right || right === before) chosen.set(name, ours);
    else if (left === before) chosen.set(name, theirs);
    else decide(name);
  }
  // One side made `a` and the other `a/b`. The side that is picked for the file is picked for the folder too.
  const holds = (name: string): boolean => chosen.get(name)?.cassettes.has(name) === true;
  const clashes = [...chosen.keys()].filter(holds).flatMap((name) =>
    parentsOf(name)
      .filter(holds)
      .map((file) => ({ name, file })),
  );
  for (const { name, file } of clashes) {
    decide(file);
    chosen.set(name, chosen.get(file) ?? ours);
  }

  const changes = [...new Set([...ours.changes.keys(), ...theirs.changes.keys()])].flatMap((name) => {
    const change = (chosen.get(name) ?? (ours.changes.has(name) ? ours : theirs)).changes.get(name);
    const replaces = [ours, theirs].flatMap((side) => side.changes.get(name)?.replaces ?? []);
    return change ? [{ ...change, replaces: [...new Set(replaces)] }] : [];
  });
  const cassettes = [...chosen].flatMap(([name, view]) => view.cassettes.get(name) ?? []);
  return { cassettes, changes, conflicts: [...conflicts].sort(compareBytes) };
}
