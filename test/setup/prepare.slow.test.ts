import fs from "node:fs";
import path from "node:path";
import { describe, expect, test } from "vitest";
import { Repo } from "../support/repo.js";
import { adopt, PREPARE, project, runPrepare, snapshot } from "./support.js";

describe("the prepare script", () => {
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
    expect(clone.exists(".git/blockbuster-hooks/shims")).toBe(installs);
  });
});

test("is postinstall under Yarn 2 and later", () => {
  const repo = project({ "package.json": '{ "packageManager": "yarn@4.0.0" }' });
  repo.cli("install-hooks");
  expect(JSON.parse(repo.read("package.json")).scripts).toEqual({ postinstall: PREPARE });
});
