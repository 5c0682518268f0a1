import fs from "node:fs";
import { describe, expect, test } from "vitest";
import { Repo } from "../support/repo.js";
import { adopt, commitAll, config, expectHealthy, PREPARE, project, snapshot } from "./support.js";

describe("install-hooks", () => {
  test("sets a project up, says what it did, and leaves the packing to the first commit", () => {
    const repo = project();
    const { stdout } = repo.cli("install-hooks");

    expect(stdout).toContain("Created blockbuster.config.json (cassettes are in test/cassettes)");
    expect(config(repo)).toEqual({
      testDirectory: "test",
      cassetteDirectory: "cassettes",
      enableDeltas: true,
      deltaPer: "commit",
    });
    expect(config(repo, "package.json").scripts).toEqual({ prepare: PREPARE });
    expect(repo.lines("config", "core.hooksPath")).toEqual([".git/blockbuster-hooks/shims"]);
    expect(repo.exists("test/vcr_cassettes.tar.gz")).toBe(false);

    commitAll(repo);
    expect(repo.lines("ls-files", "*.tar.gz", "*.yml")).toEqual(["test/vcr_cassettes.tar.gz"]);
    repo.expectPromises({ "a.yml": "a1" });
    expectHealthy(repo);
  });

  test("changes nothing in a second run or a dry run", () => {
    const repo = project();
    const untouched = snapshot(repo);
    expect(repo.cli("install-hooks", "--dry-run").stdout).toContain("Would create .husky/pre-commit");
    expect(snapshot(repo)).toEqual(untouched);

    repo.cli("install-hooks");
    const installed = snapshot(repo);
    expect(repo.cli("install-hooks").output).toBe("Already set up: nothing to change.\n");
    expect(snapshot(repo)).toEqual(installed);
  });

  test("adds only its own lines to .gitignore and .gitattributes", () => {
    const repo = project({ ".gitignore": "dist\r\n*.gz", ".gitattributes": "* text=auto\n" });
    adopt(repo);
    expect(repo.read(".gitignore")).toMatch(/^dist\r\n\*\.gz\r\n# >>> blockbuster >>>\r\n/);
    expect(repo.read(".gitattributes")).toMatch(/^\* text=auto\n# >>> blockbuster/);
    expect(repo.tryGit("check-ignore", "--no-index", "test/deltas/1_x.tar.gz").status).toBe(1);
    expectHealthy(repo);
  });

  test.each([
    [
      "a flag that contradicts the configuration",
      { "blockbuster.config.json": "{}" },
      ["--test-directory", "spec"],
      /Edit the file/,
    ],
    ["a folder outside the worktree", {}, ["--test-directory", "../elsewhere"], /outside the worktree/],
    ["a broken package.json", { "package.json": "{ nope" }, [], /package.json is not a valid/],
  ])("refuses %s and changes nothing", (_, files, args, message) => {
    const repo = project(files);
    const before = snapshot(repo);
    expect(repo.tryCli("install-hooks", ...args)).toMatchObject({ status: 2, stderr: expect.stringMatching(message) });
    expect(snapshot(repo)).toEqual(before);
  });

  test("needs a repository", () => {
    expect(Repo.folder().tryCli("install-hooks")).toMatchObject({
      status: 2,
      stderr: expect.stringContaining("git init"),
    });
  });
});

describe("uninstall-hooks", () => {
  test("takes out the hooks and the prepare script, and leaves the cassettes and archives", () => {
    const manifest = '{\r\n\t"scripts": { "prepare": "tsc || true" },\r\n\t"files": ["a", "b"]\r\n}';
    const repo = project({ "package.json": manifest });
    const gitConfig = repo.read(".git/config");
    adopt(repo);

    const before = snapshot(repo);
    expect(repo.cli("uninstall-hooks", "--dry-run").stdout).toContain("Would remove .husky/pre-commit");
    expect(snapshot(repo)).toEqual(before);

    repo.cli("uninstall-hooks");
    expect(repo.read("package.json")).toBe(manifest);
    expect(repo.read(".git/config")).toBe(gitConfig);
    expect(fs.readdirSync(repo.dir).sort()).toEqual(
      [".git", ".gitattributes", ".gitignore", "blockbuster.config.json", "package.json", "test"].sort(),
    );
    commitAll(repo);
    repo.expectPromises({ "a.yml": "a1" });
    expect(repo.cli("uninstall-hooks").stdout).toBe("Nothing to remove.\n");
  });
});
