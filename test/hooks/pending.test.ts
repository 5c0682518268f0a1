// Git sees the recordings through the pending file.
import fs from "node:fs";
import { expect, test } from "vitest";
import { resolveConfig } from "../../src/config/index.js";
import { parseLines } from "../../src/workdir/pending.js";
import { githubToken } from "../support/cassettes.js";
import { fullTest, sample } from "../support/mode.js";
import { Repo } from "../support/repo.js";
import { likeLooseFiles, START } from "./twins.js";

const FILE = "test/cassettes.pending";
const changes = (repo) => repo.lines("status", "--porcelain");
const listed = (repo) =>
  repo.lines("diff", "--", FILE).flatMap((line) => /^\+(\w+) +\S+ (.*)/.exec(line)?.slice(1).join(" ") ?? []);

test("git status shows that recordings changed, and git diff names them", () => {
  const repo = Repo.adopted();
  expect(changes(repo)).toEqual([]);
  repo.recordAll({ "a.yml": "a2", "two\nlines.yml": "new" });
  repo.erase("b.yml");
  expect(changes(repo)).toEqual([` M ${FILE}`]);
  expect(listed(repo)).toEqual([
    "changed cassettes/a.yml",
    "missing cassettes/b.yml",
    'new "cassettes/two\\nlines.yml"',
  ]);
  repo.git("stash", "-q");
  expect([repo.cassettes(), changes(repo)]).toEqual([START, []]);
  repo.git("diff-index", "--quiet", "HEAD");
  repo.git("stash", "pop", "-q");
  expect(repo.cassettes()).toEqual({ "a.yml": "a2", "two\nlines.yml": "new" });
  repo.recordAll(START);
  repo.erase("two\nlines.yml");
  expect(changes(repo)).toEqual([]);
});

test.for(sample(["restore .", "checkout .", "switch -qf main", `restore ${FILE}`]))(
  "git %s discards a recording to the shelf",
  (command) => {
    const repo = Repo.adopted();
    repo.record("a.yml", "bad");
    expect(repo.git(...command.split(" ")).output).toContain("blockbuster shelf restore a.yml");
    expect([repo.cassettes(), repo.shelved(), changes(repo)]).toEqual([START, ["bad"], []]);
  },
);

test(
  "git add packs, so a commit without hooks holds the recordings, and a mixed reset makes them edits again",
  likeLooseFiles((repos) => {
    repos.record({ "a.yml": "a2", "c.yml": "c1" });
    expect(repos.git("add -A")).toContain("Packed and staged");
    repos.git("commit -qnm one");
    repos.commit("two", { "b.yml": "bad" });
    repos.git("reset -q HEAD~1");
    repos.git("restore .");
    repos.git("clean -qfd src");
    repos.expectDisk({ "a.yml": "a2", "b.yml": "b1", "c.yml": "c1" });
    repos.expectShelf("bad");
  }),
);

test("a secret that git add finds stops the commit, and is in no object", () => {
  const repo = Repo.adopted();
  repo.record("a.yml", `Authorization: ${githubToken()}`);
  expect(repo.git("add", "-A").output).toContain("The cassettes were not packed");
  expect(repo.git("status").stderr).toBe("");
  expect(repo.tryGit("commit", "-qm", "Leak").output).toContain("The commit was stopped");
  expect(repo.deltas()).toEqual([]);
  repo.record("a.yml", "masked");
  repo.git("commit", "-qm", "Clean");
  repo.expectPromises({ ...START, "a.yml": "masked" });
});

fullTest("lines that a skipped hook lets into a commit are told of, block no teammate, and go with an amend", () => {
  const repo = Repo.adopted();
  const teammate = repo.clone();
  teammate.cli("install-hooks");
  repo.record("a.yml", "a2");
  expect(repo.git("commit", "-qanm", "Skipped").output).toContain("git commit --amend --no-edit");
  expect(repo.tryCli("verify").status).toBe(1);
  expect(teammate.git("pull", "-q").output).toContain("is not in this clone");
  expect(changes(teammate)).toEqual([]);
  repo.git("commit", "-q", "--amend", "--no-edit");
  repo.cli("verify");
  repo.expectPromises({ ...START, "a.yml": "a2" });
});

