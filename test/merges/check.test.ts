import { expect, test } from "vitest";
import { Repo } from "../support/repo.js";
import { host, hostMerge, idOf, objections, rivals } from "./support.js";

test("the check names a cassette that both sides recorded, both commits and the way to mend it", () => {
  const repo = rivals("work");
  const recorded = idOf(repo, "HEAD");
  repo.commit();
  const { status, stdout } = repo.tryCli("verify", "--since", "main");
  expect(status).toBe(1);
  expect(stdout).toContain(
    `a.yml: changed in different ways by ${idOf(repo, "main").slice(0, 10)} and ${recorded.slice(0, 10)}`,
  );
  expect(stdout).toMatch(/git merge main\n.*blockbuster resolve a\.yml/);
  repo.expectPromises({ "a.yml": "work", "b.yml": "b1" });
});

test("a recording that was taken back fails the check, on the branch and on the host's merge commit", () => {
  const repo = rivals("oops", "a1");
  expect(objections(repo)).toEqual(["wrong a.yml"]);
  hostMerge(repo, "work");
  expect(repo.json("verify", "--since", "main").merges).toMatchObject([
    { cassette: "a.yml", kind: "wrong", merge: idOf(repo, "HEAD"), rightIn: idOf(repo, "main") },
  ]);
});

test("a commit that lists a recording in the pending file fails, until it is amended with the hooks", () => {
  const repo = Repo.adopted();
  repo.record("a.yml", "a2");
  host(repo, "commit", "-qam", "Record");
  expect(repo.clone().tryCli("verify")).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/pending.*\n {2}a\.yml/),
  });
  repo.git("commit", "-q", "--amend", "--no-edit");
  expect(repo.json("verify")).toMatchObject({ ok: true, pending: [] });
  expect(repo.cloned()).toEqual({ "a.yml": "a2", "b.yml": "b1" });
});
