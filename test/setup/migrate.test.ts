import { expect, test } from "vitest";
import { expectTakenIn, loose } from "./old-branch.js";
import { migrateAndCommit } from "./support.js";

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

test("a branch from before the migration is merged into main", () => {
  expectTakenIn("main", ["merge", "old"], ["commit", "--no-edit"]);
});
