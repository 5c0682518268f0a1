import { createHash, randomBytes } from "node:crypto";
import { describe, expect, test } from "vitest";
import { fullTest } from "../support/mode.js";
import { installed, Repo } from "../support/repo.js";

/** main has a1 and b1. topic, which is checked out, has a2 and a new films/c.yml. */
function onTopic() {
  const repo = Repo.adopted();
  repo.switch("-c", "topic");
  repo.commitCassettes({ "a.yml": "a2", "films/c.yml": "c1" });
  return repo;
}

describe("ls", () => {
  test("names the archive of each cassette, here or in a revision", () => {
    const repo = onTopic();
    const delta = `test/deltas/${repo.deltas()[0]}`;
    const master = "test/vcr_cassettes.tar.gz";
    expect(repo.cli("ls").stdout).toBe(`a.yml\t${delta}\nb.yml\t${master}\nfilms/c.yml\t${delta}\n`);
    expect(repo.cli("ls", "main").stdout).toBe(`a.yml\t${master}\nb.yml\t${master}\n`);
    expect(repo.json("ls", "topic").cassettes[2]).toEqual({
      name: "films/c.yml",
      size: 2,
      hash: createHash("sha256").update("c1").digest("hex"),
      archive: repo.path(delta),
    });
    expect(repo.cli("ls", "--", "test/cassettes/films/").stdout).toBe(`films/c.yml\t${delta}\n`);
  });

  test("needs no repository, and leaves nothing behind", () => {
    const folder = Repo.folder();
    folder.record("a.yml", "a1");
    folder.cli("drop-off");
    folder.delete("test/.blockbuster");
    expect(folder.cli("ls").stdout).toMatch(/^a\.yml\t/);
    expect(folder.exists("test/.blockbuster")).toBe(false);
  });
});

describe("show", () => {
  fullTest("reads the worktree's archives, the index or a revision, and never the loose file", () => {
    const repo = onTopic();
    repo.record("a.yml", "a3");
    repo.cli("drop-off", "--stage");
    repo.record("a.yml", "a4");
    repo.cli("drop-off");
    repo.record("a.yml", "a5");
    const shown = ["main:a.yml", "HEAD:test/cassettes/a.yml", ":a.yml", "a.yml"].map(
      (it) => repo.cli("show", it).stdout,
    );
    expect(shown).toEqual(["a1", "a2", "a3", "a4"]);
  });

  fullTest("gives a pipe the exact bytes, and ends quietly when the reader leaves", () => {
    const bytes = randomBytes(3_000_000);
    const repo = Repo.adopted({ "GET:films.bin": bytes });
    expect(repo.run(installed.bin, ["show", "GET:films.bin"], { encoding: "buffer" }).stdout.equals(bytes)).toBe(true);
    expect(repo.run("sh", ["-c", "blockbuster show GET:films.bin | head -c 1 >/dev/null"]).stderr).toBe("");
  });

  test("explains a wrong name, a folder and a wrong revision", () => {
    const repo = onTopic();
    const failure = (argument) => repo.tryCli("show", argument);
    expect(failure("films/c.yaml")).toMatchObject({ status: 2, stderr: expect.stringContaining("films/c.yml") });
    expect(failure("films").stderr).toContain("is a folder");
    expect(failure("main:films/c.yml").stderr).toContain("There is no cassette films/c.yml in main");
    expect(failure("mian:a.yml").stderr).toContain('There is no commit "mian"');
  });
});

describe("log", () => {
  const story = (repo, ...args) =>
    repo.json("log", ...args).commits.map(({ status, subject }) => `${status} ${subject}`);
  const commit = (repo, subject, cassettes = {}) => {
    repo.recordAll(cassettes);
    repo.stageCode();
    repo.git("commit", "-qm", subject);
  };

  fullTest("lists the changes of content, and passes over repacks, merges and compactions", () => {
    const repo = Repo.adopted();
    repo.switch("-c", "topic");
    commit(repo, "Second take", { "a.yml": "a2" });
    commit(repo, "Repack", { "b.yml": "b2" });
    repo.switch("main");
    repo.git("merge", "-q", "--no-ff", "topic");
    repo.cli("compact");
    commit(repo, "Compact");
    repo.cli("rm", "a.yml");
    commit(repo, "Remove");

    expect(story(repo, "a.yml")).toEqual(["removed Remove", "modified Second take", "added Adopt blockbuster"]);
    expect(story(repo, "topic:a.yml", "-n", "1")).toEqual(["modified Second take"]);
    expect(repo.cli("log", "b.yml").stdout).toMatch(/^[0-9a-f]{12} \d{4}-\d\d-\d\d modified Repack \(Test\)\n/);
    expect(repo.tryCli("log", "never.yml").status).toBe(2);
  });

  test("goes on past a move of the archives", () => {
    const repo = onTopic();
    repo.git("mv", "test", "spec");
    repo.write("blockbuster.config.json", JSON.stringify({ testDirectory: "spec", enableDeltas: true }));
    repo.git("add", "blockbuster.config.json");
    repo.git("commit", "-qnm", "Move");
    expect(story(repo, "a.yml")).toEqual(["modified Work", "added Adopt blockbuster"]);
  });

  test("does not take the edge of a shallow clone for the first recording", () => {
    const clone = onTopic().clone("--depth=1");
    expect(story(clone, "a.yml")).toEqual(["present Work"]);
    expect(clone.cli("log", "a.yml").stderr).toContain("git fetch --unshallow");
  });
});
