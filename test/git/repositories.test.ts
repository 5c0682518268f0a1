import { spawnSync } from "node:child_process";
import { describe, expect, test } from "vitest";
import { fullTest } from "../support/mode.js";
import { Repo, scratch } from "../support/repo.js";

const START = { "a.yml": "a1", "b.yml": "b1" };
const hasLfs = spawnSync("git", ["lfs", "version"]).status === 0;
const hasReftable = spawnSync("git", ["init", "-h"], { encoding: "utf8" }).stdout.includes("ref-format");

/** Records on a branch with each kind of commit, and switches there and back. */
function worksAsUsual(repo) {
  const base = repo.lines("rev-parse", "HEAD")[0];
  repo.switch("-c", "topic");
  repo.commitCassettes({ "a.yml": "a2" });
  repo.record("c.yml", "c1\r\n");
  repo.commit("-a");
  repo.record("c.yml", "c2\r\n");
  repo.git("commit", "-qm", "Only", "--only", repo.stageCode());
  expect(repo.deltas().at(-1)).toMatch(/_topic\.tar\.gz$/);
  repo.git("checkout", "-q", base);
  expect(repo.cassettes()).toEqual(START);
  repo.switch("topic");
  expect(repo.commit().output).toBe("");
  repo.expectPromises({ "a.yml": "a2", "b.yml": "b1", "c.yml": "c2\r\n" });
}

function withRule(repo, file, line) {
  repo.write(file, `${line}\n${repo.read(file)}`);
  repo.git("commit", "-qam", "Add a rule");
}

test.each([
  ["index version 4", (repo) => repo.git("update-index", "--index-version", "4")],
  [
    "a split index",
    (repo) => [repo.git("config", "core.splitIndex", "true"), repo.git("update-index", "--split-index")],
  ],
  ["an untracked cache", (repo) => repo.git("config", "core.untrackedCache", "true")],
  [
    "autocrlf",
    (repo) => [
      repo.git("config", "core.autocrlf", "true"),
      repo.git("config", "core.safecrlf", "false"),
      withRule(repo, ".gitattributes", "* text=auto"),
    ],
  ],
  [
    "a rule that ignores *.gz",
    (repo) => [repo.write(".gitignore", `${repo.read(".gitignore")}*.gz\n`), repo.git("commit", "-qam", "Ignore")],
  ],
  [
    "tracked names that are not ASCII",
    (repo) => [repo.write("ﬁ.txt", "1"), repo.write("😀.txt", "2"), repo.git("add", "-A"), repo.commit()],
  ],
])("a repository with %s", (_, configure) => {
  const repo = Repo.adopted();
  configure(repo);
  worksAsUsual(repo);
});

test("a repository with SHA-256", () => worksAsUsual(Repo.adopted(START, { initArgs: ["--object-format=sha256"] })));

fullTest("a repository with spaces in its path", () =>
  worksAsUsual(Repo.adopted(START, { name: "my ünïcode project" })),
);

test.skipIf(!hasReftable)("a repository with reftable", () => {
  worksAsUsual(Repo.adopted(START, { initArgs: ["--ref-format=reftable"] }));
});

test("flags in the index survive staging", () => {
  const repo = Repo.adopted();
  repo.write("later.txt", "intent");
  repo.git("add", "-N", "later.txt");
  repo.git("update-index", "--skip-worktree", "package.json");
  repo.git("update-index", "--assume-unchanged", ".gitignore");
  repo.commitCassettes({ "a.yml": "a2" });
  expect(repo.lines("ls-files", "-v", "package.json", ".gitignore")).toEqual(["h .gitignore", "S package.json"]);
  expect(repo.lines("status", "--porcelain")).toEqual([" A later.txt"]);
});

test.each(["on disk", "only in the index"])(
  "an attribute %s that would corrupt an archive stops the commit",
  (where) => {
    const repo = Repo.adopted();
    repo.write(".gitattributes", "* text\n");
    if (where !== "on disk") {
      repo.git("add", ".gitattributes");
      repo.delete(".gitattributes");
    }
    repo.record("a.yml", "a2");
    repo.stageCode();
    expect(repo.tryGit("commit", "-qm", "Work")).toMatchObject({
      status: 1,
      output: expect.stringContaining("would corrupt it"),
    });
  },
);

fullTest("staging leaves alone an index that another process has locked", () => {
  const repo = Repo.adopted();
  repo.record("a.yml", "a2");
  repo.write(".git/index.lock", "theirs");
  expect(repo.tryCli("drop-off", "--stage")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining(".git/index.lock"),
  });
  expect(repo.read(".git/index.lock")).toBe("theirs");
  expect(repo.lines("diff", "--cached", "--name-only")).toEqual([]);
});

test("each linked worktree has its own cassettes and state", () => {
  const repo = Repo.adopted();
  repo.git("worktree", "add", "-q", "-b", "linked", "../linked");
  const linked = repo.at("../linked");
  expect(linked.cassettes()).toEqual(START);
  repo.record("b.yml", "unpacked");
  worksAsUsual(linked);
  expect(repo.json("status")).toMatchObject({ changed: ["b.yml"], stale: [] });
});

