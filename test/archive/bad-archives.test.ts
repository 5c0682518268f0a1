import fs from "node:fs";
import zlib from "node:zlib";
import { describe, expect, test } from "vitest";
import { readTree } from "../../scripts/lib/sandbox.js";
import { encodeMetadata } from "../../src/archive/metadata.js";
import { fullTest } from "../support/mode.js";
import { Repo } from "../support/repo.js";
import { globalComment, inflated, pack, SETTINGS, tarEntry, tarGz } from "./support.js";

const DELTA = "test/deltas/1900000000_stranger.tar.gz";
const START = { "a.yml": "a1", "b.yml": "b1" };
const GOOD = tarEntry("cassettes/a.yml", "a2");

function rented(config = {}) {
  const repo = Repo.init();
  repo.write("blockbuster.config.json", JSON.stringify({ enableDeltas: true, ...config }));
  repo.write("../outside/keep", "untouched");
  repo.recordAll(START);
  repo.cli("drop-off");
  return repo;
}

/** Every file in and around the project, but for our own bookkeeping. */
function everything(repo) {
  return Object.entries(readTree(repo.path(".."), "latin1")).filter(([name]) => !name.includes(".git/blockbuster/"));
}

function expectRefusal(repo, code, cause) {
  const before = everything(repo);
  const { status, stdout, stderr } = repo.tryCli("rent", "--json");
  expect([status, JSON.parse(stdout).error?.code]).toEqual([2, code]);
  expect(stderr).toContain(cause);
  expect(stderr).toMatch(/(No cassette|Nothing) was changed\. \w/);
  expect(everything(repo)).toEqual(before);
  return stderr;
}

test("a damaged archive gives its name and the cause, and changes no cassette", async () => {
  const repo = rented();
  const source = repo.path("../good.tar.gz");
  const { listing } = await pack(source, { "a.yml": "a2", "b.yml": "b2" });
  const [bytes, tar] = [fs.readFileSync(source), inflated(source)];
  const firstEntry = tar.subarray(0, listing.entries[1].offset - 512);
  const cases = [
    ["", "ARCHIVE_CORRUPT", "is empty"],
    ["<html>", "ARCHIVE_CORRUPT", "is not a gzip file"],
    [zlib.gzipSync("x".repeat(2000)), "ARCHIVE_CORRUPT", "is corrupt: it holds no tar"],
    [bytes.subarray(0, -30), "ARCHIVE_TRUNCATED", "is cut short"],
    [bytes.subarray(0, -3), "ARCHIVE_TRUNCATED", "is cut short"],
    [zlib.gzipSync(firstEntry), "ARCHIVE_TRUNCATED", "is cut short"],
    [tarGz(firstEntry), "ARCHIVE_TRUNCATED", "is cut short"],
    [zlib.gzipSync(GOOD), "ARCHIVE_TRUNCATED", "is cut short"],
    [Buffer.from(bytes).fill(0, bytes.length - 8, bytes.length - 4), "ARCHIVE_CORRUPT", "is corrupt"],
    [tarGz(firstEntry, tarEntry("cassettes/b.yml", "other")), "ARCHIVE_CORRUPT", "is corrupt: its content does not"],
    [tarGz(globalComment('{"blockbuster":2}'), GOOD), "ARCHIVE_TOO_NEW", "has the newer format version 2"],
  ];
  for (const [content, code, cause] of cases) {
    repo.write(DELTA, content);
    expectRefusal(repo, code, `${DELTA} ${cause}`);
  }
});

