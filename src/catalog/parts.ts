import zlib from "node:zlib";
import type { Part } from "../archive/listing.js";
import { EXTENSION } from "../config/index.js";
import { hashContent } from "../system/hash.js";
import { compareBytes } from "../system/paths.js";
import { PART_PREFIX } from "./layout.js";

interface Sized {
  name: string;
  size: number;
}

/** The cassettes of one file of a master, in order. The master itself has those from "" on. */
export interface Range<Item> {
  from: string;
  items: Item[];
}

/** A header, and padding to a whole record. */
export function tarBytes(items: readonly Sized[]): number {
  return items.reduce((sum, { size }) => sum + 512 + Math.ceil(size / 512) * 512, 0);
}

export function partFor(from: string): Part {
  return { file: `${PART_PREFIX}${hashContent([from]).hash.slice(0, 8)}${EXTENSION}`, from };
}

/** Divides cassettes at the borders that a master has already, so that each stays in its file. */
export function rangesOf<Item extends Sized>(items: readonly Item[], parts: readonly Part[]): Range<Item>[] {
  const ranges = ["", ...parts.map(({ from }) => from).sort(compareBytes)].map((from) => ({
    from,
    items: [] as Item[],
  }));
  for (const item of items.toSorted((a, b) => compareBytes(a.name, b.name))) {
    ranges.findLast(({ from }) => compareBytes(from, item.name) <= 0)?.items.push(item);
  }
  return ranges.filter(({ from, items }) => from === "" || items.length > 0);
}

/** Of the names near the middle, the one with the lowest hash, so that two branches are likely to cut at the same one. */
function borderIn(items: readonly Sized[]): number {
  const total = tarBytes(items);
  let best = { index: 1, distance: Number.POSITIVE_INFINITY, draw: 0 };
  let before = 0;
  for (const [index, item] of items.entries()) {
    const distance = Math.max(0.05, Math.abs(before / total - 0.5));
    const draw = zlib.crc32(item.name);
    const isBetter = distance < best.distance || (distance === best.distance && draw < best.draw);
    if (index > 0 && isBetter) best = { index, distance, draw };
    before += tarBytes([item]);
  }
  return best.index;
}

/** Halves a range of two cassettes or more, and then each half, until none takes more than `mostTarBytes`. */
export function cutRange<Item extends Sized>({ from, items }: Range<Item>, mostTarBytes: number): Range<Item>[] {
  const at = borderIn(items);
  const halves = [
    { from, items: items.slice(0, at) },
    { from: items[at]?.name ?? from, items: items.slice(at) },
  ];
  const isTooLarge = (half: Range<Item>): boolean => half.items.length > 1 && tarBytes(half.items) > mostTarBytes;
  return halves.flatMap((half) => (isTooLarge(half) ? cutRange(half, mostTarBytes) : [half]));
}
