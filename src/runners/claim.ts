import type { Config } from "../config/index.js";

/** Lists, one a line, the cassette directories that an enclosing process looks after. Workers inherit it. */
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
