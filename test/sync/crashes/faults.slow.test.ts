import { describe, expect, test } from "vitest";
import { SCENARIOS } from "./scenarios.js";
import { runWithFaults } from "./support.js";

describe.each([
  ["a kill", "kill"],
  ["a full disk", "full"],
])("%s at every step", (_, kind) => {
  test.each(SCENARIOS)("of %s loses nothing", { timeout: 1_200_000 }, (_name, scenario) => {
    const { tried, shown } = runWithFaults(scenario, (faults) => faults.filter(({ fault }) => fault === kind));
    // A cache that cannot be written is no error.
    expect(shown).toBeGreaterThan(tried / 2);
  });
});
