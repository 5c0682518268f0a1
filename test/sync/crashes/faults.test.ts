// faults.slow.test.ts tries every step.
import { expect, test } from "vitest";
import { SCENARIOS } from "./scenarios.js";
import { runWithFaults } from "./support.js";

/** A kill just before the last cassette or archive is moved, and a full disk at the last write before that. */
function choose(faults) {
  const kill = faults.findLast(({ syscall }) => syscall === "move");
  return [kill, faults.findLast(({ fault, syscall, at }) => fault === "full" && syscall === "write" && at < kill.at)];
}

test.each(SCENARIOS)("a kill or a full disk in the middle of %s loses nothing", (_, scenario) => {
  const { tried, shown } = runWithFaults(scenario, (faults) => choose(faults).filter(Boolean));
  expect(shown).toBe(tried);
});
