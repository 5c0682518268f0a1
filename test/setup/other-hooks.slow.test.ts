import fs from "node:fs";
import path from "node:path";
import { describe, expect, test } from "vitest";
import { CHECKOUT } from "../../scripts/lib/package.js";
import { scratch } from "../support/repo.js";
import {
  addRemote,
  adopt,
  commitAll,
  expectCommitsPack,
  expectHealthy,
  hookLog,
  logging,
  project,
  snapshot,
} from "./support.js";

const HUSKY = path.join(CHECKOUT, "node_modules/husky/bin.js");

describe("husky scripts", () => {
  test.each(["exit 0", "exec true"])("still run, and so do we, if they end in %s", (ending) => {
    const repo = project({ ".husky/pre-commit": `echo "theirs \${launcher-unset}" >>"$LOG"\n${ending}\n` });
    repo.run("node", [HUSKY]);
    const log = hookLog(repo);
    adopt(repo);
    expect(log.take()).toEqual(["theirs unset"]);
    expectCommitsPack(repo);
  });

  test("are joined where they are, in a subdirectory too", () => {
    const repo = project({ "web/.husky/pre-commit": "true\n" });
    repo.run("node", [HUSKY, "web/.husky"]);
    adopt(repo);
    expect(repo.exists(".husky")).toBe(false);
    const clone = repo.clone();
    clone.cli("install-hooks");
    expect(clone.read(".git/blockbuster-hooks/shims/scripts")).toBe("web/.husky\n");
    expectCommitsPack(clone);
  });

  test("from before husky 9 run in a worktree that husky never saw", () => {
    const repo = project({ ".husky/pre-commit": '. "$(dirname -- "$0")/_/husky.sh"\necho theirs >>"$LOG"\n' });
    const log = hookLog(repo);
    adopt(repo);
    expect(log.take()).toEqual(["theirs"]);
    repo.expectPromises({ "a.yml": "a1" });
  });

  test("are husky's again after uninstall-hooks", () => {
    const repo = project({ ".husky/pre-commit": "echo linted >&2" });
    repo.run("node", [HUSKY]);
    adopt(repo);
    repo.cli("uninstall-hooks");
    expect(repo.lines("config", "--get-regexp", "hookspath|include")).toEqual(["core.hookspath .husky/_"]);
    expect(commitAll(repo).output).toBe("linted\n");
  });

  test("do not wake the hooks that husky had already displaced", () => {
    const repo = project();
    repo.write(".git/hooks/pre-commit", "#!/bin/sh\nexit 1\n", 0o755);
    repo.run("node", [HUSKY]);
    adopt(repo);
    expectCommitsPack(repo);
  });

  test("may run lint-staged, with a partly staged file", () => {
    const repo = project({
      ".husky/pre-commit": `node "${CHECKOUT}/node_modules/lint-staged/bin/lint-staged.js"\n`,
      ".lintstagedrc.json": '{ "*.txt": "sh fix.sh" }',
      "fix.sh": 'echo fixed >>"$1"\n',
    });
    adopt(repo);
    repo.write("notes.txt", "1\n2\n3\n4\n5\n");
    repo.git("add", "notes.txt");
    repo.write("notes.txt", "unstaged\n1\n2\n3\n4\n5\n");
    expectCommitsPack(repo);
    expect(repo.git("show", "HEAD:notes.txt").stdout).toBe("1\n2\n3\n4\n5\nfixed\n");
    expect(repo.lines("status", "--porcelain")).toEqual([" M notes.txt"]);
  });
});

