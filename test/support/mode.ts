/** `npm run test:full` tries every variant of a case. `npm test` tries a sample. */
export const IS_FULL = import.meta.env.MODE === "full";

/** The rows of a table that this run tries: all, or the first few. */
export const sample = (rows, count = 1) => (IS_FULL ? rows : rows.slice(0, count));
