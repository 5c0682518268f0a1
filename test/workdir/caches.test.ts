import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { ListingCache } from "../../src/catalog/listing-cache.js";
import { SETTINGS } from "../archive/support.js";
import { installed, Repo, scratch } from "../support/repo.js";

function storeOf(repo) {
  const root = repo.path(".git/blockbuster");
  return path.join(
    root,
    fs.readdirSync(root).find((name) => name.startsWith("test-cassettes")),
  );
}

test("an edit of the same size, with its mtime set back, is found", () => {
  const repo = Repo.adopted();
  repo.commit();
  repo.run("cp", ["-p", "test/cassettes/a.yml", "../reference"]);
  repo.record("a.yml", "a2");
  repo.run("touch", ["-r", "../reference", "test/cassettes/a.yml"]);
  repo.commit();
  repo.expectPromises({ "a.yml": "a2", "b.yml": "b1" });
});

test("an edit of the same size in the same clock tick is found", () => {
  const repo = Repo.folder();
  // A file system whose clock stands still: no edit of the same size shows in the stat data.
  const frozen = repo.path("../frozen.cjs");
  repo.write(
    frozen,
    `const fs = require("node:fs");
    for (const name of ["statSync", "lstatSync"]) {
      const original = fs[name];
      fs[name] = (...args) => {
        const stats = original(...args);
        return stats && Object.assign(stats, { mtimeMs: 1.7e12 + 1, ctimeMs: 1.7e12 + 1 });
      };
    }`,
  );
  repo.env.NODE_OPTIONS = `--require ${frozen}`;
  repo.git("init", "-q");
  repo.record("a.yml", "a1");
  repo.cli("install-hooks");
  repo.git("add", "-A");
  for (const version of ["a1", "a2", "a3"]) {
    repo.commitCassettes({ "a.yml": version });
    expect(repo.cloned()).toEqual({ "a.yml": version });
  }
});

test.each([
  ["deleted", (file) => fs.rmSync(file)],
  ["cut short", (file) => fs.truncateSync(file, fs.statSync(file).size >> 1)],
  ["changed", (file) => fs.writeFileSync(file, fs.readFileSync(file, "latin1").replaceAll("a.yml", "b.yml"), "latin1")],
])("caches that are %s only cost time", (_, damage) => {
  const repo = Repo.adopted();
  const damageCaches = () => {
    const cache = path.join(storeOf(repo), "cache");
    const files = [
      ...fs.readdirSync(cache).map((name) => path.join(cache, name)),
      path.join(storeOf(repo), "snapshot"),
    ];
    expect(files.length).toBeGreaterThan(1);
    for (const file of files.filter((file) => fs.existsSync(file))) damage(file);
  };
  repo.switch("-c", "feature");
  repo.commitCassettes({ "a.yml": "a2" });
  damageCaches();
  repo.commitCassettes({ "a.yml": "a3" });
  damageCaches();
  repo.switch("main");
  repo.expectPromises({ "a.yml": "a1", "b.yml": "b1" });
  damageCaches();
  repo.switch("feature");
  repo.expectPromises({ "a.yml": "a3", "b.yml": "b1" });
});

test("a damaged state loses no recording", () => {
  const repo = Repo.adopted();
  repo.record("a.yml", "a2");
  fs.writeFileSync(path.join(storeOf(repo), "state"), "damaged");
  repo.commit();
  repo.expectPromises({ "a.yml": "a2", "b.yml": "b1" });
});

test("the cache of listings is bounded", () => {
  const directory = scratch();
  for (let command = 0; command < 30; command++) {
    const cache = new ListingCache(directory, SETTINGS);
    for (let i = 0; i < 10; i++) cache.put(`${command}-${i}`, { entries: [] });
    cache.prune();
  }
  expect(fs.readdirSync(directory)).toHaveLength(256 + 10);
});

test("a hook with nothing to do loads no library and starts no process", () => {
  const repo = Repo.adopted();
  repo.commit();
  const probe = repo.path("../probe.cjs");
  repo.write(
    probe,
    `process.on("exit", () => {
      const loaded = Object.keys(require.cache).filter((file) => file !== __filename);
      const code = loaded.map((file) => require("node:fs").readFileSync(file, "utf8")).join("");
      const builtins = process.moduleLoadList.filter((name) => /NativeModule (child_process|crypto|zlib)$/.test(name));
      console.log(JSON.stringify([...builtins, ...(code.length > 64_000 ? [code.length + " bytes of code"] : [])]));
    });`,
  );
  for (const args of [["pre-commit"], ["post-checkout", "1", "2", "1"]]) {
    expect(repo.run(process.execPath, ["-r", probe, installed.bin, "hook", ...args]).output).toBe("[]\n");
  }
});
