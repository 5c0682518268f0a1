// faults.slow.test.ts tries every step.
import { expect, test } from "vitest";
import { SCENARIOS } from "./scenarios.js";
import { runWithFaults } from "./support.js";

function middle(faults, kind, step) {
  const alike = faults.filter(({ fault, syscall }) => fault === kind && syscall === step);
  return alike[(alike.length - 1) >> 1];
}

test.each(SCENARIOS)("a kill or a full disk halfway through %s loses nothing", (_, scenario) => {
  const choose = (faults) => [middle(faults, "kill", "rename"), middle(faults, "full", "write")];
  expect(runWithFaults(scenario, choose)).toEqual({ tried: 2, shown: 2 });
});
