import { isSameNaming, joinName, type Naming, renamer } from "../config/moves.js";
import type { Change, Entry, Listing } from "./listing.js";
import { unsafe } from "./problems.js";

/** Gives an archive's cassettes the names that a configuration has for them. Throws an `ArchiveProblem`. */
export function translateListing(listing: Listing, wanted: Naming): Listing {
  const { naming } = listing;
  if (isSameNaming(naming, wanted)) return listing;
  const rename = renamer(naming, wanted);
  const translate = <Item extends Entry | Change>(items: readonly Item[]): Item[] =>
    items.flatMap((item) => {
      const name = rename(item.name);
      return name === undefined ? [] : [{ ...item, name }];
    });

  const entries = translate(listing.entries);
  const lost = entries.length < listing.entries.length && listing.entries.find(({ name }) => !rename(name));
  const outside = lost ? joinName(naming.cassetteDirectory, lost.name) : undefined;
  if (outside !== undefined && !listing.changes) {
    const advice =
      'Set "cassetteDirectory" to the folder that the archive holds, or remove that entry. ' +
      "If the folder has moved, run: blockbuster mv OLD NEW";
    throw unsafe(outside, `is outside ${wanted.cassetteDirectory}/`, advice);
  }
  return { ...listing, entries, changes: listing.changes && translate(listing.changes), outside };
}
