import { describe, expect, test } from "vitest";
import { report } from "../scripts/simulation/report.js";
import { simulate } from "../scripts/simulation/simulate.js";
import { Team } from "../scripts/simulation/team.js";
import { installed, scratch } from "./support/repo.js";

const place = () => ({ directory: scratch(), binDirectory: installed.binDirectory });

test("a short seeded history keeps every promise", () => {
  const figures = simulate({ ...place(), seed: 1, operations: 30, clones: 2, cassettes: 20 });
  expect(figures.merges.length).toBeGreaterThan(1);
  expect(figures.merges.some(({ loose }) => loose.conflicts > 0)).toBe(true);
  expect(report(figures)).toMatch(/Server merges that conflict, of \d+ \| 0 /);
});

describe("the checks fail", () => {
  const NAME = "accounts/case_0000.yml";

  /** Two pushed branches have each recorded the same cassette, and the first is merged. */
  function rivals(config = {}) {
    const team = new Team({ ...place(), seed: 1, clones: 1, cassettes: 2, config });
    const [clone] = team.clones;
    for (const branch of ["first", "second"]) {
      team.seconds += 60;
      clone.switch(branch, { revision: "main", history: clone.branches.get("main") });
      clone.record(NAME, team.newTake(NAME));
      clone.commit();
      clone.push();
    }
    team.server.merge("first", false);
    return team;
  }

  test("on a conflict on the server", () => {
    const { server } = rivals({ enableDeltas: false });
    expect(() => server.merge("second", false)).toThrow("Conflict on the server");
  });

  test("on a recording that is hidden with no overlap", () => {
    const { server } = rivals();
    server.packed.git("rm", "-qr", "test/deltas");
    server.packed.git("commit", "-qm", "Lose a delta");
    expect(() => server.check()).toThrow(/Differs from the model: .* is write 0, the model has write 1/);
    expect(() => server.merge("second", false)).toThrow(/is write 2, the model has write 1 and write 2/);
  });

  test("on a lost uncommitted recording, and on a hook that does not rent", () => {
    const team = new Team({ ...place(), seed: 1, clones: 1, cassettes: 2 });
    const [clone] = team.clones;
    const take = team.newTake(NAME);
    clone.switch("topic", { revision: "main", history: clone.history });
    clone.record(NAME, take);
    clone.packed.record(NAME, "overwritten");
    expect(() => clone.check()).toThrow("Lost recording");

    clone.record(NAME, take);
    clone.commit();
    team.environment.BLOCKBUSTER = "0";
    expect(() => clone.switch("main")).toThrow("Differs from the model");
  });
});
