import fs from "node:fs";
import { describe, expect, test } from "vitest";
import { fullTest, sample } from "../support/mode.js";
import { Repo } from "../support/repo.js";

const MAIN = { "a.yml": "a1", "b.yml": "b2" };
const TOPIC = { "a.yml": "a2", "b.yml": "b1", "c.yml": "c1" };
const BOTH = { "a.yml": "a2", "b.yml": "b2", "c.yml": "c1" };

/** main and topic have each recorded since the tag `start`. topic is checked out. */
function diverged() {
  return Repo.template("diverged since start", () => {
    const repo = Repo.adopted();
    repo.git("tag", "start");
    repo.commitCassettes({ "b.yml": "b2" });
    repo.switch("-c", "topic", "start");
    repo.commitCassettes({ "a.yml": "a2", "c.yml": "c1" });
    return repo;
  });
}

/** As `diverged`, with one more commit on each branch. They conflict in clash.txt, and both record `cassettes`. */
function clashing(...cassettes) {
  const repo = diverged();
  for (const branch of ["main", "topic"]) {
    repo.switch(branch);
    repo.write("clash.txt", branch);
    repo.git("add", "clash.txt");
    for (const name of cassettes) repo.record(name, branch);
    repo.commit();
  }
  return repo;
}

fullTest("a tag and a bisect get the cassettes of their commits", () => {
  const repo = diverged();
  repo.git("checkout", "-q", "start");
  expect(repo.cassettes()).toEqual({ "a.yml": "a1", "b.yml": "b1" });
  repo.switch("topic");
  repo.commitCassettes({ "a.yml": "broken" });
  const culprit = repo.lines("rev-parse", "HEAD")[0];
  repo.commitCassettes({ "c.yml": "c2" });
  repo.commit();
  repo.git("bisect", "start", "HEAD", "start");
  const { stdout } = repo.git("bisect", "run", "sh", "-c", "! grep -q broken test/cassettes/a.yml");
  expect(stdout).toContain(`${culprit} is the first `);
  repo.git("bisect", "reset");
  repo.expectPromises({ ...TOPIC, "a.yml": "broken", "c.yml": "c2" });
});

fullTest("restoring an unrelated file does nothing, and restoring an archive is noticed", () => {
  const repo = diverged();
  repo.record("a.yml", "edit");
  repo.erase("c.yml");
  repo.write("package.json", "{}");
  expect(repo.git("restore", "package.json").output).toBe("");
  expect(repo.cassettes()).toEqual({ "a.yml": "edit", "b.yml": "b1" });
  repo.git("checkout", "main", "--", "test/deltas");
  expect(repo.cassettes()).toEqual({ "a.yml": "edit", "b.yml": "b2" });
});

fullTest("restoring the master over an uncommitted drop-off shelves the recording", () => {
  const repo = Repo.adopted(undefined, { config: { enableDeltas: false } });
  repo.record("a.yml", "a2");
  repo.cli("drop-off");
  repo.git("restore", "test/vcr_cassettes.tar.gz");
  repo.expectPromises({ "a.yml": "a1", "b.yml": "b1" });
  expect(fs.readFileSync(repo.json("shelf", "list")[0].file, "utf8")).toBe("a2");
});

test.each(sample(["--rebase", "--no-rebase"]))("pull %s brings a teammate's cassettes, and keeps an edit", (flag) => {
  const origin = Repo.adopted();
  const clone = origin.clone();
  clone.cli("install-hooks");
  clone.switch("-c", "mine");
  clone.commitCassettes({ "a.yml": "a2" });
  origin.commitCassettes({ "b.yml": "b2" });
  clone.record("c.yml", "c1");
  clone.git("pull", "-q", "--autostash", flag, "origin", "main");
  expect(clone.cassettes()).toEqual(BOTH);
  clone.commit();
  clone.expectPromises(BOTH);
});

