import { describe, expect, test } from "vitest";
import { Repo } from "../support/repo.js";
import {
  adopt,
  commitAll,
  committed,
  config,
  contents,
  expectCommitsPack,
  expectHealthy,
  HOOKS,
  migrateAndCommit,
  PREPARE,
  project,
  tape,
} from "./support.js";

describe("install-hooks", () => {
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
  test("keeps husky while another script needs it", () => {
    const repo = project({ ".husky/pre-commit": "echo linted >&2" });
    adopt(repo);
    repo.cli("uninstall-hooks");
    expect(repo.read(".husky/pre-commit")).toBe("echo linted >&2");
    expect(HOOKS.filter((hook) => repo.exists(`.husky/${hook}`))).toEqual(["pre-commit"]);
    expect(commitAll(repo).output).toBe("linted\n");
  });
});

test("keeps the gem's one delta for each branch on request, and says when it finds nothing", () => {
  const repo = Repo.init();
  expect(repo.cli("install-hooks", "--delta-per", "branch").stderr).toContain("Found no cassettes");
  expect(config(repo).deltaPer).toBe("branch");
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

test("says what to do about tracked loose cassettes", () => {
  const repo = project({ "test/cassettes/old.yml": "old" });
  expect(repo.cli("install-hooks").stderr).toMatch(/tracks 1 loose cassette in test\/cassettes.*blockbuster migrate/);
});

test("packages keep their own configurations, and a later folder goes to the nearest", () => {
  const repo = committed({
    "api/package.json": "{}",
    "api/test/cassettes/a.yml": tape("a"),
    "web/vcr/b.yml": tape("b"),
  });
  repo.at("api").cli("migrate");
  repo.write("api/spec/tapes/c.yml", tape("c"));
  migrateAndCommit(repo);
  expect(repo.lines("ls-files", "*.yml", "*.config.json")).toEqual([
    "api/blockbuster.config.json",
    "blockbuster.config.json",
  ]);
  expect(config(repo, "api/blockbuster.config.json").cassetteDirectories).toEqual(["test/cassettes", "spec/tapes"]);

  const clone = repo.clone();
  clone.cli("install-hooks");
  expect(contents(clone)).toEqual(contents(repo));
});
