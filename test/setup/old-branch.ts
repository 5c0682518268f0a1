import { expect } from "vitest";
import { Repo } from "../support/repo.js";
import { overlapsIn } from "../support/team.js";
import { commitAll, migrateAndCommit } from "./support.js";

export const START = { "a.yml": "a1", "b.yml": "b1", "c.yml": "c1", "deep/d é.yml": "d1\r\n", "e.yml": "the fifth" };

export function loose(cassettes = START) {
  const repo = Repo.init();
  repo.write("package.json", '{\n  "name": "project"\n}\n');
  repo.recordAll(cassettes);
  commitAll(repo);
  return repo;
}

/** `old` has changed its loose files, and main was migrated and has recorded since. main is checked out. */
export function openBranch(change, onMain) {
  const repo = loose();
  repo.switch("-c", "old");
  change(repo);
  commitAll(repo);
  repo.switch("main");
  migrateAndCommit(repo);
  repo.commitCassettes(onMain);
  return repo;
}

/** The branch's edits, additions, deletions and renames all arrive. */
export function expectTakenIn(branch, start, finish) {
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
}
