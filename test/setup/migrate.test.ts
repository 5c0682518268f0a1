import { describe, expect, test } from "vitest";
import { Repo } from "../support/repo.js";
import { dryRun, expectFresh, MASTER, overlapsIn } from "../support/team.js";

const START = { "a.yml": "a1", "b.yml": "b1", "c.yml": "c1", "deep/d é.yml": "d1\r\n", "e.yml": "the fifth" };

function commitAll(repo) {
  repo.git("add", "-A");
  repo.git("commit", "-qm", "Work");
}

function loose(cassettes = START) {
  const repo = Repo.init();
  repo.write("package.json", '{\n  "name": "project"\n}\n');
  repo.recordAll(cassettes);
  commitAll(repo);
  return repo;
}

function migrateAndCommit(repo) {
  repo.cli("migrate");
  repo.git("commit", "-qm", "Migrate");
}

test("migrate stages a master with the hooks, and eject gives the same tracked files back", () => {
  const repo = loose();
  const before = repo.lines("ls-tree", "-r", "HEAD");
  expect(dryRun(repo, "migrate")).toContain("Would pack and untrack 5 files");
  expect(repo.cli("migrate").stdout).toMatch(/Before: 5 files, 19 B\. After: 1 file, \d+ B\./);
  expect(repo.lines("status", "--porcelain").filter((line) => line[1] !== " ")).toEqual([]);
  repo.git("commit", "-qm", "Migrate");
  expect(repo.lines("ls-files", "test/cassettes", MASTER)).toEqual([MASTER]);
  repo.expectPromises(START);

  expect(dryRun(repo, "eject")).toContain("After: 5 files, 19 B");
  repo.erase("a.yml");
  repo.cli("eject");
  expect(repo.git("commit", "-qm", "Eject").output).toBe("");
  expect(repo.lines("ls-tree", "-r", "HEAD")).toEqual(before);
  expect(repo.lines("status", "--porcelain", "--ignored")).toEqual([]);
});

test("eject takes in deltas, removals and unpacked edits, and keeps line endings that git would convert", () => {
  const repo = loose();
  migrateAndCommit(repo);
  repo.commitCassettes({ "a.yml": "a2" });
  repo.cli("rm", "b.yml", "e.yml");
  repo.record("c.yml", "edit");
  repo.git("config", "core.autocrlf", "input");
  repo.cli("eject");
  repo.git("commit", "-qm", "Eject");
  const clone = repo.clone();
  expect(clone.cassettes()).toEqual({ "a.yml": "a2", "c.yml": "edit", "deep/d é.yml": "d1\r\n" });
  expect(clone.lines("ls-files", "*.tar.gz")).toEqual([]);
});

describe("a branch from before the migration", () => {
  /** `old` has changed its loose files, and main was migrated and has recorded since. main is checked out. */
  function openBranch(change, onMain) {
    const repo = loose();
    repo.switch("-c", "old");
    change(repo);
    commitAll(repo);
    repo.switch("main");
    migrateAndCommit(repo);
    repo.commitCassettes(onMain);
    return repo;
  }

  test.each([
    ["is merged into main", "main", ["merge", "old"], ["commit", "--no-edit"]],
    ["merges main", "old", ["merge", "main"], ["commit", "--no-edit"]],
    ["is rebased on main", "old", ["rebase", "main"], ["rebase", "--continue"]],
  ])("%s, with its edits, additions, deletions and renames", (_story, branch, start, finish) => {
    const repo = openBranch(
      (repo) => {
        repo.recordAll({ "a.yml": "old", "b.yml": "old", "new.yml": "old", "both.yml": "old" });
        repo.erase("c.yml");
        repo.git("mv", "test/cassettes/e.yml", "test/cassettes/f.yml");
      },
      { "b.yml": "main", "both.yml": "main", "deep/d é.yml": "main" },
    );
    repo.switch(branch);
    expect(repo.tryGit(...start).output).toContain("CONFLICT (modify/delete)");
    expect(repo.cli("migrate").stdout).toContain("Removed c.yml, e.yml");
    repo.git(...finish);
    expect(repo.lines("ls-files", "test/cassettes")).toEqual([]);
    repo.expectPromises({
      "a.yml": "old",
      "b.yml": "old",
      "both.yml": "old",
      "deep/d é.yml": "main",
      "f.yml": "the fifth",
      "new.yml": "old",
    });
    expect(overlapsIn(repo)).toEqual(["b.yml", "both.yml"]);
  });

  test("that merges with no conflict is taken in afterwards, and deletes nothing that was recorded again", () => {
    const repo = openBranch(
      (repo) => {
        repo.record("new.yml", "old");
        for (const name of ["a.yml", "b.yml"]) repo.erase(name);
      },
      { "b.yml": "main" },
    );
    repo.git("merge", "-q", "old");
    expect(repo.cli("migrate").stderr).toContain("Kept b.yml");
    repo.git("commit", "-qm", "Pack the merged cassettes");
    const { "a.yml": _deleted, ...rest } = START;
    expectFresh(repo, { ...rest, "b.yml": "main", "new.yml": "old" });
  });
});
