import fs from "node:fs";
import path from "node:path";
import { describe, expect, test } from "vitest";
import { CHECKOUT } from "../../scripts/lib/package.js";
import { Repo, scratch } from "../support/repo.js";
import {
  adopt,
  commitAll,
  expectCommitsPack,
  expectHealthy,
  hookLog,
  pathWith,
  project,
  spyOnBinary,
} from "./support.js";

test("find a binary that only one package of a monorepo has", () => {
  const repo = project({ "api/package.json": "{}" });
  const log = hookLog(repo);
  spyOnBinary(repo, "api");
  repo.at("api").cli("install-hooks");
  commitAll(repo);
  expect(log.take()).toContain("blockbuster pre-commit");
});

test("work for a teammate whose husky is active but who never ran install-hooks", () => {
  const repo = Repo.adopted().clone();
  repo.run("node", [path.join(CHECKOUT, "node_modules/husky/bin.js")]);
  expectCommitsPack(repo);
  repo.stageCode();
  const { status, stderr } = repo.try("git", ["commit", "-m", "Work"], { env: { PATH: pathWith() } });
  expect(status).toBe(1);
  expect(stderr).toContain("blockbuster install-hooks");
});

test("run post-checkout on the way to a branch from before, silently if there is no binary", () => {
  const repo = project();
  repo.git("branch", "old");
  adopt(repo);
  expect(repo.run("git", ["switch", "-q", "old"], { env: { PATH: pathWith() } }).output).toBe("");
  repo.switch("main");

  const log = hookLog(repo);
  spyOnBinary(repo);
  repo.switch("old");
  expect(log.take()).toEqual(["blockbuster post-checkout"]);
});

test("in a worktree that was there before, where the earlier hooks go on too", () => {
  const repo = project();
  const log = hookLog(repo);
  repo.write(".git/hooks/commit-msg", '#!/bin/sh\necho earlier >>"$LOG"\n', 0o755);
  const linked = repo.at(path.join(scratch(), "linked"));
  repo.git("worktree", "add", "-b", "feature", linked.dir);
  adopt(repo);
  log.take();

  linked.git("merge", "main");
  expectCommitsPack(linked);
  expect(log.take()).toEqual(["earlier"]);
});

test("after the repository is moved", () => {
  const repo = Repo.adopted();
  const moved = repo.at("../moved");
  fs.renameSync(repo.dir, moved.dir);
  expectCommitsPack(moved);
  expectHealthy(moved);
});

test("in a submodule", () => {
  const outer = project();
  outer.git("submodule", "add", Repo.adopted().dir, "inner");
  outer.at("inner").cli("install-hooks");
  expectCommitsPack(outer.at("inner"));
  expect(outer.tryGit("config", "core.hooksPath").status).toBe(1);
});

test("in a submodule that git switches together with the project around it", () => {
  const outer = project();
  outer.git("submodule", "add", Repo.adopted().dir, "inner");
  const inner = outer.at("inner");
  inner.cli("install-hooks");
  outer.git("commit", "-qm", "Add");
  inner.commitCassettes({ "a.yml": "a2" });
  outer.git("commit", "-qam", "Advance");
  expect(outer.git("checkout", "-q", "--recurse-submodules", "HEAD~").output).not.toContain("fatal");
  expect(inner.cassettes()).toEqual({ "a.yml": "a1", "b.yml": "b1" });
  outer.git("checkout", "-q", "--recurse-submodules", "main");
  inner.expectPromises({ "a.yml": "a2", "b.yml": "b1" });
});

test("in every worktree of a bare repository", () => {
  const bare = Repo.adopted().clone("--bare");
  const [first, second] = ["first", "second"].map((name) => bare.at(`../${name}`));
  bare.git("worktree", "add", first.dir, "main");
  first.cli("install-hooks");
  bare.git("worktree", "add", "-b", "feature", second.dir);
  expect(second.cassettes()).toEqual(first.cassettes());
  expectCommitsPack(second);
});

describe("the diff and merge drivers", () => {
  function twoMasters() {
    const repo = Repo.adopted(undefined, { config: { enableDeltas: false } });
    repo.switch("-c", "feature");
    repo.commitCassettes({ "a.yml": "a2" });
    repo.switch("main");
    repo.commitCassettes({ "b.yml": "b2" });
    return repo;
  }

  test("get their arguments, also from a subdirectory", () => {
    const repo = twoMasters();
    const log = hookLog(repo);
    repo.write("node_modules/.bin/blockbuster", '#!/bin/sh\necho "$1 $# $5" >>"$LOG"\n', 0o755);
    repo.at("test").git("diff", "feature");
    expect(log.take()).toEqual(["textconv 2 ", "textconv 2 "]);
    repo.at("test").git("merge", "feature");
    expect(log.take()).toContain("merge-driver 5 test/vcr_cassettes.tar.gz");
  });

  test("without the binary leave a diff that works and an ordinary conflict", () => {
    const repo = twoMasters();
    const env = { PATH: pathWith() };
    expect(repo.run("git", ["diff", "feature"], { env }).stdout).toMatch(/^\+Cassette archive with checksum/m);
    expect(repo.try("git", ["merge", "feature"], { env }).status).toBe(1);
    expect(repo.lines("status", "--porcelain")).toContain("UU test/vcr_cassettes.tar.gz");
  });
});
