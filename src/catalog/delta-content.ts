import type { Change, Version } from "../archive/listing.js";
import { type Catalog, type NamedArchive, namesIn, versionOf } from "./catalog.js";

export interface VersionEdit {
  name: string;
  version: Version;
  /** What the edit was made on top of, if that is not what the archives have now. */
  madeOver?: Version | undefined;
}

/**
 * The changes that a delta must hold to stand in for the `open` ones and to apply `edits`. Each comes with its version.
 */
export function planDelta(
  catalog: Catalog,
  open: readonly NamedArchive[],
  edits: readonly VersionEdit[],
): Map<string, { change: Change; version: Version }> {
  const base = catalog.without(...open);
  const planned = new Map<string, { replaces: Version[]; version: Version }>();
  /** `seen` are the versions that it was made over. */
  const change = (name: string, version: Version, seen: readonly Version[], undone: readonly Version[]): void => {
    // An open delta's own version counts as known too: a cherry-pick or a stash can bring that delta back.
    const earlier = planned.get(name);
    const known = [...(earlier ? [...earlier.replaces, earlier.version] : []), ...seen];
    // A change lists its own version only where it brings back what an earlier change took away.
    planned.set(name, { version, replaces: [...new Set([...known.filter((other) => other !== version), ...undone])] });
    const isBackAtBase = base.openVersions(name).every((other) => other === version);
    if (isBackAtBase) planned.delete(name);
  };
  for (const delta of open) {
    const known = new Map(delta.listing.changes?.map(({ name, replaces }) => [name, replaces]));
    for (const name of namesIn(delta)) {
      const version = versionOf(catalog.mentions(name).findLast(({ archive }) => archive === delta));
      const undone = base.undoneVersions(name, version);
      const replaces = known.get(name) ?? [...base.openVersions(name), ...undone];
      if (planned.has(name)) change(name, version, replaces, undone);
      else planned.set(name, { version, replaces });
    }
  }
  for (const { name, version, madeOver } of edits) {
    if (madeOver === undefined) change(name, version, catalog.openVersions(name), base.undoneVersions(name, version));
    else change(name, version, [madeOver], []);
  }
  return new Map(
    [...planned].map(([name, { version, replaces }]) => {
      return [name, { version, change: version === null ? { name, replaces, removed: true } : { name, replaces } }];
    }),
  );
}
