import { expect, test } from "vitest";
import { fullTest } from "../support/mode.js";
import { Repo } from "../support/repo.js";

const FILE = "blockbuster.config.json";
const settingsOf = (repo) => JSON.parse(repo.read(FILE));
const configure = (repo, settings) => repo.write(FILE, JSON.stringify({ ...settingsOf(repo), ...settings }, null, 2));

function expectFiles(repo, files) {
  const clone = repo.clone();
  clone.cli("rent");
  for (const [file, content] of Object.entries(files)) {
    expect(
      [repo, clone].map((it) => (it.exists(file) ? it.read(file) : null)),
      file,
    ).toEqual([content, content]);
  }
  expect(repo.git("status", "--porcelain").stdout).toBe("");
}

/** A branch `open` that has recorded in this file, and main checked out again. */
function openBranch(repo, file) {
  repo.switch("-c", "open");
  repo.write(file, "open");
  repo.commit();
  repo.switch("main");
}

fullTest("the only folder is renamed, and edits, the shelf, an open branch and the history follow", () => {
  const repo = Repo.adopted({ "a.yml": "a1", "b.yml": "b1", "c.yml": "c1" });
  openBranch(repo, "test/cassettes/a.yml");
  repo.record("c.yml", "shelved");
  repo.cli("rent");
  repo.record("b.yml", "edited");
  repo.cli("mv", "test/cassettes", "test/tapes");
  expect(settingsOf(repo).cassetteDirectory).toBe("tapes");
  expect(settingsOf(repo)).not.toHaveProperty("movedDirectories");
  expect(repo.entries("test/vcr_cassettes.tar.gz")).toContain("tapes/a.yml");
  expect(repo.json("status")).toMatchObject({ changed: ["b.yml"], shelved: 1 });
  repo.commit();

  repo.write("test/tapes/c.yml", "unpacked");
  repo.switch("open");
  expect([repo.exists("test/tapes"), repo.cassettes()]).toEqual([
    false,
    { "a.yml": "open", "b.yml": "b1", "c.yml": "unpacked" },
  ]);
  repo.switch("main");
  repo.commit();
  repo.git("merge", "-q", "--no-edit", "open");
  expectFiles(repo, {
    "test/tapes/a.yml": "open",
    "test/tapes/b.yml": "edited",
    "test/tapes/c.yml": "unpacked",
    "test/cassettes": null,
  });
  expect(repo.cli("diff", "--name-status", "HEAD~3").stdout).toBe("M\ta.yml\nM\tb.yml\nM\tc.yml\n");
  expect(repo.json("log", "b.yml").commits.map(({ status }) => status)).toEqual(["modified", "added"]);
});

fullTest("a second folder comes, and both move, while a branch is open", () => {
  const repo = Repo.adopted();
  openBranch(repo, "test/cassettes/a.yml");
  repo.write("test/api/client.js", "code");
  repo.write("test/api/x.yaml", "x1");
  configure(repo, { cassetteDirectory: undefined, cassetteDirectories: ["cassettes", "api/*.yaml"] });
  repo.cli("install-hooks");
  repo.git("add", "-A");
  repo.commit();

  repo.git("mv", "test/api", "test/web");
  repo.cli("mv", "test/api", "test/web");
  repo.cli("mv", "test/cassettes", "lib/tapes");
  repo.commit();
  expect(repo.tryCli("mv", "lib/tapes/b.yml", "test/web/b.yml").stderr).toContain("cassetteDirectories");
  repo.cli("mv", "lib/tapes/b.yml", "test/web/b.yaml");
  repo.commit();

  repo.switch("open");
  expect([repo.exists("lib"), repo.exists("test/web"), repo.cassettes()]).toEqual([
    false,
    false,
    { "a.yml": "open", "b.yml": "b1" },
  ]);
  repo.switch("main");
  repo.git("merge", "-q", "--no-edit", "open");
  const files = {
    "lib/tapes/a.yml": "open",
    "test/web/b.yaml": "b1",
    "test/web/x.yaml": "x1",
    "test/web/client.js": "code",
  };
  expectFiles(repo, { ...files, "test/cassettes": null, "lib/tapes/b.yml": null });
  repo.cli("compact");
  expect(repo.entries("test/vcr_cassettes.tar.gz")).toEqual(["lib/tapes/a.yml", "test/web/b.yaml", "test/web/x.yaml"]);
});