fullTest("a submodule is a project of its own", () => {
  const parent = Repo.adopted({ "parent.yml": "p1" });
  parent.git("submodule", "add", "-q", Repo.adopted().dir, "library");
  parent.commit();
  const library = parent.at("library");
  library.cli("install-hooks");
  worksAsUsual(library);
  parent.git("add", "library");
  parent.commitCassettes({ "parent.yml": "p2" });
  parent.expectPromises({ "parent.yml": "p2" });
});

fullTest("a shallow clone never rewrites a delta that it may have pushed", () => {
  const origin = Repo.adopted();
  origin.commit();
  const clone = origin.clone("--depth", "1");
  clone.cli("install-hooks");
  clone.switch("-c", "pushed");
  clone.commitCassettes({ "a.yml": "a2" });
  clone.git("push", "-q", "origin", "pushed");
  clone.commitCassettes({ "a.yml": "a3" });
  expect(clone.deltas()).toHaveLength(2);
  clone.expectPromises({ "a.yml": "a3", "b.yml": "b1" });
});

describe.each([[[]], [["--sparse-index"]]])("a sparse checkout %j", (flags) => {
  function sparse(...cone) {
    const origin = Repo.adopted();
    origin.write("test/unit/a.test.js", "");
    origin.git("add", "test/unit");
    origin.commitCassettes({ "b.yml": "b2" });
    const clone = origin.clone();
    clone.git("sparse-checkout", "set", ...flags, ".husky", "src", ...cone);
    clone.cli("install-hooks");
    return clone;
  }

  test("that leaves out the archives does not delete them", () => {
    const clone = sparse();
    clone.commit();
    expect(clone.exists("test/cassettes")).toBe(false);
    expect(clone.cloned()).toEqual({ "a.yml": "a1", "b.yml": "b2" });
  });

  fullTest("that has the master but not the deltas still rents and packs the right cassettes", () => {
    const clone = sparse("test/unit");
    expect(clone.deltas()).toEqual([]);
    clone.commitCassettes({ "a.yml": "a2" });
    expect(clone.lines("ls-files", "test/deltas")).toHaveLength(2);
    clone.expectPromises({ "a.yml": "a2", "b.yml": "b2" });
  });
});

describe.skipIf(!hasLfs)("with the archives in Git LFS", () => {
  function withLfs(config = {}) {
    const repo = Repo.init();
    repo.git("lfs", "install");
    repo.git("lfs", "track", "*.tar.gz");
    repo.write("blockbuster.config.json", JSON.stringify({ enableDeltas: true, ...config }));
    repo.recordAll(START);
    repo.cli("install-hooks");
    repo.git("add", "-A");
    repo.commit();
    return repo;
  }

  fullTest("pointers are committed, and a push carries the objects", () => {
    const repo = withLfs();
    worksAsUsual(repo);
    expect(repo.git("cat-file", "blob", `HEAD:test/deltas/${repo.deltas()[0]}`).stdout).toContain("git-lfs");
    const remote = repo.at(scratch());
    remote.git("init", "-q", "--bare", "-b", "topic");
    repo.git("push", "-q", `file://${remote.dir}`, "topic");
    expect(remote.cloned()).toEqual(repo.cassettes());
  });

  fullTest("a pointer that was never fetched gives an error that names LFS", () => {
    const repo = withLfs();
    repo.env.GIT_LFS_SKIP_SMUDGE = "1";
    expect(repo.clone().tryCli("rent")).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/vcr_cassettes.*git lfs pull/),
    });
  });

  fullTest("the merge driver merges the content behind the pointers", () => {
    const repo = withLfs({ enableDeltas: false });
    repo.switch("-c", "topic");
    repo.commitCassettes({ "a.yml": "a2" });
    repo.switch("main");
    repo.commitCassettes({ "b.yml": "b2" });
    repo.git("merge", "-q", "topic");
    expect(repo.git("cat-file", "blob", "HEAD:test/vcr_cassettes.tar.gz").stdout).toContain("git-lfs");
    repo.expectPromises({ "a.yml": "a2", "b.yml": "b2" });
    expect(repo.json("shelf", "list")).toEqual([]);
  });
});

test.each([true, false])("one commit packs every package of a monorepo (root package.json: %s)", (hasRoot) => {
  const repo = Repo.init();
  if (hasRoot) repo.write("package.json", "{}\n");
  repo.write("packages/api/package.json", '{ "blockbuster": { "enableDeltas": true } }\n');
  const packages = [repo.at("packages/api"), repo.at("packages/web")];
  for (const one of packages) {
    one.record("a.yml", "1");
    one.cli("install-hooks");
  }
  repo.git("add", "-A");
  repo.commit();

  const clone = repo.clone();
  clone.cli("install-hooks");
  clone.switch("-c", "topic");
  const copies = [clone.at("packages/api"), clone.at("packages/web")];
  for (const one of copies) one.record("a.yml", "2");
  clone.write(
    "../count.cjs",
    `require("fs").appendFileSync(${JSON.stringify(clone.path("../starts"))}, process.argv[3] + "\\n");`,
  );
  clone.stageCode();
  clone.run("git", ["commit", "-qm", "Both"], { env: { NODE_OPTIONS: `--require ${clone.path("../count.cjs")}` } });
  expect(clone.read("../starts")).toBe("pre-commit\n");
  expect(clone.lines("ls-files", "*/deltas/*")).toHaveLength(2);
  clone.switch("main");
  for (const one of copies) expect(one.cassettes()).toEqual({ "a.yml": "1" });
  expect(clone.lines("status", "--porcelain")).toEqual([]);
});