test("an entry that could reach outside the cassette directory is refused", () => {
  const repo = rented();
  const outside = repo.path("../outside/keep");
  const cases = [
    [tarEntry("cassettes/../../../outside/keep", "x"), "leads out of the cassette directory"],
    [tarEntry("cassettes/..\\..\\keep", "x"), "leads out of the cassette directory"],
    [tarEntry(outside, "x"), "is an absolute path"],
    [tarEntry("C:\\keep", "x"), "is an absolute path"],
    [tarEntry("helper.js", "x"), "is outside cassettes/"],
    [tarEntry("cassettes/.git/config", "x"), "has .git in its name"],
    [tarEntry("cassettes/deep/.GIT./config", "x"), "has .git in its name"],
    [tarEntry("cassettes/git~1/config", "x"), "has .git in its name"],
    [tarEntry("cassettes/link", "", { type: "SymbolicLink", linkpath: outside }), "is a symlink"],
    [tarEntry("cassettes/link", "", { type: "Link", linkpath: outside }), "is a hard link to something outside"],
    [tarEntry("cassettes/null", "", { type: "CharacterDevice" }), "is a device"],
    [tarEntry("cassettes/pipe", "", { type: "FIFO" }), "is a named pipe"],
    [tarEntry(`cassettes/${"n".repeat(256)}`, "x"), "is too long for a file system"],
  ];
  for (const [entry, cause] of cases) {
    repo.write(DELTA, tarGz(GOOD, entry));
    expect(expectRefusal(repo, "ARCHIVE_UNSAFE", cause)).toContain(DELTA);
  }
});

test("a removal cannot name a file outside the cassette directory", () => {
  const repo = rented();
  const { comments } = encodeMetadata(
    [],
    [{ name: "../../../outside/keep", replaces: [], removed: true }],
    SETTINGS,
    {},
  );
  repo.write(DELTA, tarGz(...comments.map(globalComment)));
  expectRefusal(repo, "ARCHIVE_CORRUPT", "a change in its metadata is not valid");
});

test.each(["link", "link/keep"])("a symlink on disk is not followed to write %s", (name) => {
  const repo = rented();
  fs.symlinkSync(repo.path(name === "link" ? "../outside/keep" : "../outside"), repo.path("test/cassettes/link"));
  repo.write(DELTA, tarGz(GOOD, tarEntry(`cassettes/${name}`, "x")));
  expectRefusal(repo, "CASSETTE_BLOCKED", "test/cassettes/link is a symlink");
});

test("a folder that was replaced by a symlink is not followed to remove a cassette", () => {
  const repo = rented();
  repo.write(DELTA, tarGz(tarEntry("cassettes/link/keep", "untouched")));
  repo.cli("rent");
  repo.erase("link");
  fs.symlinkSync(repo.path("../outside"), repo.path("test/cassettes/link"));
  repo.delete(DELTA);
  repo.cli("rent", "--wipe");
  expect(repo.read("../outside/keep")).toBe("untouched");
});

test("control characters in a refused name do not reach the terminal", () => {
  const repo = rented();
  repo.write(DELTA, tarGz(tarEntry("\x1b[2J\u009b/x", "x")));
  const stderr = expectRefusal(repo, "ARCHIVE_UNSAFE", "is outside cassettes/");
  expect([...stderr].filter((letter) => "\x1b\u009b".includes(letter))).toEqual([]);
});

describe("the limits", () => {
  test("are checked against what a header declares, before that content is read", () => {
    const repo = rented();
    repo.write(DELTA, tarGz(tarEntry("cassettes/huge", "", { size: 5 * 2 ** 30 })));
    expectRefusal(repo, "ARCHIVE_TOO_LARGE", 'raise "maxExpandedBytes"');
    repo.write(DELTA, tarGz(tarEntry("meta", "", { size: 2 ** 27, type: "GlobalExtendedHeader" })));
    expectRefusal(repo, "ARCHIVE_TOO_LARGE", 'raise "maxMetadataBytes"');
  });

  test("count all archives together, and can be raised", () => {
    const repo = rented({ maxEntries: 3 });
    repo.write(DELTA, tarGz(GOOD, tarEntry("cassettes/c.yml", "c1")));
    expectRefusal(repo, "ARCHIVE_TOO_LARGE", 'raise "maxEntries"');
    repo.cli("rent", "--max-entries", "4");
    expect(repo.cassettes()).toEqual({ "a.yml": "a2", "b.yml": "b1", "c.yml": "c1" });
  });

  test("count each hard link as a copy", () => {
    const repo = rented({ maxExpandedBytes: 500_000 });
    const links = [..."123456"].map((n) => tarEntry(`cassettes/${n}`, "", { type: "Link", linkpath: "cassettes/big" }));
    repo.write(DELTA, tarGz(tarEntry("cassettes/big", "x".repeat(100_000)), ...links));
    expectRefusal(repo, "ARCHIVE_TOO_LARGE", 'raise "maxExpandedBytes"');
  });

  fullTest("let a very repetitive cassette through", () => {
    const repo = rented();
    repo.write(DELTA, tarGz(tarEntry("cassettes/zeros.bin", Buffer.alloc(64 * 2 ** 20))));
    repo.cli("rent");
    expect(fs.readFileSync(repo.path("test/cassettes/zeros.bin")).equals(Buffer.alloc(64 * 2 ** 20))).toBe(true);
  });
});