describe.each([".git/hooks", "a global hooksPath"])("hooks in %s", (place) => {
  function withHooks(hooks) {
    const repo = project();
    const directory = place === ".git/hooks" ? repo.path(place) : path.join(repo.env.HOME, "my hooks");
    if (place !== ".git/hooks") repo.git("config", "--global", "core.hooksPath", "~/my hooks");
    for (const [name, script] of Object.entries(hooks)) repo.write(path.join(directory, name), script, 0o755);
    const log = hookLog(repo);
    const before = snapshot(repo.at(directory));
    adopt(repo);
    expect(snapshot(repo.at(directory))).toEqual(before);
    log.take();
    return { repo, log };
  }

  test("go on running, in any language, and can stop a commit", () => {
    const script = `#!/usr/bin/env node\nprocess.exit(require("fs").readFileSync(process.argv[2], "utf8").includes("WIP") ? 3 : 0);\n`;
    const { repo } = withHooks({ "commit-msg": script, "pre-commit": '#!/bin/sh\ntest -z "$VETO"\n' });
    repo.stageCode();
    expect(repo.tryGit("commit", "-m", "WIP").status).toBe(1);
    expect(repo.try("git", ["commit", "-m", "Work"], { env: { VETO: "1" } }).status).toBe(1);
    expectCommitsPack(repo);
    expectHealthy(repo);
  });

  test("get all of stdin, although a husky script read it first", () => {
    const { repo, log } = withHooks({ "pre-push": logging("earlier") });
    repo.write(".husky/pre-push", logging("husky"));
    const remote = addRemote(repo);
    repo.git("push", "origin", "main");
    const input = `refs/heads/main ${repo.lines("rev-parse", "HEAD")} refs/heads/main ${"0".repeat(40)}`;
    expect(log.take()).toEqual([
      `husky origin file://${remote.dir}`,
      input,
      `earlier origin file://${remote.dir}`,
      input,
    ]);
  });

  test("go on running under the names that husky does not know", () => {
    const { repo, log } = withHooks({ "reference-transaction": logging("ref"), "pre-receive": logging("receive") });
    repo.git("tag", "v1");
    expect(log.take()).toContain("ref committed");
    repo.clone().git("push", "origin", "main:incoming");
    expect(log.take()).toContain("receive ");
  });

  test("run by themselves again after uninstall-hooks", () => {
    const { repo, log } = withHooks({ "post-commit": logging("earlier") });
    repo.cli("uninstall-hooks");
    commitAll(repo);
    expect(log.take()).toEqual(["earlier "]);
  });
});

describe("the repository's own hooksPath", () => {
  function withHooksPath(script) {
    const repo = project({ ".githooks/pre-commit": script });
    repo.git("config", "core.hooksPath", ".githooks");
    return repo;
  }

  test("is not forced on a teammate who has not set it", () => {
    const repo = withHooksPath("#!/bin/sh\n");
    adopt(repo);
    const clone = repo.clone();
    clone.cli("install-hooks");
    expect(clone.lines("status", "--porcelain")).toEqual([]);
    expect(clone.tryGit("config", "core.hooksPath").status).toBe(1);
    expectCommitsPack(clone);
  });

  test("with a script that is not shell, is left to the user, and completed afterwards", () => {
    const repo = withHooksPath("#!/usr/bin/env node\n");
    const before = snapshot(repo);
    expect(repo.tryCli("install-hooks")).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("\ngit blockbuster hook pre-commit\n"),
    });
    expect(snapshot(repo)).toEqual(before);

    fs.appendFileSync(
      repo.path(".githooks/pre-commit"),
      'require("child_process").execSync("git blockbuster hook pre-commit");\n',
    );
    adopt(repo);
    expectCommitsPack(repo);
    expectHealthy(repo);
  });

  test("outside the repository is never edited, and the printed lines harm no other repository", () => {
    const shared = scratch();
    const [repo, other] = [project(), project()];
    for (const each of [repo, other]) each.git("config", "core.hooksPath", shared);
    const { status, stderr } = repo.tryCli("install-hooks");
    expect(status).toBe(1);
    expect(fs.readdirSync(shared)).toEqual([]);

    for (const [script, hook] of stderr.matchAll(/^#!\/bin\/sh\n.* hook (\S+) .*\n/gm))
      repo.write(path.join(shared, hook), script, 0o755);
    adopt(repo);
    expectCommitsPack(repo);
    expectHealthy(repo);
    expect(other.commit().output).toBe("");
  });

  test("set to /dev/null is respected", () => {
    const repo = project();
    repo.git("config", "core.hooksPath", "/dev/null");
    expect(repo.tryCli("install-hooks")).toMatchObject({ status: 1, stderr: expect.stringContaining("switched off") });
  });
});
