import path from "node:path";
import { describe, expect, test } from "vitest";
import { installed, Repo, scratch } from "../support/repo.js";
import { adopt, expectCommitsPack, expectHealthy, hookLog, pathWith, project, spyOnBinary } from "./support.js";

describe("the hook scripts", () => {
  test("run the project's own binary once for each hook", () => {
    const repo = Repo.adopted();
    repo.commit();
    const log = hookLog(repo);
    spyOnBinary(repo);

    repo.switch("-c", "feature");
    expect(log.take()).toEqual(["blockbuster post-checkout"]);
    repo.commit("--amend");
    expect(log.take()).toEqual(["blockbuster pre-commit", "blockbuster post-commit", "blockbuster post-rewrite"]);
    repo.git("merge", "main");
    expect(log.take()).toEqual(["blockbuster post-merge"]);
  });

  test.each(["BLOCKBUSTER", "HUSKY"])("start nothing with %s=0", (name) => {
    const repo = project();
    repo.git("branch", "old");
    adopt(repo);
    const log = hookLog(repo);
    spyOnBinary(repo);
    repo.env[name] = "0";
    repo.commit();
    repo.switch("old");
    expect(log.take()).toEqual([]);
  });

  test.each([
    ["node", () => pathWith(path.join(installed.binDirectory, "blockbuster")), "node is not on PATH"],
    ["the package", () => pathWith(process.execPath), "npm install"],
  ])("without %s, stop a commit with advice, and only warn of a switch", (_, searchPath, advice) => {
    const repo = Repo.adopted();
    const env = { PATH: searchPath() };
    repo.stageCode();
    repo.delete(".git/blockbuster/.idle");
    expect(repo.try("git", ["commit", "-m", "Work"], { env })).toMatchObject({
      status: 1,
      stderr: expect.stringContaining(advice),
    });
    expect(repo.try("git", ["switch", "-c", "x"], { env })).toMatchObject({
      status: 0,
      stderr: expect.stringContaining(advice),
    });
  });
});

describe("the hooks stay active", () => {
  test("after git clean -xffd and git stash --all", () => {
    const repo = Repo.adopted();
    repo.git("stash", "--all");
    repo.git("clean", "-xffd");
    expectCommitsPack(repo);
    expect(repo.lines("status", "--porcelain")).toEqual([]);
  });

  test("after a sparse checkout leaves their folder out", () => {
    const repo = Repo.adopted();
    repo.git("sparse-checkout", "set", "src", "test");
    expectCommitsPack(repo);
  });

  test("in a worktree that was made with the hooks off", () => {
    const repo = project({}, { name: 'my #1 "project"' });
    adopt(repo);
    const linked = repo.at(path.join(scratch(), "agent"));
    repo.git("-c", "core.hooksPath=/dev/null", "worktree", "add", "-b", "agent", linked.dir);
    linked.commitCassettes({ "new.yml": "n1" });
    expect(linked.cloned()).toEqual({ "a.yml": "a1", "new.yml": "n1" });
  });

  test("in a new worktree, which borrows the main worktree's binary", () => {
    const repo = Repo.adopted();
    const linked = repo.at(path.join(scratch(), "linked tree"));
    repo.git("worktree", "add", "-b", "feature", linked.dir);
    expect(linked.cassettes()).toEqual(repo.cassettes());
    expectCommitsPack(linked);
    expectHealthy(linked);

    const log = hookLog(repo);
    spyOnBinary(repo);
    linked.git("clean", "-xfd");
    linked.commit();
    expect(log.take()).toContain("blockbuster pre-commit");
    repo.git("worktree", "remove", linked.dir);
  });
});