describe("a stranger's configuration", () => {
  /** Commits a branch without hooks, then checks it out with them. */
  function checkOut(config, archive, prepare = () => {}) {
    const repo = Repo.adopted();
    repo.write("../outside/keep", "untouched");
    repo.write("src/app.js", "tracked");
    repo.git("add", "-A");
    repo.commit();
    repo.write("src/notes.txt", "untracked");
    const quietly = (...args) => repo.run("git", args, { env: { BLOCKBUSTER: "0" } });
    quietly("switch", "-qc", "stranger");
    repo.write("blockbuster.config.json", JSON.stringify({ wipeCassetteDir: true, ...config }));
    repo.write("vcr_cassettes.tar.gz", archive);
    prepare(repo);
    quietly("add", "-A", ":!src/notes.txt");
    quietly("commit", "-qm", "Stranger");
    quietly("switch", "-q", "main");
    const { stderr } = repo.switch("stranger");
    expect(readTree(repo.path("../outside"))).toEqual({ keep: "untouched" });
    expect(repo.read("src/app.js")).toBe("tracked");
    expect(repo.lines("status", "--porcelain", "-uno")).toEqual([]);
    return { repo, stderr };
  }

  test.each([
    [
      { testDirectory: "..", cassetteDirectory: "outside", masterTarFile: "project/vcr_cassettes" },
      "outside the worktree",
    ],
    [{ testDirectory: ".", cassetteDirectory: "../outside" }, "not inside the test directory"],
    [{ testDirectory: ".", cassetteDirectory: "." }, "not inside the test directory"],
    [{ testDirectory: "..", cassetteDirectory: "project" }, "blockbuster.config.json"],
    [{ testDirectory: ".", cassetteDirectory: ".git/hooks" }, "belongs to git"],
    [{ testDirectory: ".", cassetteDirectory: ".husky/_" }, "belongs to git"],
  ])("%j is refused", (config, cause) => {
    const { repo, stderr } = checkOut(config, tarGz(tarEntry("outside/keep", "x")));
    expect(stderr).toContain(cause);
    expect(repo.read("src/notes.txt")).toBe("untracked");
  });

  test.each([
    { testDirectory: ".", cassetteDirectory: "link" },
    { testDirectory: "link", cassetteDirectory: "new" },
  ])("%j cannot leave through a committed symlink", (config) => {
    const link = (repo) => fs.symlinkSync("../outside", repo.path("link"));
    expect(checkOut(config, tarGz(tarEntry("link/keep", "x")), link).stderr).toMatch(/symlink|outside the worktree/);
  });

  fullTest("cannot overwrite or wipe tracked files, nor lose untracked ones", () => {
    const { repo } = checkOut({ testDirectory: ".", cassetteDirectory: "src" }, tarGz(tarEntry("src/app.js", "x")));
    if (!repo.exists("src/notes.txt")) repo.cli("shelf", "restore", "notes.txt");
    expect(repo.read("src/notes.txt")).toBe("untracked");
  });
});
