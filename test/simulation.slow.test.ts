import { expect, test } from "vitest";
import { KINDS } from "../scripts/simulation/kinds/index.js";
import { simulate } from "../scripts/simulation/simulate.js";
import { installed, scratch } from "./support/repo.js";

test.each([
  ["a delta for each commit", { deltaPer: "commit", operations: 250, length: 16, team: false }],
  ["a delta for each branch", { deltaPer: "branch", operations: 120, length: 16, team: false }],
  ["a team", { deltaPer: "commit", operations: 100, length: 100, team: true }],
])("with %s, seeded histories come out as with loose files", { timeout: 1_200_000 }, async (_, options) => {
  const place = { directory: scratch(), binDirectory: installed.binDirectory };
  const kinds = new Set(Object.keys(KINDS));
  const figures = await simulate({ ...place, ...options, seed: 2, first: 1, histories: Infinity, tries: 20, kinds });
  expect(figures.failures).toEqual([]);
  // Otherwise the histories were too tame to show anything.
  expect(figures.allowed.overlap).toBeGreaterThan(0);
});