test.each([
  [{ cassetteDirectory: "tapes" }, {}],
  [
    { cassetteDirectories: ["tapes", "other"] },
    { cassetteDirectory: undefined, cassetteDirectories: ["cassettes", "other"] },
  ],
])("a folder that was moved by hand, to %j, is noticed and mended", (after, before) => {
  const repo = Repo.adopted();
  configure(repo, before);
  repo.write("test/other/o.yml", "o");
  repo.cli("install-hooks");
  repo.git("add", "-A");
  repo.commitCassettes({ "a.yml": "a2" });
  repo.run("mv", ["test/cassettes", "test/tapes"]);
  configure(repo, after);
  expect(repo.tryCli("rent").stderr).toContain("run: blockbuster mv test/cassettes test/tapes");
  repo.cli("mv", "test/cassettes", "test/tapes");
  repo.commit();
  expectFiles(repo, { "test/tapes/a.yml": "a2", "test/cassettes": null });
  expect(repo.read(".gitignore")).not.toContain("cassettes/");
});

fullTest("the test directory moves with its archives, and older commits are still read", () => {
  const repo = Repo.adopted();
  repo.commitCassettes({ "a.yml": "a2" });
  repo.git("mv", "test", "spec");
  expect(repo.cli("status").stderr).toContain("Run: blockbuster mv test spec");
  repo.cli("mv", "test", "spec");
  repo.commit();
  expectFiles(repo, { "spec/cassettes/a.yml": "a2", test: null });
  expect(repo.cli("diff", "--name-status", "HEAD~2").stdout).toBe("M\ta.yml\n");
  repo.switch("--detach", "HEAD~2");
  expect([repo.exists("spec"), repo.cassettes()]).toEqual([false, { "a.yml": "a1", "b.yml": "b1" }]);
});

test("a command at the root covers every configuration", () => {
  const repo = Repo.init();
  for (const name of ["a", "b"]) {
    repo.write(`${name}/${FILE}`, "{}");
    repo.write(`${name}/test/cassettes/x.yml`, name);
    repo.write(`${name}/.gitignore`, "cassettes/\n");
  }
  repo.git("add", "-A");
  repo.cli("drop-off");
  repo.write("b/test/cassettes/x.yml", "changed");
  expect(repo.tryCli("rewind")).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/^a:\nNothing.*\nb:\n.*x\.yml/),
  });
  expect(repo.tryCli("diff", "--exit-code").status).toBe(1);
  expect(repo.json("rewind")).toMatchObject({
    hasChanges: true,
    projects: [
      { root: "a", changed: [] },
      { root: "b", changed: ["x.yml"] },
    ],
  });
  expect(repo.at("a").json("rewind")).not.toHaveProperty("projects");
  expect(repo.cli("show", "b/test/cassettes/x.yml").stdout).toBe("b");
  expect(repo.tryCli("rm", "x.yml").stderr).toContain("Give its path");
  expect(repo.tryCli("rm", "--dry-run", "a/test/cassettes/x.yml", "b/test/cassettes/typo.yml")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("typo.yml"),
  });

  repo.write("a/test/vcr_cassettes.tar.gz", "damaged");
  expect(repo.tryCli("rewind")).toMatchObject({ status: 2, stdout: expect.stringContaining("x.yml") });
});

test("after a folder has moved in the configuration, looking moves nothing, and shows the edit", () => {
  const repo = Repo.adopted();
  repo.record("a.yml", "edit");
  const config = JSON.parse(repo.read("blockbuster.config.json"));
  const moved = { ...config, cassetteDirectory: "tapes", movedDirectories: ["cassettes -> tapes"] };
  repo.write("blockbuster.config.json", JSON.stringify(moved));
  expect(repo.json("status")).toMatchObject({ changed: ["a.yml"], missing: [], stale: [] });
  expect(repo.json("rent", "--dry-run")).toMatchObject({ written: ["a.yml"] });
  expect(repo.cli("diff").stdout).toContain("edit");
  repo.git("status");
  expect(repo.exists("test/tapes")).toBe(false);
  repo.cli("rent", "--keep-edits");
  expect([repo.read("test/tapes/a.yml"), repo.exists("test/cassettes")]).toEqual(["edit", false]);
});
