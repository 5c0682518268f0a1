import { expect, test } from "vitest";
import { Repo } from "../support/repo.js";
import { dryRun } from "../support/team.js";
import { manyFolders, monorepo, recorded, shelved } from "./support.js";

test("restore undoes only the named edits, shelves them, and leaves a new file alone", () => {
  const repo = Repo.adopted({ "a.yml": "a1", "users/b.yml": "b1", "users/c.yml": "c1" });
  const edited = { "a.yml": "a2", "users/b.yml": "b2", "users/new.yml": "n1" };
  repo.recordAll(edited);
  repo.erase("users/c.yml");
  expect(dryRun(repo, "restore", "users")).toContain("Would restore 2 cassettes");

  for (const [args, message] of [
    [["users/b.yml", "a.ymll"], "Did you mean a.yml?"],
    [["users/new.yml"], "blockbuster rm users/new.yml"],
    [["--source", "nowhere", "a.yml"], 'There is no commit "nowhere"'],
    [[], "Name the cassettes"],
  ]) {
    expect(repo.tryCli("restore", ...args)).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
  }
  expect(repo.cassettes()).toEqual(edited);

  expect(repo.json("restore", "users/*.yml")).toEqual({
    restored: ["users/b.yml", "users/c.yml"],
    removed: [],
    shelved: ["users/b.yml"],
  });
  expect(shelved(repo)).toEqual([["users/b.yml", "b2"]]);
  repo.commit();
  repo.expectPromises({ "a.yml": "a2", "users/b.yml": "b1", "users/c.yml": "c1", "users/new.yml": "n1" });
});

test("--source reaches across a compaction, and the next commit holds that revision's cassettes", () => {
  const repo = Repo.adopted();
  repo.commitCassettes({ "a.yml": "a2" });
  repo.git("tag", "then");
  repo.cli("rm", "b.yml");
  repo.commitCassettes({ "a.yml": "a3", "c.yml": "c1" });
  repo.cli("compact");
  repo.commit();

  expect(repo.json("restore", "--source", "then", ".")).toEqual({
    restored: ["a.yml", "b.yml"],
    removed: ["c.yml"],
    shelved: [],
  });
  repo.commit();
  repo.expectPromises({ "a.yml": "a2", "b.yml": "b1" });
});

test("a recording that was added but not committed is shelved when HEAD's version takes its place", () => {
  const repo = Repo.adopted();
  repo.record("a.yml", "a2");
  repo.cli("add", "a.yml");
  expect(repo.cli("restore", "a.yml").stdout).toBe("Nothing to restore.\n");
  repo.cli("restore", "-s", "HEAD", "a.yml");
  expect(shelved(repo)).toEqual([["a.yml", "a2"]]);
  repo.cli("add", "a.yml");
  repo.commit();
  repo.expectPromises({ "a.yml": "a1", "b.yml": "b1" });
});

test("--volatile puts back only what did not really change, in every folder", () => {
  const old = { "api/tapes/a.json": recorded("a", 9), "db/b.tape.json": recorded("b", 9), "api/tapes/c.txt": "c1" };
  const repo = manyFolders(old);
  const edited = { "api/tapes/a.json": recorded("drifted"), "db/b.tape.json": recorded("b"), "api/tapes/c.txt": "c2" };
  for (const [name, content] of Object.entries(edited)) repo.write(name, content);

  expect(repo.json("restore", "--volatile", "api").restored).toEqual([]);
  expect(repo.json("restore", "--volatile").restored).toEqual(["db/b.tape.json"]);
  expect(repo.read("db/b.tape.json")).toBe(old["db/b.tape.json"]);
  expect(repo.json("status").changed).toEqual(["api/tapes/a.json", "api/tapes/c.txt"]);
});

test("above several configurations, a path picks one, and --volatile covers all", () => {
  const old = { "a.json": recorded("a", 9) };
  const [repo, one, two] = monorepo({ one: old, two: old });
  for (const each of [one, two]) each.record("a.json", recorded("a"));
  expect(repo.tryCli("restore", "a.json").stderr).toContain("Give its path");
  repo.cli("restore", "one/test/cassettes/a.json");
  expect(repo.json("restore", "--volatile").projects).toMatchObject([{ restored: [] }, { restored: ["a.json"] }]);
  expect([one.cassettes(), two.cassettes()]).toEqual([old, old]);
});
