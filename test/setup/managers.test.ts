import { expect, test } from "vitest";
import { adopt, expectCommitsPack, project, which } from "./support.js";

test("a package install does not fail for lines that are missing", () => {
  const repo = project({ "lefthook.yml": "pre-commit: {}\n", "blockbuster.config.json": "{}" });
  expect(repo.tryCli("install-hooks", "--prepare")).toMatchObject({
    status: 0,
    stderr: expect.stringContaining("lefthook.yml"),
  });
});

test.skipIf(!which("pre-commit"))("Python's pre-commit runs our hook beside its own", () => {
  const repo = project({ ".pre-commit-config.yaml": "repos: []\n" });
  repo.run("pre-commit", ["install"]);
  adopt(repo);
  expect(repo.tryGit("config", "core.hooksPath").status).toBe(1);
  expectCommitsPack(repo);
});
