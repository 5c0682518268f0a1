import fs from "node:fs";
import { expect, test } from "vitest";
import { fullTest } from "../support/mode.js";
import { Repo } from "../support/repo.js";
import {
  commitAt,
  dryRun,
  expectFresh,
  hosted,
  land,
  MASTER,
  NOW,
  overlapsIn,
  push,
  setClock,
  staged,
} from "../support/team.js";

const DAY = 86_400;

function compactAndPush(repo) {
  repo.cli("compact");
  repo.git("commit", "-qm", "Compact");
  push(repo);
}

test("compact folds the deltas into a staged master and touches no cassette", () => {
  const repo = Repo.adopted(undefined, { config: { deltaPer: "commit" } });
  repo.commitCassettes({ "a.yml": "a2", "c.yml": "c1" });
  repo.cli("rm", "b.yml");
  repo.commit();
  const deltas = repo.deltas();
  repo.record("c.yml", "unpacked");
  const times = () => ["a.yml", "c.yml"].map((name) => fs.statSync(repo.path("test/cassettes", name)).ctimeMs);
  const before = times();

  expect(dryRun(repo, "compact")).toContain("Would fold 2 deltas");
  repo.cli("compact");
  expect(staged(repo)).toEqual([...deltas.map((delta) => `D\ttest/deltas/${delta}`), `M\t${MASTER}`]);
  expect(repo.entries(MASTER)).toEqual(["cassettes/a.yml", "cassettes/c.yml"]);
  expect(times()).toEqual(before);
  repo.git("commit", "-qm", "Compact");
  repo.expectPromises({ "a.yml": "a2", "c.yml": "unpacked" });
});

fullTest("compact refuses an open overlap, and with --force shelves the hidden version", () => {
  const repo = Repo.adopted();
  repo.git("branch", "topic");
  commitAt(repo, 1, { "a.yml": "main" });
  repo.switch("topic");
  commitAt(repo, 2, { "a.yml": "topic" });
  repo.git("merge", "-q", "main");
  expect(repo.tryCli("compact")).toMatchObject({ status: 2, stderr: expect.stringContaining("open: a.yml") });
  expect(repo.deltas()).toHaveLength(2);
  dryRun(repo, "compact", "--force");
  repo.cli("compact", "--force");
  expect(repo.cassettes()["a.yml"]).toBe("topic");
  expect(repo.json("shelf", "list").map(({ file }) => repo.read(file))).toEqual(["main"]);
});

fullTest("a branch from before a compaction merges with no conflict, and its overlaps are found", () => {
  const { one, server } = hosted();
  commitAt(one, 1, { "a.yml": "a2", "c.yml": "c1" });
  one.switch("-c", "topic");
  commitAt(one, 2, { "a.yml": "a3", "b.yml": "topic" });
  push(one);
  one.switch("main");
  commitAt(one, 3, { "b.yml": "main" });
  compactAndPush(one);
  land(server, "topic");
  expectFresh(server, { "a.yml": "a3", "b.yml": "topic", "c.yml": "c1" }, ["b.yml"]);

  expect(one.git("pull", "-q").output).toContain(`hides the version in ${MASTER}`);
  one.cli("resolve", "b.yml", "--from", "master");
  one.commit();
  expectFresh(one, { "a.yml": "a3", "b.yml": "main", "c.yml": "c1" });
});

