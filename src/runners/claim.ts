import type { Config } from "../config/index.js";

/** The cassette directories that an enclosing process will drop off, one on each line. Child processes inherit it. */
const VARIABLE = "BLOCKBUSTER_RUNNING";

function claims(): string[] {
  return process.env[VARIABLE]?.split("\n") ?? [];
}

/**
 * Takes on the drop-off of a cassette directory, and gives false if somebody has already.
 * Only the outermost process knows whether the whole run passed.
 */
export function claimDropOff({ cassettePath }: Config): boolean {
  if (claims().includes(cassettePath)) return false;
  process.env[VARIABLE] = [...claims(), cassettePath].join("\n");
  return true;
}