test('with "packOnCommit": "staged", a commit takes only what was added', () => {
  const repo = Repo.adopted(START, { config: { packOnCommit: "staged", deltaPer: "commit" } });
  repo.record("a.yml", "a2");
  repo.git("add", FILE);
  repo.record("b.yml", "b2");
  expect(repo.commit().output).toContain("Left 1 changed cassette unpacked");
  expect(repo.cloned()).toEqual({ "a.yml": "a2", "b.yml": "b1" });
  repo.git("commit", "-qam", "All");
  repo.expectPromises({ "a.yml": "a2", "b.yml": "b2" });
});

fullTest("a commit that ends a stop takes only what was staged", () => {
  const repo = Repo.adopted();
  repo.switch("-c", "topic");
  repo.commit();
  repo.switch("main");
  repo.git("merge", "-q", "--no-ff", "--no-commit", "topic");
  repo.record("a.yml", "experiment");
  expect(repo.git("commit", "-q", "--no-edit").output).toContain("Left 1 changed cassette unpacked");
  expect([repo.cloned(), repo.cassettes()["a.yml"]]).toEqual([START, "experiment"]);
});

fullTest("a touch, git archive and a copy of the clone discard nothing, and a look touches nothing", () => {
  const repo = Repo.adopted();
  repo.record("a.yml", "a2");
  repo.git("archive", "-o", "../out.tar", "HEAD");
  repo.run("touch", [FILE]);
  repo.switch("-c", "topic");
  repo.run("cp", ["-R", ".", "../copy"]);
  for (const each of [repo, repo.at("../copy")]) {
    each.switch("main");
    expect([each.cassettes()["a.yml"], changes(each)]).toEqual(["a2", [` M ${FILE}`]]);
    const before = fs.statSync(each.path(FILE)).ctimeMs;
    each.git("status");
    expect(fs.statSync(each.path(FILE)).ctimeMs).toBe(before);
  }
});

fullTest("a recording that was made after a reset without hooks is not discarded by the next hook", () => {
  const repo = Repo.adopted();
  repo.record("a.yml", "bad");
  repo.git("-c", "core.hooksPath=/dev/null", "reset", "-q", "--hard");
  repo.run("sleep", ["0.05"]);
  repo.record("b.yml", "b2");
  repo.commit();
  repo.expectPromises({ "a.yml": "a1", "b.yml": "b2" });
});

fullTest("git sees recordings under a file-system monitor, and a poll without locks touches nothing", () => {
  const repo = Repo.adopted();
  const monitor = `date +%s.%N | tr "\\n" "\\0"; find . -name .git -prune -o -type f -newerct "@$2" -printf "%P\\0" 2>/dev/null || printf "/\\0"`;
  repo.write(".git/monitor", `#!/bin/sh\nsleep 0.02; ${monitor}; sleep 0.02\n`, 0o755);
  repo.git("config", "core.fsmonitor", ".git/monitor");
  for (const _ of [1, 2, 3]) expect(changes(repo)).toEqual([]);
  repo.record("a.yml", "a2");
  const before = fs.statSync(repo.path(FILE)).ctimeMs;
  expect(repo.lines("--no-optional-locks", "status", "--porcelain")).toEqual([` M ${FILE}`]);
  expect(fs.statSync(repo.path(FILE)).ctimeMs).toBe(before);
  repo.git("commit", "-qam", "Record");
  repo.record("b.yml", "b2");
  repo.git("stash", "-q");
  repo.expectPromises({ ...START, "a.yml": "a2" });
});

fullTest("a patch of the unstaged changes can be taken out and applied again, as Python's pre-commit does", () => {
  const repo = Repo.adopted();
  repo.record("a.yml", "a2");
  repo.write("../patch", repo.git("diff").stdout);
  repo.git("checkout", "--", ".");
  expect(repo.cassettes()).toEqual(START);
  repo.git("apply", "../patch");
  expect([repo.cassettes()["a.yml"], repo.shelved()]).toEqual(["a2", []]);
});

fullTest("a worktree with a recording is not removed", () => {
  const repo = Repo.adopted();
  repo.git("worktree", "add", "-q", "../linked");
  repo.at("../linked").record("c.yml", "c1");
  expect(repo.tryGit("worktree", "remove", "../linked").status).not.toBe(0);
  expect(changes(repo)).toEqual([]);
});

