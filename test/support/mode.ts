/** `npm run test:full` tries every variant of a case. `npm test` tries a sample. */
export const IS_FULL = import.meta.env.MODE === "full";
