import { Decompress } from "fzstd";

const MAGIC = 0xfd2fb528;
const SKIPPABLE = 0x184d2a5;
// HTTP allows a window of 8 MiB. The decoder allocates whatever a frame declares, up to 2 GB.
const MAX_WINDOW = 32 * 1024 * 1024;
// The decoder also moves its whole window after each block, which is about this much quicker than decoding.
const MOVE_DISCOUNT = 256;

export function isZstd(bytes: Buffer): boolean {
  return bytes.length >= 4 && bytes.readUInt32LE(0) === MAGIC;
}

/** The window of the frame at the start of `bytes`, and its end, which lies beyond them if it was cut short. */
function measureFrame(bytes: Buffer): { window: number; end: number } {
  const flags = bytes.readUInt8(4);
  const isSingleSegment = (flags & 0x20) !== 0;
  const sizeAt = (isSingleSegment ? 5 : 6) + ((flags & 3) === 3 ? 4 : flags & 3);
  const sizeBytes = flags >> 6 ? 1 << (flags >> 6) : Number(isSingleSegment);
  const descriptor = bytes.readUInt8(5);
  let window = 2 ** (10 + (descriptor >> 3)) * (1 + (descriptor & 7) / 8);
  if (isSingleSegment) {
    window = sizeBytes === 8 ? Number(bytes.readBigUInt64LE(sizeAt)) : bytes.readUIntLE(sizeAt, sizeBytes);
    if (sizeBytes === 2) window += 256;
  }
  for (let end = sizeAt + sizeBytes; end + 3 <= bytes.length; ) {
    const header = bytes.readUIntLE(end, 3);
    const isRun = (header & 6) === 2;
    end += 3 + (isRun ? 1 : header >> 3);
    if (header & 1) return { window, end: end + (flags & 4 ? 4 : 0) };
  }
  return { window, end: Number.POSITIVE_INFINITY };
}

/** As much as can be read within `allowance`, which stands for both memory and time. `cost` is what it took of that. */
export function unzstd(input: Buffer, allowance: number): { bytes: Buffer; incomplete: boolean; cost: number } {
  const blocks: Uint8Array[] = [];
  let cost = 0;
  let rest = input;
  let incomplete = false;
  const spend = (amount: number): void => {
    cost += amount;
    if (cost > allowance) throw new RangeError("The data expands too far");
  };
  try {
    while (rest.length > 0) {
      if (rest.readUInt32LE(0) >>> 4 === SKIPPABLE) {
        rest = rest.subarray(8 + rest.readUInt32LE(4));
        continue;
      }
      const { window, end } = measureFrame(rest);
      if (!isZstd(rest) || window > MAX_WINDOW) throw new RangeError("The frame cannot be read");
      spend(window / MOVE_DISCOUNT);
      new Decompress((block) => {
        spend(64 + block.length + window / MOVE_DISCOUNT);
        blocks.push(block);
      }).push(rest.subarray(0, end), true);
      incomplete = end > rest.length;
      rest = rest.subarray(end);
    }
  } catch {
    incomplete = true;
  }
  return { bytes: Buffer.concat(blocks), incomplete, cost: Math.min(allowance, Math.ceil(cost)) };
}
