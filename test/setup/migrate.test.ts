import { expect, test } from "vitest";
import { dryRun, MASTER } from "../support/team.js";
import { expectTakenIn, loose, START } from "./old-branch.js";
import { migrateAndCommit } from "./support.js";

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
