import fs from "node:fs";
import path from "node:path";
import { describe, expect, test } from "vitest";
import { Repo } from "../support/repo.js";
import { adopt, expectCommitsPack, expectHealthy, PREPARE, pathWith, project, snapshot } from "./support.js";

const CASSETTES = { "a.yml": "a1", "b.yml": "b1" };

function runPrepare(repo, env = {}) {
  return repo.try("sh", ["-c", JSON.parse(repo.read("package.json")).scripts.prepare], { env });
}

describe("the prepare script", () => {
  test("gives a clone its hooks and cassettes, with a clean status and nothing on stdout", () => {
    const clone = Repo.adopted().clone();
    expect(runPrepare(clone)).toMatchObject({ status: 0, stdout: "" });
    clone.expectPromises(CASSETTES);
    expectHealthy(clone);
    expect(runPrepare(clone).output).toBe("");
    expectCommitsPack(clone);
  });

  test("leaves alone the hooks that another version wrote", () => {
    const repo = Repo.adopted();
    repo.write(".husky/pre-commit", repo.read(".husky/pre-commit").replace("# Packs", "# Once packed"));
    repo.git("commit", "-qam", "Older hooks");
    const clone = repo.clone();
    runPrepare(clone);
    expect(clone.lines("status", "--porcelain")).toEqual([]);
  });

  test("keeps a recording that is not packed yet", () => {
    const repo = Repo.adopted();
    repo.record("a.yml", "a2");
    runPrepare(repo);
    expect(repo.cassettes()["a.yml"]).toBe("a2");
  });

  test("with HUSKY=0 rents, and activates no hooks", () => {
    const clone = Repo.adopted().clone();
    expect(runPrepare(clone, { HUSKY: "0" }).status).toBe(0);
    expect(clone.cassettes()).toEqual(CASSETTES);
    expect(clone.tryGit("config", "core.hooksPath").status).toBe(1);
  });

  test("without .git rents", () => {
    const clone = Repo.adopted().clone();
    clone.delete(".git");
    expect(clone.tryCli("install-hooks", "--prepare").status).toBe(0);
    expect(clone.cassettes()).toEqual(CASSETTES);
  });

  test.each(["vendor/copy", "node_modules/dependency"])("from %s leaves the repository around it alone", (place) => {
    const outer = project();
    fs.cpSync(Repo.adopted().dir, outer.path(place), {
      recursive: true,
      filter: (file) => path.basename(file) !== ".git",
    });
    const config = outer.read(".git/config");
    outer.at(place).cli("install-hooks", "--prepare");
    expect(outer.read(".git/config")).toBe(config);
    expect(snapshot(outer.at(".git/blockbuster-hooks"))).toEqual({});
  });

  test("succeeds without the binary", () => {
    expect(runPrepare(Repo.adopted(), { PATH: pathWith() }).status).toBe(0);
  });

  test.each([
    ["exit 7", 7, false],
    ["false", 1, false],
    ["false || true", 0, true],
    ["cd /", 0, true],
    ["true # a comment", 0, true],
  ])("after the user's `%s` exits with %i", (prepare, status, installs) => {
    const repo = project({ "package.json": JSON.stringify({ scripts: { prepare } }) });
    adopt(repo);
    const clone = repo.clone();
    expect(runPrepare(clone).status).toBe(status);
    expect(clone.exists(".husky/_")).toBe(installs);
  });

  test("is postinstall under Yarn 2 and later", () => {
    const repo = project({ "package.json": '{ "packageManager": "yarn@4.0.0" }' });
    repo.cli("install-hooks");
    expect(JSON.parse(repo.read("package.json")).scripts).toEqual({ postinstall: PREPARE });
  });
});
