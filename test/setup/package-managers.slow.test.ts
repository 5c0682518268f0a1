import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { describe, expect, test } from "vitest";
import { CHECKOUT } from "../../scripts/lib/package.js";
import { installed, Repo, scratch } from "../support/repo.js";
import { commitAll, project, which } from "./support.js";

const npmSetting = (name) => execFileSync("npm", ["config", "get", name], { encoding: "utf8" }).trim();

/** Takes our binary off PATH, and lets the package managers reach the registry as the user's npm does. */
function online(repo) {
  const searchPath = repo.env.PATH.split(path.delimiter).filter((entry) => entry !== installed.binDirectory);
  const registry = npmSetting("registry");
  Object.assign(repo.env, {
    PATH: searchPath.join(path.delimiter),
    ...(process.env.NODE_EXTRA_CA_CERTS && { NODE_EXTRA_CA_CERTS: process.env.NODE_EXTRA_CA_CERTS }),
    npm_config_userconfig: npmSetting("userconfig"),
    npm_config_cache: npmSetting("cache"),
    npm_config_registry: registry,
    npm_config_audit: "false",
    npm_config_update_notifier: "false",
    YARN_NPM_REGISTRY_SERVER: registry.replace(/\/$/, ""),
    YARN_ENABLE_TELEMETRY: "0",
    YARN_ENABLE_IMMUTABLE_INSTALLS: "0",
    YARN_ENABLE_HARDENED_MODE: "0",
  });
  return repo;
}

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
    const source = Repo.init();
    const listing = execFileSync("git", ["ls-files", "-z", "--cached", "--others", "--exclude-standard"], {
      cwd: CHECKOUT,
    });
    for (const file of listing
      .toString()
      .split("\0")
      .filter((name) => name && fs.existsSync(path.join(CHECKOUT, name)))) {
      fs.cpSync(path.join(CHECKOUT, file), source.path(file));
    }
    commitAll(source);

    const repo = online(project({ ".gitignore": "node_modules\n" }));
    repo.run("npm", ["install", "--save-dev", `git+file://${source.dir}`]);
    repo.run("npm", ["exec", "--no", "--", "blockbuster", "install-hooks"]);
    commitAll(repo);
    expect(repo.lines("ls-files", "test")).toEqual(["test/vcr_cassettes.tar.gz"]);
  });
});
