import { expect, test } from "vitest";
import { vcr } from "../support/cassettes.js";
import { Repo } from "../support/repo.js";
import { daysAgo, json, recorded } from "./support.js";

function at(repo, days) {
  repo.env = { ...repo.env, GIT_AUTHOR_DATE: daysAgo(days).toISOString() };
  return repo;
}

const timeless = (body) => vcr({ body, recordedAt: "" });

const olderThan = (repo, age, ...args) =>
  json(repo, "ls", "--older-than", age, ...args).cassettes.map(({ name }) => name);

test("age goes by the recording, else by the last commit, through a migration and a compaction", () => {
  const repo = at(Repo.init(), 400);
  repo.recordAll({ "loose.json": timeless("l1"), "edited.json": timeless("e1"), "old.json": recorded("old", 200) });
  repo.git("add", "-A");
  repo.commit();
  at(repo, 300).cli("migrate");
  repo.commit();
  at(repo, 100).commitCassettes({ "edited.json": timeless("e2"), "young.json": recorded("young", 3) });
  at(repo, 1).cli("compact");
  repo.commit();
  repo.record("uncommitted.json", timeless("u1"));
  repo.cli("drop-off");

  expect(repo.cli("ls", "-l").stdout.match(/\S+\t\S+(?=\ttest)/g)).toEqual([
    "100d\tedited.json",
    "400d\tloose.json",
    "200d\told.json",
    "-\tuncommitted.json",
    "3d\tyoung.json",
  ]);
  expect(repo.cli("ls", "-l", "loose.json").stdout).toMatch(/^ +\d{3} B\t/);
  expect(olderThan(repo, "90d")).toEqual(["edited.json", "loose.json", "old.json"]);
  expect(olderThan(repo, "1y", "HEAD~2", "--", "[el]*")).toEqual(["edited.json", "loose.json"]);

  const { status, stdout } = repo.tryCli("verify", "--max-age", "26w");
  expect(status).toBe(1);
  expect(stdout).toMatch(
    /2 cassettes are older than 26w:\n {2}loose.json: committed .*400 days.*\n {2}old.json: recorded/,
  );
  expect(repo.json("verify", "--max-age", "2y")).toMatchObject({ ok: true, old: [] });

  const shallow = repo.clone("--depth", "1").cli("ls", "--older-than", "90d");
  expect(shallow.stdout).toMatch(/^old.json\t.*\n$/);
  expect(shallow.stderr).toContain("2 cassettes hold no time");
});

test("a bad duration or path is an error, and without git only the cassette can tell its age", () => {
  const repo = Repo.folder();
  repo.recordAll({ "a.json": recorded("a", 9), "b.txt": "b1" });
  repo.cli("drop-off");
  for (const args of [
    ["ls", "--older-than", "90"],
    ["verify", "--max-age", "3m"],
    ["rerecord", "--older-than=-1d", "--", "true"],
  ]) {
    expect(repo.tryCli(...args)).toMatchObject({ status: 2, stderr: expect.stringContaining("is no duration") });
  }
  expect(repo.json("ls", "--older-than", "1d", "a.json").cassettes).toMatchObject([{ datedBy: "cassette" }]);
  expect(repo.tryCli("ls", "--older-than", "1d", "--", "c.json").status).toBe(2);
  expect(repo.cli("ls", "--older-than", "1d").stderr).toContain("The age of 1 cassette is unknown");
});
