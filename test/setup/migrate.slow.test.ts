import { describe, expect, test } from "vitest";
import { expectFresh } from "../support/team.js";
import { expectTakenIn, openBranch, START } from "./old-branch.js";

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