test("a project without the file gets it with its next commit, and a teammate's edit outlasts its arrival", () => {
  const repo = Repo.adopted();
  repo.git("rm", "-q", FILE);
  repo.git("commit", "-qm", "As before the pending file");
  const teammate = repo.clone();
  teammate.cli("install-hooks", "--prepare");
  expect(changes(teammate)).toEqual([]);
  expect(teammate.tryCli("doctor").output).toContain("Git does not see");
  teammate.record("a.yml", "a2");
  expect(repo.commit().output).toContain(`Added ${FILE}`);
  teammate.git("pull", "-q");
  expect([teammate.cassettes()["a.yml"], changes(teammate)]).toEqual(["a2", [` M ${FILE}`]]);
});

fullTest("without Node git is only blind, and uninstall-hooks takes the file and the filter out", () => {
  const repo = Repo.adopted();
  repo.record("a.yml", "a2");
  repo.write("../tools/node", "#!/bin/sh\nexit 1\n", 0o755);
  const env = { PATH: `${repo.path("../tools")}:${repo.env.PATH}` };
  expect(repo.run("git", ["diff"], { env }).output).toBe("");
  repo.run("git", ["reset", "-q", "--hard"], { env });
  repo.cli("rent", "--keep-edits");
  repo.cli("uninstall-hooks");
  expect([repo.exists(FILE), repo.read(".git/config").includes("filter"), repo.cassettes()["a.yml"]]).toEqual([
    false,
    false,
    "a2",
  ]);
});

fullTest("with a damaged state, the user is told, and another branch's cassette is not packed", () => {
  const repo = Repo.adopted();
  repo.switch("-c", "topic");
  repo.commitCassettes({ "a.yml": "topic", "c.yml": "topic" });
  repo.record("b.yml", "edit");
  repo.run("sh", ["-c", 'for file in .git/blockbuster/*/state; do : >"$file"; done']);
  expect(repo.switch("main").output).toContain("is damaged");
  repo.commit();
  repo.expectPromises({ "a.yml": "a1", "b.yml": "edit" });
});

fullTest("the shelf keeps equal content once, and status mentions an entry once", () => {
  const repo = Repo.adopted();
  for (const _ of [1, 2]) {
    repo.record("a.yml", "bad");
    repo.git("reset", "-q", "--hard");
  }
  expect(repo.shelved()).toEqual(["bad"]);
  expect(repo.cli("status").stdout).toContain("on the shelf");
  expect(repo.cli("status").stdout).not.toContain("on the shelf");
});

fullTest.each([
  ["rebase", "a recording"],
  ["rebase", "a removal"],
  ["merge", "a recording"],
])("%s --autostash names %s that conflicts with the other branch", (command, change) => {
  const repo = Repo.adopted();
  repo.switch("-c", "topic");
  repo.commitCassettes({ "a.yml": "theirs" });
  repo.switch("main");
  if (change === "a removal") repo.cli("rm", "a.yml");
  else {
    repo.commit();
    repo.record("a.yml", "mine");
  }
  expect(repo.git(command, "--autostash", "topic").output).toContain(
    "The autostash conflicts with this branch in a.yml",
  );
  if (change === "a recording") expect([repo.cassettes()["a.yml"], repo.shelved()]).toEqual(["theirs", ["mine"]]);
});

fullTest(
  "two reverts without a commit, after a compaction, are both in the next commit",
  likeLooseFiles((repos) => {
    repos.commit("one", { "a.yml": "a2" });
    repos.commit("two", { "b.yml": "b2" });
    repos.compact();
    repos.both((repo) => ["HEAD~2", "HEAD~1"].map((commit) => repo.git("revert", "-n", commit)));
    repos.git("commit -qm back");
  }),
);

fullTest(
  "an amend leaves the order of the cassettes that it did not change",
  likeLooseFiles((repos) => {
    repos.git("switch -qc lower");
    repos.commit("one", { "a.yml": "a2" });
    repos.git("switch -qc upper");
    repos.commit("two", { "a.yml": "a3" });
    repos.git("switch -q lower");
    repos.commit("one, amended", { "b.yml": "b2" }, "--amend");
    repos.git("rebase -q --onto lower upper~1 upper");
  }),
);

