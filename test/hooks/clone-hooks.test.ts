// The hooks that no committed script calls, and that each clone gets from its package install.
import { expect, test } from "vitest";
import { CLONE_HOOKS } from "../../src/hooks/event.js";
import { sample } from "../support/mode.js";
import { Repo } from "../support/repo.js";

/** Has git run each of those hooks, and checks that the cassettes follow. */
function expectFollowing(repo) {
  repo.commitCassettes({ "a.yml": "a2" });
  repo.write("../mail", repo.git("format-patch", "-1", "--stdout").stdout);
  repo.git("reset", "-q", "--hard", "HEAD~1");
  expect(repo.cassettes()["a.yml"]).toBe("a1");
  repo.git("am", "../mail");
  expect(repo.cassettes()["a.yml"]).toBe("a2");
}

function writeOwnHooks(repo, directory) {
  for (const hook of CLONE_HOOKS)
    repo.write(`${directory}/${hook}`, `#!/bin/sh\necho ${hook} "$@" >>../calls\nexit 0\n`, 0o755);
}

function expectOwnHooksRan(repo) {
  expect(repo.read("../calls").split("\n")).toEqual(
    expect.arrayContaining([
      "post-index-change 1 0",
      "post-index-change 0 0",
      expect.stringMatching(/^prepare-commit-msg .*COMMIT_EDITMSG message$/),
      "post-applypatch",
    ]),
  );
}

test.each(sample([".git/hooks", ".husky"], 2))(
  "a package install adds them and changes no tracked file, and the user's own in %s still run",
  (directory) => {
    const repo = Repo.adopted().clone();
    writeOwnHooks(repo, directory);
    repo.git("add", "-A");
    repo.git("commit", "--allow-empty", "-qm", "Own hooks");
    repo.cli("install-hooks", "--prepare");
    expect(repo.lines("status", "--porcelain")).toEqual([]);
    repo.write("../calls", "");
    expectFollowing(repo);
    expectOwnHooksRan(repo);
  },
);

test("in the project's own hooksPath, the user's scripts still run, though they end in exit", () => {
  const repo = Repo.init();
  writeOwnHooks(repo, "githooks");
  repo.git("config", "core.hooksPath", "githooks");
  repo.record("a.yml", "a1");
  repo.cli("install-hooks");
  repo.git("add", "-A");
  repo.git("commit", "-qm", "Adopt");
  repo.write("../calls", "");
  expectFollowing(repo);
  expectOwnHooksRan(repo);
});

test("the user's prepare-commit-msg can still write the message, and stop a commit", () => {
  const repo = Repo.adopted();
  repo.write(".husky/prepare-commit-msg", 'echo Theirs >"$1"\n');
  repo.commit();
  expect(repo.lines("log", "-1", "--format=%s")).toEqual(["Theirs"]);
  repo.write(".husky/prepare-commit-msg", "exit 1\n");
  expect(repo.tryGit("commit", "--allow-empty", "-m", "Refused").status).toBe(1);
});
