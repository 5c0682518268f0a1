import type { Archives } from "../catalog/archives.js";
import type { Catalog } from "../catalog/catalog.js";
import { type Versions, versionsIn } from "../catalog/three-way.js";
import { looseAt } from "./source.js";

/**
 * For a merge of packed cassettes with the commit `tip` from before the migration: the versions of the base and of that
 * side. Git itself sees to what the side added or changed. But it takes a deletion for the one that the migration made
 * too, and leaves the cassette in the archives. So the two differ from `packed` only in what the side deleted.
 */
export function looseSide(
  archives: Archives,
  packed: Catalog,
  commits: { base: string | undefined; tip: string | undefined },
): { base: Versions; tip: Versions } {
  const [before, after] = [commits.base, commits.tip].map((commit) => (commit ? looseAt(archives, commit) : undefined));
  const [base, tip] = [versionsIn(packed), versionsIn(packed)];
  for (const [name, cassette] of before ?? []) {
    if (after?.has(name) || !packed.cassettes.has(name)) continue;
    base.set(name, cassette.hash);
    tip.delete(name);
  }
  return { base, tip };
}
