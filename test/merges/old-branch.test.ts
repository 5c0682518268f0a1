// Git sees no conflict where a branch from before the migration deleted a cassette, since the migration did too.
import { expect, test } from "vitest";
import { fullTest, sample } from "../support/mode.js";
import { Repo } from "../support/repo.js";
import { hostMerge, objections } from "./support.js";

/** `old` has deleted b.yml and changed some code. Main is migrated, and checked out. */
function deletedOnOldBranch() {
  const repo = Repo.init();
  repo.recordAll({ "a.yml": "a1", "b.yml": "b1" });
  repo.git("add", "-A");
  repo.commit();
  repo.switch("-c", "old");
  repo.git("rm", "-q", "test/cassettes/b.yml");
  repo.commit();
  repo.switch("main");
  repo.cli("migrate");
  repo.git("commit", "-qm", "Migrate");
  return repo;
}

const WAYS = [
  ["old", "merge --no-edit main"],
  ["old", "rebase main"],
  ["main", "rebase main old"],
  ["main", "merge --no-edit old"],
  ["main", "merge --squash old"],
  ["main", "cherry-pick old"],
  ["main", "rebase old"],
];

test.for(sample(WAYS))("on %s, git %s keeps the deletion", ([branch, command]) => {
  const repo = deletedOnOldBranch();
  repo.switch(branch);
  expect(repo.git(...command.split(" ")).output).toContain("b.yml");
  expect(repo.cassettes()).toEqual({ "a.yml": "a1" });
  repo.commit();
  repo.expectPromises({ "a.yml": "a1" });
});

fullTest.for(["merge --no-commit main", "cherry-pick --no-commit main"])("git %s can be aborted", (command) => {
  const repo = deletedOnOldBranch();
  repo.switch("old");
  repo.git(...command.split(" "));
  expect(repo.git("diff", "--", "test/cassettes.pending").output).toMatch(/removed .*b\.yml/);
  repo.git(...(command.startsWith("merge") ? ["merge", "--abort"] : ["reset", "--merge"]));
  expect([repo.lines("status", "--porcelain"), repo.cassettes()]).toEqual([[], { "a.yml": "a1" }]);
  repo.switch("main");
  expect(repo.cassettes()).toEqual({ "a.yml": "a1", "b.yml": "b1" });
});

fullTest("the check fails on the branch until it has merged main", () => {
  const repo = deletedOnOldBranch();
  repo.switch("old");
  expect(objections(repo)).toEqual(["wrong b.yml"]);
  repo.git("merge", "--no-edit", "main");
  expect(objections(repo)).toEqual(["wrong b.yml"]);
  repo.commit();
  expect(objections(repo)).toEqual([]);
});

fullTest("the check fails on the host's merge commit, with advice that works", () => {
  const repo = deletedOnOldBranch();
  hostMerge(repo, "old");
  const { stdout } = repo.tryCli("verify", "--since", "main");
  repo.run("sh", ["-c", /If it has the merge, run: (.*)/.exec(stdout)[1]]);
  repo.commit();
  expect([objections(repo), repo.cassettes()]).toEqual([[], { "a.yml": "a1" }]);
});

fullTest.for([
  ["recorded", (repo) => repo.record("b.yml", "b2"), ["conflict b.yml"]],
  ["removed", (repo) => repo.cli("rm", "b.yml"), []],
])("the check judges a cassette that main has %s since", ([, change, expected]) => {
  const repo = deletedOnOldBranch();
  change(repo);
  repo.commit();
  repo.switch("old");
  expect(objections(repo)).toEqual(expected);
});

fullTest("a pick onto the old branch says that it changed no cassette, with advice that works", () => {
  const repo = deletedOnOldBranch();
  repo.record("a.yml", "a2");
  repo.git("commit", "-qam", "Record");
  repo.switch("old");
  const advice = /Apply its recordings with: (.*)/.exec(repo.git("cherry-pick", "main").output)[1];
  repo.run("sh", ["-c", advice]);
  expect([repo.cassettes(), repo.deltas()]).toEqual([{ "a.yml": "a2" }, []]);
});
