import fs from "node:fs";
import path from "node:path";
import { describe, expect, test } from "vitest";
import { installed, scratch } from "../support/repo.js";
import { commitAll, online, project, sourceRepository, which } from "./support.js";

function adoptWith(manager, exec) {
  const manifest = { name: "project", private: true, devDependencies: { blockbuster: "file:./blockbuster.tgz" } };
  const repo = online(
    project({ "package.json": JSON.stringify(manifest, null, 2), ".gitignore": "node_modules\n.yarn\n.pnp.*\n" }),
  );
  fs.copyFileSync(installed.tarball, repo.path("blockbuster.tgz"));
  repo.run(manager, ["install"]);
  repo.run(manager, [...exec, "blockbuster", "install-hooks"]);
  commitAll(repo);
  return repo;
}

describe.skipIf(!process.env.BLOCKBUSTER_TEST_REGISTRY)("with packages from the registry", () => {
  for (const [manager, ...exec] of [
    ["npm", "exec", "--no", "--"],
    ["pnpm", "exec"],
    ["yarn", "run"],
  ]) {
    test.skipIf(!which(manager))(`a clone and ${manager} install give hooks and cassettes`, () => {
      const clone = adoptWith(manager, exec).clone();
      clone.run(manager, ["install"]);
      expect(clone.cassettes()).toEqual({ "a.yml": "a1" });
      expect(clone.lines("status", "--porcelain")).toEqual([]);

      clone.switch("-c", "feature");
      clone.commitCassettes({ "a.yml": "a2" });
      clone.switch("main");
      expect(clone.cassettes()).toEqual({ "a.yml": "a1" });

      const linked = clone.at(path.join(scratch(), "linked"));
      clone.git("worktree", "add", linked.dir, "feature");
      expect(linked.cassettes()).toEqual({ "a.yml": "a2" });
      expect(clone.run(manager, [...exec, "blockbuster", "doctor"]).stdout).toContain("No problems");
    });
  }

  test("npm ci --omit=dev succeeds", () => {
    const clone = adoptWith("npm", ["exec", "--no", "--"]).clone();
    expect(clone.try("npm", ["ci", "--omit=dev"]).status).toBe(0);
    expect(clone.exists("node_modules/blockbuster")).toBe(false);
  });

  test("the package builds and runs when installed from a git URL", () => {
    const source = sourceRepository();
    const repo = online(project({ ".gitignore": "node_modules\n" }));
    repo.run("npm", ["install", "--save-dev", `git+file://${source.dir}`]);
    repo.run("npm", ["exec", "--no", "--", "blockbuster", "install-hooks"]);
    commitAll(repo);
    expect(repo.lines("ls-files", "*.tar.gz", "*.yml")).toEqual(["test/vcr_cassettes.tar.gz"]);
  });
});