fullTest.each(["--merge", "--apply", "--interactive"])("rebase %s ends with both branches' cassettes", (flag) => {
  const repo = diverged();
  repo.commitCassettes({ "c.yml": "c2" });
  repo.record("a.yml", "unpacked");
  repo.git("rebase", "-q", "--autostash", flag, "main");
  expect(repo.cassettes()).toEqual({ "a.yml": "unpacked", "b.yml": "b2", "c.yml": "c2" });
  repo.commit();
  repo.expectPromises({ "a.yml": "unpacked", "b.yml": "b2", "c.yml": "c2" });
});

fullTest("a rebase that only moves forward rents too", () => {
  const repo = diverged();
  repo.switch("-c", "behind", "start");
  repo.git("rebase", "-q", "main");
  repo.expectPromises(MAIN);
});

fullTest.each(["edit", "pick"])("an aborted rebase with a %s step packs nothing stale", (step) => {
  const repo = clashing();
  repo.try("git", ["rebase", "-i", "main"], { env: { GIT_SEQUENCE_EDITOR: `sed -i.bak 1s/pick/${step}/` } });
  repo.git("rebase", "--abort");
  expect(repo.cassettes()).toEqual(TOPIC);
  const deltas = repo.deltas();
  repo.commit();
  expect(repo.deltas()).toEqual(deltas);
  repo.expectPromises(TOPIC);
});

fullTest.each(["--merge", "--apply"])("rebase %s names an overlap that arose at a stop", (flag) => {
  const repo = clashing("d.yml");
  const stop = repo.tryGit("rebase", flag, "main");
  repo.write("clash.txt", "both");
  repo.git("add", "clash.txt");
  const end = repo.run("git", ["rebase", "--continue"], { env: { GIT_EDITOR: "true" } });
  expect(stop.output + end.output).toMatch(/d\.yml: .* hides the version/);
});

fullTest("a renamed branch goes on under its new name", () => {
  const repo = diverged();
  repo.git("branch", "-m", "renamed");
  repo.commitCassettes({ "a.yml": "a3" });
  expect(repo.deltas().at(-1)).toMatch(/_renamed\.tar\.gz$/);
  expect(repo.json("status").overlaps).toEqual([]);
  repo.expectPromises({ ...TOPIC, "a.yml": "a3" });
});

describe("after git commands that ran no hook", () => {
  const resetToMain = (repo) => repo.run("git", ["reset", "-q", "--hard", "main"], { env: { BLOCKBUSTER: "0" } });

  test("status shows the stale cassettes, and a commit does not pack them", () => {
    const repo = diverged();
    resetToMain(repo);
    expect(repo.json("status")).toMatchObject({ added: [], changed: [], stale: ["a.yml", "b.yml", "c.yml"] });
    expect(repo.tryCli("rewind").status).toBe(0);
    repo.commit();
    expect(repo.lines("diff", "--name-only", "main", "--", "test")).toEqual([]);
    repo.expectPromises(MAIN);
  });

  fullTest("a cassette that is recorded over a stale one is packed, with a warning and as an overlap", () => {
    const repo = diverged();
    resetToMain(repo);
    expect(repo.commitCassettes({ "a.yml": "a9" }).output).toContain("Your recording hides theirs");
    expect(repo.json("status").overlaps).toMatchObject([{ cassette: "a.yml" }]);
    repo.expectPromises({ ...MAIN, "a.yml": "a9" });
  });

  fullTest("reset --soft and a new commit keep the cassettes", () => {
    const repo = diverged();
    repo.commitCassettes({ "c.yml": "c2" });
    repo.git("reset", "-q", "--soft", "start");
    repo.commitCassettes({ "b.yml": "b3" });
    expect(repo.json("status").overlaps).toEqual([]);
    repo.expectPromises({ "a.yml": "a2", "b.yml": "b3", "c.yml": "c2" });
  });

  test.each(sample([false, true]))(
    "git clean -xfd is no deletion, even if a test then records (deltas: %s)",
    (enableDeltas) => {
      const repo = Repo.adopted(undefined, { config: { enableDeltas } });
      repo.git("clean", "-xfdq");
      repo.record("c.yml", "c1");
      repo.cli("install-hooks");
      repo.commit();
      repo.expectPromises({ "a.yml": "a1", "b.yml": "b1", "c.yml": "c1" });
    },
  );
});

