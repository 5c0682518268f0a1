import { describe, expect, test } from "vitest";
import { adopt, expectCommitsPack, expectHealthy, expectMended, hookLog, project, snapshot, which } from "./support.js";

/** The lines that install-hooks asks for. It must have changed nothing. */
function askedLines(repo) {
  const before = snapshot(repo);
  const { status, stderr } = repo.tryCli("install-hooks");
  expect(status).toBe(1);
  expect(snapshot(repo)).toEqual(before);
  return stderr.split("\n\n")[1];
}

function expectCassettesFollow(repo) {
  repo.switch("-c", "feature");
  repo.commitCassettes({ "a.yml": "a2" });
  repo.switch("main");
  expect(repo.cassettes()["a.yml"]).toBe("a1");
  repo.git("merge", "feature");
  expect(repo.cassettes()["a.yml"]).toBe("a2");
  expectHealthy(repo);
}

describe.skipIf(!which("lefthook"))("lefthook", () => {
  const theirs = 'commit-msg:\n  commands:\n    check:\n      run: echo theirs >>"$LOG"\n';

  function joined() {
    const repo = project({ "lefthook.yml": theirs });
    const log = hookLog(repo);
    repo.run("lefthook", ["install"]);
    repo.write("lefthook.yml", `${theirs}${askedLines(repo)}\n`);
    repo.run("lefthook", ["install"]);
    adopt(repo);
    return { repo, log };
  }

  test("gets lines to add, and then runs its hooks and ours", () => {
    const { repo, log } = joined();
    expect(log.take()).toEqual(["theirs"]);
    expectCassettesFollow(repo);
  });

  test("runs us when only cassettes changed", () => {
    const { repo } = joined();
    repo.record("a.yml", "a2");
    repo.git("commit", "--allow-empty", "-m", "Record again");
    repo.expectPromises({ "a.yml": "a2" });
  });

  test("is named by doctor if its hooks are not installed", () => {
    const { repo } = joined();
    repo.run("lefthook", ["uninstall"]);
    expectMended(repo, "hooks");
  });

  test("keeps working after uninstall-hooks, which names the lines that are left", () => {
    const { repo } = joined();
    expect(repo.cli("uninstall-hooks").stderr).toContain("lefthook.yml still calls blockbuster");
    expectCommitsPack(repo);
  });
});

test.skipIf(!which("simple-git-hooks"))("simple-git-hooks gets lines to add, and then runs its hooks and ours", () => {
  const theirs = '"commit-msg": "echo theirs >>\\"$LOG\\""';
  const repo = project({ "package.json": `{ "simple-git-hooks": { ${theirs} } }` });
  const log = hookLog(repo);
  repo.run("simple-git-hooks");
  repo.write("package.json", `{ "simple-git-hooks": {\n${askedLines(repo)}\n${theirs} } }`);
  repo.run("simple-git-hooks");
  adopt(repo);
  expect(log.take()).toEqual(["theirs"]);
  repo.run("simple-git-hooks");
  expectCassettesFollow(repo);

  repo.write("package.json", repo.read("package.json").replace(/"preserveUnused".*/, ""));
  expect(repo.cli("doctor").stdout).toContain('"preserveUnused": ["post-index-change"');
});

describe.each(["pre-commit", "prek"].filter(which))("%s", (tool) => {
  const files = {
    ".pre-commit-config.yaml": `repos:
  - repo: local
    hooks:
      - { id: check, name: check, language: script, entry: check.sh, always_run: true, pass_filenames: false }
`,
    "check.sh": '#!/bin/sh\necho theirs >>"$LOG"\n',
  };

  test.each(["before", "after"])("can be installed %s us, and again", (order) => {
    const repo = project(files);
    const log = hookLog(repo);
    if (order === "before") repo.run(tool, ["install"]);
    repo.cli("install-hooks");
    repo.run(tool, ["install"]);
    expect(adopt(repo).stdout).toContain("nothing to change");
    expect(log.take()).toEqual(["theirs"]);
    expectCassettesFollow(repo);

    repo.cli("uninstall-hooks");
    log.take();
    repo.commit();
    expect(log.take()).toEqual(["theirs"]);
    expect(repo.exists(".git/hooks/pre-commit.legacy")).toBe(false);
  });

  test("is caught by doctor when it overwrites our hook", () => {
    const repo = project(files);
    hookLog(repo);
    adopt(repo);
    repo.run(tool, ["install", "--overwrite"]);
    expectMended(repo, "hooks");
    expectCommitsPack(repo);
  });
});
