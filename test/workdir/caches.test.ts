import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { ListingCache } from "../../src/catalog/listing-cache.js";
import { SETTINGS } from "../archive/support.js";
import { sample } from "../support/mode.js";
import { Repo, scratch } from "../support/repo.js";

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

test.each(
  sample([
    [
      "changed",
      (file) => fs.writeFileSync(file, fs.readFileSync(file, "latin1").replaceAll("a.yml", "b.yml"), "latin1"),
    ],
    ["deleted", (file) => fs.rmSync(file)],
    ["cut short", (file) => fs.truncateSync(file, fs.statSync(file).size >> 1)],
  ]),
)("caches that are %s only cost time", (_, damage) => {
  const repo = Repo.adopted();
  const damageCaches = () => {
    for (const folder of [path.join(storeOf(repo), "cache"), repo.path(".git/blockbuster/.idle")]) {
      const names = fs.readdirSync(folder);
      expect(names).not.toEqual([]);
      for (const name of names) damage(path.join(folder, name));
    }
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

test.each([
  ["share a file", 0],
  ["have a file each", 100],
])("the cache keeps a bounded number of the listings that %s", (_, length) => {
  const directory = scratch();
  const listing = { entries: [], naming: SETTINGS, folded: Array(length).fill("1700000000_main.tar.gz") };
  const ids = Array.from({ length: 500 }, (_id, at) => `id-${at}`);
  for (let at = 0; at < ids.length; at += 10) {
    const cache = new ListingCache(directory, SETTINGS);
    for (const id of ids.slice(at, at + 10)) cache.put(id, listing);
    cache.prune();
  }
  const cache = new ListingCache(directory, SETTINGS);
  const kept = ids.filter((id) => cache.peek(id, {}));
  expect(kept.length).toBeGreaterThanOrEqual(256);
  expect(kept.length).toBeLessThan(400);
  expect(kept.slice(-10)).toEqual(ids.slice(-10));
});