describe("a branch from before the tool was adopted", () => {
  function withOldBranch(config = {}) {
    const repo = Repo.init();
    repo.recordAll({ "a.yml": "a0", "old.yml": "old" });
    repo.git("add", "-A");
    repo.git("commit", "-qm", "Loose cassettes");
    repo.git("branch", "old");
    repo.write("blockbuster.config.json", JSON.stringify({ enableDeltas: true, ...config }));
    repo.cli("migrate");
    repo.git("commit", "-qm", "Migrate");
    repo.commitCassettes({ "a.yml": "a1", "b.yml": "b1" });
    return repo;
  }
  const ADOPTED = { "a.yml": "a1", "b.yml": "b1", "old.yml": "old" };

  fullTest("has only its own cassettes, and the way back restores all, with an edit", () => {
    const repo = withOldBranch();
    repo.record("b.yml", "edit");
    expect(repo.tryGit("switch", "old").output).toContain("would be overwritten");
    repo.git("stash", "-q");
    repo.switch("old");
    expect(repo.cassettes()).toEqual({ "a.yml": "a0", "old.yml": "old" });
    expect(repo.lines("status", "--porcelain")).toEqual([]);
    repo.commit();
    repo.switch("main");
    repo.git("stash", "pop", "-q");
    expect(repo.cassettes()).toEqual({ ...ADOPTED, "b.yml": "edit" });
  });

  fullTest("files that git deleted on the way back are no deletions, even if no hook ran", () => {
    const repo = withOldBranch({ enableDeltas: false });
    for (const branch of ["old", "main"]) repo.run("git", ["switch", "-q", branch], { env: { BLOCKBUSTER: "0" } });
    repo.commit();
    repo.expectPromises(ADOPTED);
  });
});

fullTest("a branch that has the configuration but no master does not inherit another's cassettes", () => {
  const repo = Repo.adopted({});
  repo.switch("-c", "first-recording");
  repo.commitCassettes({ "a.yml": "a1" });
  repo.switch("main");
  repo.commit();
  expect(repo.lines("ls-files", "test")).toEqual(["test/cassettes.pending"]);
  repo.switch("first-recording");
  repo.expectPromises({ "a.yml": "a1" });
});

fullTest("a file can be a folder on another branch", () => {
  const repo = Repo.adopted({ a: "file", "b/c": "inner" });
  repo.switch("-c", "swapped");
  repo.erase("a");
  repo.erase("b");
  repo.commitCassettes({ "a/x": "inner", b: "file" });
  repo.expectPromises({ "a/x": "inner", b: "file" });
  repo.record("a/unpacked", "new");
  repo.switch("main");
  repo.expectPromises({ a: "file", "b/c": "inner" });
  repo.switch("swapped");
  expect(repo.cassettes()).toEqual({ "a/unpacked": "new", "a/x": "inner", b: "file" });
});

fullTest("any branch name gives a delta of its own, with a name that every file system takes", () => {
  const repo = Repo.adopted();
  const branches = ["a/b/c", "a-b-c", "größe/日本語", "$(touch)`x`;'\"&|<>", "x".repeat(200), "Fix", "fix"];
  for (const [index, branch] of branches.entries()) {
    repo.switch("-c", branch, "main");
    repo.commitCassettes({ [`${index}.yml`]: branch });
  }
  repo.switch("main");
  repo.git("merge", "-q", "--no-edit", ...branches);
  expect(new Set(repo.deltas().map((name) => name.toLowerCase())).size).toBe(branches.length);
  for (const name of repo.deltas()) expect(name).toMatch(/^\d{10}_[0-9a-f]{10}_[\w.-]{1,80}\.tar\.gz$/);
  const recorded = Object.fromEntries(branches.map((branch, index) => [`${index}.yml`, branch]));
  repo.expectPromises({ "a.yml": "a1", "b.yml": "b1", ...recorded });
});
