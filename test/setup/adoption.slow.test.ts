import { expect, test } from "vitest";
import { commitAll, committed, contents, migrateAndCommit, rentedClone, tape, tracked } from "./support.js";

test("a fixture that a glob took for a cassette is named, and migrate gives it to git", () => {
  const repo = committed({ "a/fixtures/a.yml": tape("a"), "b/fixtures/b.yml": tape("b") });
  migrateAndCommit(repo);
  repo.write("a/fixtures/users.yml", "bob: 1");
  repo.commit();
  const { fix } = repo.json("doctor").findings.find(({ check }) => check === "packed-fixtures");
  repo.run("sh", ["-c", fix]);
  repo.git("commit", "-qm", "Track it");
  expect(tracked(repo, "a", "b")).toEqual(["a/fixtures/users.yml"]);
  expect(rentedClone(repo)).toEqual(contents(repo));
});

test("of a folder that is ignored whole, only what was added by force is packed", () => {
  const repo = committed({ ".gitignore": "cassettes/\n" });
  repo.recordAll({ "a.yml": tape("a"), "mine.yml": tape("mine") });
  expect(repo.tryCli("migrate").stderr).toMatch(
    /ignores all of test\/cassettes \(\.gitignore:1\).*Nothing was changed/,
  );

  repo.git("add", "-f", "test/cassettes/a.yml");
  migrateAndCommit(repo);
  expect(repo.cloned()).toEqual({ "a.yml": tape("a") });
  expect(repo.read("blockbuster.config.json")).not.toContain("mine");
});

test("after install-hooks, migrate stages the whole set-up, hooks with their run bit, and names what a flag left", () => {
  const repo = committed({
    "package.json": "{}",
    ".githooks/README": "",
    "spec/vcr/a.yml": tape("a"),
    "b/b.yml": tape("b"),
  });
  repo.git("config", "core.hooksPath", ".githooks");
  repo.git("config", "core.fileMode", "false");
  const flags = ["--test-directory", "spec", "--cassette-directory", "vcr"];
  expect(repo.cli("install-hooks", ...flags).stderr).toMatch(/1 cassette in b\b[\s\S]*git add --chmod=\+x/);
  repo.write("unrelated.js", "");

  expect(migrateAndCommit(repo, ...flags).stderr).toMatch(/Passed over 1 cassette in b\b/);
  expect(repo.lines("status", "--porcelain")).toEqual(["?? unrelated.js"]);
  expect(repo.lines("ls-files", "--stage", ".githooks/pre-commit")[0]).toMatch(/^100755/);
});

test("a second folder of one name brings a glob, after which branches add folders with no set-up", () => {
  const repo = committed({ "tests/a/cassettes/x.yml": tape("a"), "guard.sh": "git grep -l x tests/a/cassettes" });
  expect(migrateAndCommit(repo).stderr).toContain("guard.sh:1");
  repo.write("tests/b/cassettes/x.yml", tape("b"));
  migrateAndCommit(repo);
  const config = repo.read("blockbuster.config.json");
  for (const name of ["c", "d"]) {
    repo.switch("-c", name, "main");
    repo.write(`tests/${name}/deep/cassettes/x.yml`, tape(name));
    repo.write(`tests/${name}/test.py`, "");
    commitAll(repo);
  }
  repo.git("merge", "-q", "--no-edit", "c");
  expect(repo.read("blockbuster.config.json")).toBe(config);
  expect(tracked(repo, "tests/*/*")).toEqual(["tests/c/test.py", "tests/d/test.py"]);
  expect(rentedClone(repo)).toEqual(contents(repo));
  expect(repo.read("tests/c/deep/cassettes/x.yml")).toBe(tape("c"));
});

test.each([
  [[], false],
  [["test/deltas/1700000000_main.tar.gz"], true],
])("a project of the gem with the deltas %j keeps them as they are", (deltas, enableDeltas) => {
  const repo = committed({ ".gitignore": "test/cassettes\n" });
  repo.record("a.yml", tape("a"));
  repo.run("mkdir", ["test/deltas"]);
  for (const file of ["test/vcr_cassettes.tar.gz", ...deltas])
    repo.run("tar", ["-czf", file, "-C", "test", "cassettes"]);
  const { stderr } = repo.cli("install-hooks");
  expect(JSON.parse(repo.read("blockbuster.config.json"))).toMatchObject({ enableDeltas });
  expect(stderr.includes('set "enableDeltas": true')).toBe(!enableDeltas);
});

test("the folders that a glob stands for move within its reach and out of it", () => {
  const repo = committed({
    "tests/a/cassettes/x.yml": tape("a"),
    "tests/a/test.py": "",
    "tests/b/cassettes/x.yml": tape("b"),
  });
  migrateAndCommit(repo);
  const expectAt = (...folders) => {
    commitAll(repo);
    const clone = rentedClone(repo);
    expect(clone).toEqual(contents(repo));
    expect(
      Object.keys(clone)
        .filter((name) => name.endsWith("x.yml"))
        .sort(),
    ).toEqual(folders.map((it) => `${it}/x.yml`));
  };
  repo.git("mv", "tests/a", "tests/z");
  repo.cli("mv", "tests/a", "tests/z");
  repo.cli("mv", "tests/b/cassettes", "tests/b/tapes");
  expectAt("tests/b/tapes", "tests/z/cassettes");

  repo.git("mv", "tests/z", "lib");
  expect(repo.cli("status").stderr).toContain("blockbuster mv tests/z/cassettes lib/cassettes");
  repo.cli("mv", "tests/z/cassettes", "lib/cassettes");
  expectAt("lib/cassettes", "tests/b/tapes");
  expect(tracked(repo, "lib", "tests/*/*")).toEqual(["lib/test.py"]);
});
