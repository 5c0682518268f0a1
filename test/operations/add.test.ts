import { expect, test } from "vitest";
import { fullTest, sample } from "../support/mode.js";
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

fullTest("add after a drop-off of everything still selects, and a later edit waits as it does after git add", () => {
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
  expect(repo.lines("status", "--porcelain")).toEqual([" M test/cassettes.pending"]);
});

fullTest("add of a folder above one package's cassettes keeps the commit from another package's too", () => {
  const repo = Repo.adopted(START);
  repo.write("api/package.json", "{}");
  const api = repo.at("api");
  api.recordAll(START);
  api.cli("install-hooks");
  repo.git("add", "-A");
  repo.commit();
  for (const each of [repo, api]) each.record("a.yml", "a2");
  api.cli("add", ".");
  expect(repo.commit().output).toContain("Left 1 changed cassette unpacked");
  expect(repo.lines("diff", "--name-only", "HEAD~1", "--", "*.tar.gz")).toEqual([`api/test/deltas/${api.deltas()[0]}`]);
  repo.commit();
  repo.expectPromises({ ...START, "a.yml": "a2" });
});

fullTest("add, rm and shelf restore refuse while a rerecord has the cassettes", () => {
  const repo = Repo.adopted(START);
  repo.record("b.yml", "shelved");
  repo.cli("rent");
  const commands = ["add b.yml", "rm b.yml", "shelf restore b.yml"];
  const script = commands.map((command) => `blockbuster ${command} 2>>../errors; echo $? >>../codes`).join("; ");
  repo.cli("rerecord", "a.yml", "--", "sh", "-c", script);
  expect(repo.read("../codes")).toBe("2\n2\n2\n");
  expect(repo.read("../errors").match(/Try again when it has finished/g)).toHaveLength(3);
  expect(repo.shelved()).toEqual(["shelved"]);
  repo.expectPromises(START);
});