fullTest("a folded delta that a stacked branch brings back adds nothing, and the next pack clears it away", () => {
  const { one, server } = hosted();
  one.switch("-c", "parent");
  const folded = commitAt(one, 1, { "c.yml": "c1", "d.yml": "d1" });
  push(one);
  one.switch("-c", "child");
  one.commit();
  push(one);
  land(server, "parent", "--squash");
  one.switch("main");
  one.git("pull", "-q");
  commitAt(one, 2, { "d.yml": "d2" });
  one.cli("rm", "c.yml");
  compactAndPush(one);
  land(server, "child");
  one.git("pull", "-q");
  expect(one.deltas()).toEqual([folded]);
  expectFresh(server, { "a.yml": "a1", "b.yml": "b1", "d.yml": "d2" });
  expect(overlapsIn(one)).toEqual([]);
  const fresh = commitAt(one, 3, { "b.yml": "b2" });
  expect(one.lines("ls-files", "test/deltas")).toEqual([`test/deltas/${fresh}`]);
  one.expectPromises({ "a.yml": "a1", "b.yml": "b2", "d.yml": "d2" });
});

fullTest("a second squash merge of a folded delta does not undo a return to the earlier recording", () => {
  const { one, server } = hosted();
  one.switch("-c", "topic");
  commitAt(one, 1, { "a.yml": "a2" });
  push(one);
  land(server, "topic", "--squash");
  one.switch("main");
  one.git("pull", "-q");
  commitAt(one, 2, { "a.yml": "a1" });
  compactAndPush(one);
  one.switch("topic");
  one.commit();
  push(one);
  land(server, "topic", "--squash");
  expectFresh(server, { "a.yml": "a1", "b.yml": "b1" });
});

fullTest("a new delta does not take the name of a folded one", () => {
  const repo = Repo.adopted();
  const folded = commitAt(repo, 1, { "a.yml": "a2" });
  repo.cli("compact");
  repo.commit();
  expect(commitAt(repo, 1, { "a.yml": "a3" })).not.toBe(folded);
  expectFresh(repo, { "a.yml": "a3", "b.yml": "b1" });
});

test("compact --older-than leaves the deltas that arrived lately, which a server can still revert", () => {
  const { one, server } = hosted();
  const onDay = (day) => {
    setClock(one, NOW + day * DAY).env.GIT_COMMITTER_DATE = `${NOW + day * DAY} +0000`;
    return one;
  };
  onDay(0).commitCassettes({ "a.yml": "a2" });
  one.switch("-c", "slow");
  onDay(1).commitCassettes({ "a.yml": "a3", "c.yml": "c1" });
  const recent = one.deltas().at(-1);
  one.switch("main");
  onDay(20).git("merge", "-q", "--no-ff", "--no-edit", "slow");
  onDay(40);
  expect(one.tryCli("compact", "--older-than", "soon")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("--older-than"),
  });
  expect(one.json("compact", "--older-than", "60d")).toMatchObject({ folded: [], staged: [] });
  expect(one.cli("compact", "--older-than", "30d").stdout).toContain("Folded 1 delta");
  one.git("commit", "-qm", "Compact");
  expect(one.deltas()).toEqual([recent]);
  push(one);
  expectFresh(server, { "a.yml": "a3", "b.yml": "b1", "c.yml": "c1" });
  server.git("revert", "--no-edit", "-m1", "HEAD~1");
  expectFresh(server, { "a.yml": "a2", "b.yml": "b1" });
});

fullTest("status suggests compact --older-than once deltas of that age hide more than a new master would cost", () => {
  const repo = Repo.adopted();
  for (const day of [0, 1, 10]) commitAt(repo, day * DAY, { "a.yml": `${day}`.padEnd(600_000) });
  const statusOn = (day) => setClock(repo, NOW + day * DAY).cli("status").stdout;
  expect(statusOn(35)).not.toContain("blockbuster compact");
  expect(statusOn(41)).toContain("blockbuster compact --older-than 30d");
});

test("a compaction that is not committed does not follow a switch", () => {
  const repo = Repo.adopted(undefined, { config: { deltaPer: "commit" } });
  repo.git("branch", "old");
  repo.commitCassettes({ "c.yml": "c1" });
  repo.cli("compact");
  repo.record("b.yml", "edit");
  expect(repo.switch("old").output).toContain("was taken back");
  repo.commit();
  repo.expectPromises({ "a.yml": "a1", "b.yml": "edit" });
});
