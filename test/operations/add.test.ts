import { expect, test } from "vitest";
import { sample } from "../support/mode.js";
import { Repo } from "../support/repo.js";
import { dryRun, staged } from "../support/team.js";

const START = { "a.yml": "a1", "b.yml": "b1" };
const RECORDED = { "a.yml": "a2", "b.yml": "b2", "users/x.yml": "x1", "users/y.json": "y1" };

test.each(sample(["commit", "branch"]))(
  "add keeps the next commit to some cassettes, and the one after it holds the rest (a delta for each %s)",
  (deltaPer) => {
    const repo = Repo.adopted(START, { config: { deltaPer } });
    repo.recordAll(RECORDED);
    expect(dryRun(repo, "add", "a.yml")).toContain("Would pack");
    repo.cli("add", "test/cassettes/a.yml");
    expect(repo.json("add", "users/*.yml")).toMatchObject({ added: ["users/x.yml"], left: ["users/y.json", "b.yml"] });
    expect(staged(repo)).toEqual([`A\ttest/deltas/${repo.deltas()[0]}`]);
    expect(repo.git("commit", "-qm", "Some").output).toContain("Left 2 changed cassettes unpacked");
    expect(repo.cloned()).toEqual({ "a.yml": "a2", "b.yml": "b1", "users/x.yml": "x1" });
    expect(repo.commit().output).not.toContain("Left");
    repo.expectPromises(RECORDED);
  },
);

test("add after a drop-off of everything still selects, and a later edit waits as it does after git add", () => {
  const repo = Repo.adopted(START);
  repo.recordAll(RECORDED);
  repo.cli("drop-off");
  repo.cli("add", "users");
  repo.record("users/x.yml", "x2");
  expect(repo.commit().output).toContain("Left 3 changed cassettes unpacked");
  expect(repo.cloned()).toEqual({ ...START, "users/x.yml": "x1", "users/y.json": "y1" });
  expect(repo.cassettes()).toEqual({ ...RECORDED, "users/x.yml": "x2" });
});

test("unstaging gives up the selection", () => {
  const repo = Repo.adopted(START);
  repo.recordAll(RECORDED);
  repo.cli("add", "a.yml");
  repo.git("reset", "-q");
  repo.commit();
  repo.expectPromises(RECORDED);
});

test("add changes nothing without a path, with a wrong one, or with deltas off", () => {
  const repo = Repo.adopted(START, { config: { enableDeltas: false } });
  repo.record("a.yml", "a2");
  for (const [args, message] of [
    [[], "Name the cassettes to add"],
    [["a.yml", "typo.yml"], "There is no cassette typo.yml"],
    [["a.yml"], '"enableDeltas" off'],
  ]) {
    expect(repo.tryCli("add", ...args)).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
  }
  expect(repo.lines("status", "--porcelain")).toEqual([]);
});
