import fs from "node:fs";
import { expect, test } from "vitest";
import { githubToken } from "../support/cassettes.js";
import { fullTest } from "../support/mode.js";
import {
  commitAll,
  committed,
  config,
  contents,
  migrateAndCommit,
  rentedClone,
  snapshot,
  tape,
  tracked,
  writeAll,
} from "./support.js";

const NOCK = '[{ "scope": "https://example.com:443", "method": "GET", "path": "/" }]';

test("one migrate takes every folder and leaves other files tracked, and eject gives the tree back", () => {
  const stay = {
    "api/client.go": "package api",
    "api/fixtures/schema.json": "{}",
    "tests/cassettes/README.md": "How to record",
    "vendor/lib/fixtures/theirs.yaml": tape("theirs"),
    "web/client.js": "",
    "web/tsconfig.json": "{}",
  };
  const repo = committed({
    ...stay,
    ".gitignore": "dist",
    ".gitattributes": "",
    "api/fixtures/users/list.yaml": tape("users"),
    "tests/cassettes/a.yml": tape("a\r"),
    "web/client.json": NOCK,
    "web/__recordings__/home_1/recording.har": '{ "log": { "_recordingName": "home" } }',
  });
  fs.chmodSync(repo.path("tests/cassettes/a.yml"), 0o755);
  commitAll(repo);
  repo.write(".git/info/attributes", "*.yml text=auto\n");
  const tree = repo.lines("ls-tree", "-r", "HEAD");

  const { stdout } = migrateAndCommit(repo);
  expect(stdout).toContain("Found 4 cassettes in 4 folders");
  expect(stdout).toContain("tests/cassettes: 1 cassette (vcrpy); 1 other file stays in git");
  expect(stdout).toMatch(/worktree grows by .* history grows by/);
  expect(tracked(repo, "api", "tests", "vendor", "web")).toEqual(Object.keys(stay));
  expect(repo.lines("ls-files", "*.tar.gz")).toEqual(["vcr_cassettes.tar.gz"]);
  expect(rentedClone(repo)).toEqual(contents(repo));

  repo.cli("eject");
  repo.git("commit", "-qm", "Eject");
  expect(repo.lines("ls-tree", "-r", "HEAD")).toEqual(tree);
  expect(repo.lines("status", "--porcelain", "--ignored")).toEqual([]);
});

fullTest("a folder shared with fixtures needs no new key, and takes in what comes later", () => {
  const repo = committed({ "test/fixtures/a.yml": tape("a"), "test/fixtures/users.yml": "bob: 1" });
  migrateAndCommit(repo);
  expect(config(repo)).toEqual({
    testDirectory: "test",
    cassetteDirectory: "fixtures",
    ignore: ["*", "!/a.yml"],
    enableDeltas: true,
    deltaPer: "commit",
  });

  writeAll(repo, { "test/fixtures/a.yml": tape("a2"), "test/fixtures/b.yml": tape("b") });
  writeAll(repo, { "test/fixtures/orders.yml": "[]", "lib/api.py": "", "lib/http/c.yaml": tape("c") });
  commitAll(repo);
  expect(rentedClone(repo)).toEqual(contents(repo));
  expect(repo.cli("doctor").stdout).toMatch(/2 cassettes in lib\/http, test\/fixtures.*\n +Run: blockbuster migrate/);
  expect(repo.cli("status").output).toContain("lib/http");

  migrateAndCommit(repo);
  writeAll(repo, { "lib/http/d.yaml": tape("d"), "lib/http/helper.py": "" });
  commitAll(repo);
  const stay = [
    "lib/api.py",
    "lib/http/helper.py",
    "test/cassettes.pending",
    "test/fixtures/orders.yml",
    "test/fixtures/users.yml",
  ];
  expect(tracked(repo, "lib", "test")).toEqual(stay);
  expect(rentedClone(repo)).toEqual(contents(repo));
  expect(repo.cli("doctor").stdout).not.toMatch(/^(note|problem)/m);
});

fullTest("no stopped or skipped hook leaves a commit with the cassettes in neither form", () => {
  const repo = committed({ "test/cassettes/a.yml": tape("a") });
  for (const [folder, branch] of [
    ["test/cassettes", "first"],
    ["later/cassettes", "second"],
  ]) {
    repo.write(`${folder}/b.yml`, tape("b"));
    commitAll(repo);
    repo.cli("migrate");
    repo.switch("-c", branch);
    repo.record("leak.yml", tape(githubToken()));
    expect(repo.tryGit("commit", "-qm", "Migrate").status).toBe(1);
    repo.git("commit", "-qm", "Migrate", "--no-verify");
    repo.erase("leak.yml");
    expect(tracked(repo, folder)).toEqual([]);
    expect(rentedClone(repo)).toEqual(contents(repo));
  }
});

fullTest("a cassette at the top of the repository is taken in with the others", () => {
  const repo = committed({ "top.yml": tape("top"), "compose.yml": "", "test/cassettes/a.yml": tape("a") });
  expect(migrateAndCommit(repo).stdout).toContain("2 folders in git. Before: 2 files");
  expect(tracked(repo, "*.yml")).toEqual(["compose.yml"]);
  expect(rentedClone(repo)).toEqual(contents(repo));
});

test("what git ignored stays out of the archives, now and later, whichever file has the rule", () => {
  const repo = committed({
    ".gitignore": "/test/cassettes/private/\n",
    "test/.gitignore": "*.local.yml\n",
    "test/cassettes/a.yml": tape("a"),
  });
  repo.write(".git/info/exclude", "mine*\n");
  const secret = { "private/p.yml": "p", "x.local.yml": "x", "mine.yml": "m" };
  repo.recordAll(secret);
  expect(migrateAndCommit(repo).stderr).toMatch(/git ignores.*mine\.yml/);

  const later = { "private/q.yml": "q", "y.local.yml": "y", "mine too.yml": "n" };
  repo.commitCassettes({ ...later, "b.yml": "b" });
  expect(repo.cloned()).toEqual({ "a.yml": tape("a"), "b.yml": "b" });
  repo.cli("eject");
  expect(repo.lines("ls-files", "test/cassettes")).toEqual(["test/cassettes/a.yml", "test/cassettes/b.yml"]);
  expect(repo.cassettes()).toMatchObject({ ...secret, ...later });
});

fullTest("migrate changes nothing if it could not finish", () => {
  const repo = committed({ "package.json": "{}", "shop/cassettes/abba.json": "{}" });
  const state = () =>
    Object.entries(snapshot(repo)).filter(([name]) => !/^\.git\/(blockbuster|objects|index$)/.test(name));
  function expectRefusal(message) {
    const before = [state(), repo.lines("ls-files", "--stage")];
    expect(repo.tryCli("migrate")).toMatchObject({ status: 2, stderr: expect.stringMatching(message) });
    expect([state(), repo.lines("ls-files", "--stage")]).toEqual(before);
  }
  expectRefusal(/Passed over shop\/cassettes[\s\S]*Found no cassettes/);

  repo.record("a.yml", tape(githubToken()));
  expectRefusal(/nothing was changed[\s\S]*a\.yml/);

  repo.record("a.yml", tape("a"));
  repo.write(".gitattributes", "*.yml filter=git-crypt\n");
  expectRefusal(/through the filter "git-crypt"/);

  // No check foresees this one, so the set-up has been written when it strikes.
  repo.write(".gitattributes", "");
  repo.write(".git/info/attributes", "blockbuster.config.json filter=broken\n");
  repo.git("config", "filter.broken.required", "true");
  expectRefusal(/The migration was taken back/);
});
