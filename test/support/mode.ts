import { test } from "vitest";

/** `npm run test:full` tries every variant of a case. `npm test` tries a sample. */
export const IS_FULL = import.meta.env.MODE === "full";

/** A rarer story, which shares its set-up with those that `npm test` runs. */
export const fullTest = test.runIf(IS_FULL);

/** The rows of a table that this run tries: all, or the first few. */
export const sample = (rows, count = 1) => (IS_FULL ? rows : rows.slice(0, count));