fullTest("a cassette that has been open for writing for long stops the commit", () => {
  const repo = Repo.adopted();
  const descriptor = fs.openSync(repo.path("test/cassettes/a.yml"), "w");
  fs.writeSync(descriptor, "half");
  repo.stageCode();
  // The file system's clock cannot be moved, so the hook is made to read it as an hour later.
  repo.write(
    "../later.cjs",
    `const fs = require("fs"), { statSync } = fs;
    fs.statSync = (file, ...rest) => { const stats = statSync(file, ...rest); if (String(file).includes("/lock/")) stats.ctimeMs += 36e5; return stats; };`,
  );
  const { output } = repo.try("git", ["commit", "-qm", "Half"], {
    env: { NODE_OPTIONS: `--require ${repo.path("../later.cjs")}` },
  });
  fs.closeSync(descriptor);
  expect(output).toContain("still being written");
});

fullTest.each([FILE, "test"])("a stash of the path %s takes the recordings", (path) => {
  const repo = Repo.adopted();
  repo.record("a.yml", "a2");
  repo.git("stash", "push", "-q", "--", path);
  expect([repo.cassettes(), changes(repo)]).toEqual([START, []]);
  repo.git("stash", "pop", "-q");
  expect([repo.cassettes()["a.yml"], changes(repo)]).toEqual(["a2", [` M ${FILE}`]]);
});

fullTest("git add stages nothing for a cassette that was recorded again with the same bytes", () => {
  const repo = Repo.adopted();
  repo.recordAll(START);
  repo.git("add", "-A");
  repo.git("diff", "--cached", "--quiet");
  expect(changes(repo)).toEqual([]);
});

fullTest(
  "reset --merge after a squash merge takes back the edit that the merge called for",
  likeLooseFiles((repos) => {
    repos.git("switch -qc topic");
    repos.commit("theirs", { "a.yml": "theirs" });
    repos.git("switch -q main");
    repos.commit("away", { "a.yml": "a2" });
    repos.commit("back", { "a.yml": "a1" });
    expect(repos.git("merge -q --squash topic")).toContain("The expected version is on disk");
    repos.git("reset -q --merge");
  }),
);

fullTest("an amend on a new branch replaces the delta that the commit got on the old one", () => {
  const repo = Repo.adopted();
  repo.commitCassettes({ "a.yml": "a2" });
  repo.switch("-c", "topic");
  repo.record("a.yml", "a3");
  repo.git("commit", "-qa", "--amend", "--no-edit");
  expect(repo.deltas()).toHaveLength(1);
  expect(repo.git("merge", "-q", "--no-edit", "main").output).toContain("a.yml");
});

fullTest("an overlap is named again when a merge adds another version to it", () => {
  const repo = Repo.adopted();
  for (const branch of ["one", "two", "three"]) {
    repo.switch("-c", branch, "main");
    repo.commitCassettes({ "a.yml": branch });
  }
  for (const branch of ["one", "two"])
    expect(repo.git("merge", "-q", "--no-edit", branch).output).toContain("1 overlap");
});

test("a line names only a cassette of this configuration", () => {
  const config = resolveConfig({}, "/project", undefined);
  const files = ["cassettes/a.yml", "cassettes/../../.git/config", "other/a.yml", '"cassettes/\\u002e\\u002e/a"', "*"];
  const text = files.map((file) => `new     000000000000..0123456789ab ${file}\n`).join("");
  expect(parseLines(config, text).map(({ name }) => name)).toEqual(["a.yml"]);
});

test.for(sample([[[]], [["--sparse-index"]]]))(
  "a sparse checkout %j that widens rents the package at once",
  ([flags]) => {
    const repo = Repo.init();
    repo.write("other/file.js", "");
    repo.write("package.json", "{}\n");
    const api = repo.at(repo.path("api"));
    api.write("package.json", "{}\n");
    api.record("a.yml", "a1");
    api.cli("install-hooks");
    repo.git("add", "-A");
    repo.git("commit", "-qm", "Start");
    for (const widen of [["add", "api"], ["disable"]]) {
      repo.git("sparse-checkout", "set", "--cone", ...flags, "other", ".husky");
      expect(repo.exists("api/test/cassettes/a.yml")).toBe(false);
      repo.git("sparse-checkout", ...widen);
      expect(api.cassettes()).toEqual({ "a.yml": "a1" });
      expect(repo.lines("status", "--porcelain")).toEqual([]);
    }
  },
);
