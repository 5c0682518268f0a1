import { expect, test } from "vitest";
import { commitAll, expectCommitsPack } from "../setup/support.js";
import { fullTest } from "../support/mode.js";
import { Repo } from "../support/repo.js";
import { linkPackages } from "./support.js";

const isSetUp = (repo) => repo.tryGit("config", "alias.blockbuster").status === 0;

function freshClone(repo = Repo.adopted()) {
  const clone = repo.clone();
  clone.env.CI = undefined;
  return clone;
}

test("run activates the hooks, unless in CI or turned off", () => {
  const clone = freshClone();
  for (const env of [{ CI: "true" }, { BLOCKBUSTER: "0" }, { HUSKY: "0" }])
    expect(clone.run("blockbuster", ["run", "--", "true"], { env }).output).not.toContain("hooks");
  expect(isSetUp(clone)).toBe(false);

  expect(clone.cli("run", "--", "true").stderr).toContain("Activated the hooks");
  expect(clone.lines("status", "--porcelain")).toEqual([]);
  expectCommitsPack(clone);
});

fullTest.each([
  ["in its own process", ["-e", 'require("blockbuster/jest").setup({ rootDir: ".", watch: true })']],
  ["in a child process", ["--require", "blockbuster/mocha", "-e", ""]],
])("a runner's entry point activates them %s", (_, args) => {
  const clone = linkPackages(freshClone());
  clone.run("node", args);
  expectCommitsPack(clone);
});

fullTest("run leaves a project alone that took the hooks out, or points git elsewhere", () => {
  const repo = Repo.adopted();
  const elsewhere = freshClone(repo);
  elsewhere.git("config", "core.hooksPath", "/dev/null");
  expect(elsewhere.cli("run", "--", "true").stderr).toContain("hooks are not active");
  expect(elsewhere.lines("config", "core.hooksPath")).toEqual(["/dev/null"]);

  repo.cli("uninstall-hooks");
  commitAll(repo);
  const clone = freshClone(repo);
  expect(clone.cli("run", "--", "true").stderr).not.toContain("hooks");
  expect(isSetUp(clone)).toBe(false);
});

test("rent says when the hooks are off", () => {
  const clone = freshClone();
  expect(clone.cli("rent").stderr).toContain("hooks are not active");
  clone.cli("install-hooks", "--prepare");
  expect(clone.cli("rent").stderr).toBe("");
});
