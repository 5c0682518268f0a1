import fs from "node:fs";
import { describe, expect, test } from "vitest";
import { Repo } from "../support/repo.js";
import { adopt, commitAll, expectCommitsPack, expectHealthy, HOOKS, PREPARE, project, snapshot } from "./support.js";

const config = (repo, file = "blockbuster.config.json") => JSON.parse(repo.read(file));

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
    expect(repo.lines("config", "core.hooksPath")).toEqual([".husky/_"]);
    expect(repo.exists("test/vcr_cassettes.tar.gz")).toBe(false);

    commitAll(repo);
    expect(repo.lines("ls-files", "test")).toEqual(["test/vcr_cassettes.tar.gz"]);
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

  test.each([
    ["spec", "fixtures/vcr_cassettes"],
    ["tests", "cassettes"],
    ["test", "__nock-fixtures__"],
    [".", "recordings"],
  ])("finds the cassettes in %s/%s", (testDirectory, cassetteDirectory) => {
    const repo = Repo.init();
    repo.cassetteDirectory = `${testDirectory}/${cassetteDirectory}`;
    repo.record("a.yml", "a1");
    adopt(repo);
    expect(config(repo)).toMatchObject({ testDirectory, cassetteDirectory });
    repo.expectPromises({ "a.yml": "a1" });
  });

  test("takes the folders from flags, whatever letters are in them", () => {
    const repo = Repo.init({ name: "my project" });
    repo.cassetteDirectory = "my tëst/[http]";
    repo.record("a.yml", "a1");
    adopt(repo, "--test-directory", "my tëst", "--cassette-directory", "[http]");
    expect(repo.lines("ls-files", "*.yml")).toEqual([]);
    repo.expectPromises({ "a.yml": "a1" });
    expectHealthy(repo);
  });

  test("configures the project, not the folder that it is run from", () => {
    const repo = project();
    repo.at("test").cli("install-hooks");
    expect(config(repo).testDirectory).toBe("test");
    expect(repo.exists("test/blockbuster.config.json")).toBe(false);
  });

  test("adds only its own lines to .gitignore and .gitattributes", () => {
    const repo = project({ ".gitignore": "dist\r\n*.gz", ".gitattributes": "* text=auto\n" });
    adopt(repo);
    expect(repo.read(".gitignore")).toMatch(/^dist\r\n\*\.gz\r\n# >>> blockbuster >>>\r\n/);
    expect(repo.read(".gitattributes")).toMatch(/^\* text=auto\n# >>> blockbuster/);
    expect(repo.tryGit("check-ignore", "--no-index", "test/deltas/1_x.tar.gz").status).toBe(1);
    expectHealthy(repo);
  });

  test("says what to do about tracked loose cassettes", () => {
    const repo = project({ "test/cassettes/old.yml": "old" });
    expect(repo.cli("install-hooks").stderr).toMatch(/tracks 1 loose cassette in test\/cassettes.*blockbuster migrate/);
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

  test("gives a clone of a project without package.json its hooks and cassettes", () => {
    const repo = Repo.init();
    repo.write("Gemfile", "");
    repo.record("a.yml", "a1");
    expect(adopt(repo).stderr).toContain("in each clone run");
    expect(repo.exists("package.json")).toBe(false);

    const clone = repo.clone();
    clone.cli("install-hooks");
    clone.expectPromises({ "a.yml": "a1" });
    expectCommitsPack(clone);
  });

  test("has hooks that run in a clone with core.autocrlf", () => {
    const clone = Repo.adopted().clone("--config", "core.autocrlf=true");
    expect(clone.cli("install-hooks").stdout).not.toContain("Updated");
    expectCommitsPack(clone);
  });
});

describe("in a monorepo", () => {
  function monorepo() {
    const repo = Repo.init();
    for (const name of ["api", "web"]) {
      repo.write(`packages/${name}/package.json`, "{}\n");
      repo.at(`packages/${name}`).record("a.yml", name);
      repo.at(`packages/${name}`).cli("install-hooks");
    }
    commitAll(repo);
    return repo;
  }

  test("each package gets its own configuration, and all share the hooks", () => {
    const repo = monorepo();
    expect(repo.lines("ls-files", "*.config.json", "*.tar.gz", "*pre-commit")).toEqual([
      ".husky/pre-commit",
      "packages/api/blockbuster.config.json",
      "packages/api/test/vcr_cassettes.tar.gz",
      "packages/web/blockbuster.config.json",
      "packages/web/test/vcr_cassettes.tar.gz",
    ]);
    expectHealthy(repo);
  });

  test("a run at the root rents every package and invents no configuration", () => {
    const clone = monorepo().clone();
    clone.cli("install-hooks");
    expect(clone.at("packages/api").cassettes()).toEqual({ "a.yml": "api" });
    expect(clone.at("packages/web").cassettes()).toEqual({ "a.yml": "web" });
    expect(clone.lines("status", "--porcelain")).toEqual([]);
  });

  test("packages can be prepared side by side", async () => {
    const clone = monorepo().clone();
    const runs = ["api", "web"].map((name) =>
      clone.at(`packages/${name}`).start("blockbuster", ["install-hooks", "--prepare"]),
    );
    for (const { done } of runs) expect(await done).toMatchObject({ status: 0 });
    expectHealthy(clone);
  });

  test("a root that runs husky runs us after it", () => {
    const repo = project({ "package.json": '{"scripts":{"prepare":"husky"}}', "api/package.json": "{}" });
    repo.at("api").cli("install-hooks");
    expect(config(repo, "package.json").scripts.prepare).toBe(`husky && ${PREPARE}`);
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

  test("keeps husky while another script needs it", () => {
    const repo = project({ ".husky/pre-commit": "echo linted >&2" });
    adopt(repo);
    repo.cli("uninstall-hooks");
    expect(repo.read(".husky/pre-commit")).toBe("echo linted >&2");
    expect(HOOKS.filter((hook) => repo.exists(`.husky/${hook}`))).toEqual(["pre-commit"]);
    expect(commitAll(repo).output).toBe("linted\n");
  });
});
