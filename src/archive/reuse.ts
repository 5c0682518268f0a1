import { isSameNaming, type Naming } from "../config/moves.js";
import { blobId } from "../system/hash.js";
import { type Archive, type Block, type Entry, isStored } from "./listing.js";

/** Given a run of entries and the span that it takes up in a new tar, finds old blocks with the same bytes. */
export type BlockFinder = (entries: readonly Entry[], start: number, end: number) => Block[] | undefined;

export function blockFinder(previous: Archive | undefined, naming: Naming): BlockFinder {
  const blocks = previous?.listing.blocks;
  if (!blocks || !isSameNaming(previous.listing.naming, naming) || isStored({ listing: previous.listing }))
    return () => undefined;
  // Copied blocks are never inflated, so only this check keeps damage in the old file out of the new one.
  if (!previous.listing.changes || blobId(previous.file()) !== previous.id) return () => undefined;
  const own = previous.listing.entries.filter(({ part }) => part === undefined);
  const oldEntries = new Map(own.map((entry) => [entry.name, entry]));
  const startingAt = new Map(blocks.map((block, index) => [block.offset, index]));

  return (entries, start, end) => {
    const shifts = entries.map(({ name, hash, offset }) => {
      const old = oldEntries.get(name);
      return old?.hash === hash ? old.offset - offset : undefined;
    });
    const [shift] = shifts;
    if (shift === undefined || shifts.some((other) => other !== shift)) return undefined;
    const first = startingAt.get(start + shift);
    const after = startingAt.get(end + shift);
    return first === undefined || after === undefined ? undefined : blocks.slice(first, after);
  };
}
