import { expect, test } from "vitest";
import { fullTest, sample } from "../support/mode.js";
import { Repo } from "../support/repo.js";
import { dryRun, expectFresh, hosted, land, MASTER, push, staged } from "../support/team.js";

const START = { "a.yml": "a1", "b.yml": "b1", "old/x.yml": "x1", "old/y.yml": "y1", "old/z.json": "z1" };

fullTest("a removal is in the delta, survives a merge and a clone, and is undone by recording again", () => {
  const { one, server } = hosted(START);
  one.switch("-c", "topic");
  expect(dryRun(one, "rm", "old/*.yml")).toMatch(/removed +old\/x.yml\n +removed +old\/y.yml\nWould pack/);
  one.cli("rm", "old/*.yml", "test/cassettes/a.yml");
  expect(staged(one)).toEqual([`A\ttest/deltas/${one.deltas()[0]}`]);
  one.git("commit", "-qm", "Remove");
  push(one);
  one.switch("main");
  expect(one.cassettes()).toEqual(START);
  one.commitCassettes({ "b.yml": "b2" });
  push(one);
  land(server, "topic", "--squash");
  expectFresh(server, { "b.yml": "b2", "old/z.json": "z1" });

  one.git("pull", "-q");
  expect(one.cassettes()).toEqual({ "b.yml": "b2", "old/z.json": "z1" });
  one.commitCassettes({ "a.yml": "a1", "old/x.yml": "x2" });
  expectFresh(one, { "a.yml": "a1", "b.yml": "b2", "old/x.yml": "x2", "old/z.json": "z1" });
});

test("rm shelves a recording that is in no commit, leaves other edits unpacked, and refuses an unknown name", () => {
  const repo = Repo.adopted();
  repo.recordAll({ "a.yml": "edit", "b.yml": "b2" });
  expect(repo.tryCli("rm", "a.yml", "nothing/**")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("There is no cassette nothing/**"),
  });
  expect(repo.cli("rm", "a.yml").stderr).toContain("Shelved a.yml");
  expect(repo.cassettes()).toEqual({ "b.yml": "b2" });
  expect(repo.json("status").changed).toEqual(["b.yml"]);
  repo.cli("shelf", "restore", "a.yml");
  repo.commit();
  repo.expectPromises({ "a.yml": "edit", "b.yml": "b2" });
});

fullTest("an uncommitted removal follows a switch to a new branch, and leaves the old branch's delta whole", () => {
  const repo = Repo.adopted();
  repo.commitCassettes({ "c.yml": "c1" });
  repo.cli("rm", "a.yml");
  repo.switch("-c", "topic");
  repo.commit();
  repo.expectPromises({ "b.yml": "b1", "c.yml": "c1" });
  repo.switch("main");
  repo.expectPromises({ "a.yml": "a1", "b.yml": "b1", "c.yml": "c1" });
});

test("a missing file is a removal only with --prune", () => {
  const repo = Repo.adopted(START);
  repo.erase("old");
  expect(repo.json("drop-off")).toMatchObject({ removed: [] });
  expect(dryRun(repo, "drop-off", "--prune")).toContain("3 removed");
  repo.cli("drop-off", "--prune");
  repo.commit();
  repo.expectPromises({ "a.yml": "a1", "b.yml": "b1" });
});

test.each(sample([true, false]))(
  "mv renames files and folders and moves globs, with enableDeltas %s",
  (enableDeltas) => {
    const repo = Repo.adopted(START, { config: { enableDeltas } });
    repo.record("a.yml", "edit");
    expect(dryRun(repo, "mv", "a.yml", "auth/in.yml")).toContain("a.yml -> auth/in.yml");
    repo.cli("mv", "a.yml", "auth/in.yml");
    repo.cli("mv", "old/*.yml", "auth");
    repo.cli("mv", "test/cassettes/old/", "new");
    expect(staged(repo)).toEqual([enableDeltas ? `A\ttest/deltas/${repo.deltas()[0]}` : `M\t${MASTER}`]);
    repo.git("commit", "-qm", "Move");
    repo.expectPromises({
      "auth/in.yml": "edit",
      "auth/x.yml": "x1",
      "auth/y.yml": "y1",
      "b.yml": "b1",
      "new/z.json": "z1",
    });
  },
);

fullTest("mv refuses what would lose a cassette or leave the directory", () => {
  const repo = Repo.adopted({ ...START, "other/x.yml": "other" });
  for (const [args, message] of [
    [["a.yml", "b.yml"], "b.yml exists"],
    [["**/x.yml", "both/"], "would get the same name"],
    [["a.yml", "../a.yml"], "Choose another name"],
    [["a.yml", "b.yml/a.yml"], "both a file and a folder"],
  ]) {
    expect(repo.tryCli("mv", ...args)).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
  }
  expect(repo.lines("status", "--porcelain")).toEqual([]);
  repo.record("b.yml", "edit");
  expect(repo.cli("mv", "--force", "a.yml", "b.yml").stderr).toContain("Shelved b.yml");
  expect(repo.cassettes()).toMatchObject({ "b.yml": "a1" });
});
