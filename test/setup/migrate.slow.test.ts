import { describe, expect, test } from "vitest";
import { dryRun, expectFresh, MASTER } from "../support/team.js";
import { expectTakenIn, loose, openBranch, START } from "./old-branch.js";

describe("a branch from before the migration", () => {
  test("merges main", () => expectTakenIn("old", ["merge", "main"], ["commit", "--no-edit"]));

  test("is rebased on main", () => expectTakenIn("old", ["rebase", "main"], ["rebase", "--continue"]));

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

test("migrate stages a master with the hooks, and eject gives the same tracked files back", () => {
  const repo = loose();
  const before = repo.lines("ls-tree", "-r", "HEAD");
  expect(dryRun(repo, "migrate")).toContain("Would pack and untrack 5 files");
  expect(repo.cli("migrate").stdout).toMatch(/Before: 5 files, 19 B\. After: 1 file, [\d.]+ k?B\./);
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
