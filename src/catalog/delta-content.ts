import type { Change, Version } from "../archive/listing.js";
import { type Catalog, type NamedArchive, namesIn, versionOf } from "./catalog.js";

export interface VersionEdit {
  name: string;
  version: Version;
  /** What the edit was made on top of, if that is not what the archives have now. */
  madeOver?: Version | undefined;
}

/** The changes that a delta must hold to stand in for `open` and to apply `edits`. Each comes with its version. */
export function planDelta(
  catalog: Catalog,
  open: NamedArchive | undefined,
  edits: readonly VersionEdit[],
): Map<string, { change: Change; version: Version }> {
  const base = catalog.without(open);
  const planned = new Map<string, { replaces: Version[]; version: Version }>();
  if (open) {
    const known = new Map(open.listing.changes?.map(({ name, replaces }) => [name, replaces]));
    for (const name of namesIn(open)) {
      const version = versionOf(catalog.mentions(name).findLast(({ archive }) => archive === open));
      planned.set(name, {
        version,
        replaces: known.get(name) ?? [...base.openVersions(name), ...base.undoneVersions(name, version)],
      });
    }
  }
  for (const { name, version, madeOver } of edits) {
    // The open delta's own version counts as known too: a cherry-pick or a stash can bring that delta back.
    const earlier = planned.get(name);
    const seen = madeOver === undefined ? catalog.openVersions(name) : [madeOver];
    const known = [...(earlier ? [...earlier.replaces, earlier.version] : []), ...seen];
    // Its own version stays in the list where it brings back just what an earlier change took away.
    const undone = madeOver === undefined ? base.undoneVersions(name, version) : [];
    planned.set(name, { version, replaces: [...new Set([...known.filter((other) => other !== version), ...undone])] });
    const isBackAtBase = base.openVersions(name).every((other) => other === version);
    if (isBackAtBase) planned.delete(name);
  }
  return new Map(
    [...planned].map(([name, { version, replaces }]) => {
      return [name, { version, change: version === null ? { name, replaces, removed: true } : { name, replaces } }];
    }),
  );
}
