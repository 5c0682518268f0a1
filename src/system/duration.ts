import { BlockbusterError } from "../errors.js";

const UNIT_HOURS: Record<string, number> = { h: 1, d: 24, w: 7 * 24, y: 365 * 24 };

/** Reads a value such as `90d` as milliseconds. `flag` names it in the error. */
export function parseDuration(text: string, flag: string): number {
  const [, amount, unit = ""] = /^(\d{1,6}) ?([hdwy])$/.exec(text.trim().toLowerCase()) ?? [];
  const hours = UNIT_HOURS[unit];
  if (hours !== undefined) return Number(amount) * hours * 3_600_000;
  const message = `${flag} is "${text}", which is no duration. Nothing was changed. Give a whole number and h, d, w or y, such as 90d.`;
  throw new BlockbusterError("USAGE", message);
}
