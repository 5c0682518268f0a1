import { describe, expect, test } from "vitest";
import { Repo } from "../support/repo.js";

const RECORDED = { "a.yml": "a3", "b.yml": "b1", "c.yml": "c1" };

/** A branch with a committed delta, a tracked file, and a new recording on disk. */
function readyToCommit() {
  const repo = Repo.adopted();
  repo.switch("-c", "topic");
  repo.write("src/app.js", "1");
  repo.git("add", "src");
  repo.commitCassettes({ "a.yml": "a2", "c.yml": "c1" });
  repo.record("a.yml", "a3");
  return repo;
}

describe.each(["isomorphic-git", "git"])("staged by %s", (stager) => {
  const prepared = () => {
    const repo = readyToCommit();
    if (stager === "git") repo.git("update-index", "--index-version", "4");
    expect(repo.tryCli("doctor").output).toMatch(stager === "git" ? /version 4/ : /isomorphic-git/);
    return repo;
  };

  test.each([
    ["-a", ".", ["-a"]],
    ["--include", ".", ["--include", "src/app.js"]],
    ["--only", ".", ["--only", "src/app.js"]],
    ["--amend", ".", ["-a", "--amend"]],
    ["a path, from a subdirectory", "src", ["app.js"]],
  ])("a commit with %s holds the cassettes", (_, directory, args) => {
    const repo = prepared();
    repo.write("src/app.js", "2");
    repo.at(directory).git("commit", "-qm", "Work", ...args);
    expect(repo.deltas()).toHaveLength(1);
    repo.expectPromises(RECORDED);
  });

  test("--only leaves other staged files staged", () => {
    const repo = prepared();
    const other = repo.stageCode();
    repo.write("src/app.js", "2");
    repo.git("commit", "-qm", "Work", "--only", "src/app.js");
    expect(repo.lines("status", "--porcelain")).toEqual([`A  ${other}`]);
    expect(repo.cloned()).toEqual(RECORDED);
  });

  test.each([[[]], [["-a"]]])("when only cassettes changed, repeating commit %j succeeds", (args) => {
    const repo = prepared();
    repo.switch("-c", "fresh");
    const first = repo.tryGit("commit", "-qm", "Record", ...args);
    expect(first.stderr).toContain("Only cassettes changed");
    if (first.status !== 0) repo.git("commit", "-qm", "Record", ...args);
    repo.expectPromises(RECORDED);
  });
});

test("a commit on a detached HEAD uses current_delta", () => {
  const repo = readyToCommit();
  repo.git("checkout", "-q", "--detach");
  repo.commit();
  expect(repo.deltas()).toEqual([expect.stringMatching(/_topic\./), expect.stringMatching(/_current_delta\./)]);
  repo.expectPromises(RECORDED);
});

test("a commit during a rebase goes to a delta with the branch's name", () => {
  const repo = readyToCommit();
  repo.commit();
  repo.run("git", ["rebase", "-qi", "HEAD~2"], { env: { GIT_SEQUENCE_EDITOR: "sed -i.bak 1s/pick/edit/" } });
  // Git fast-forwards to the commit without a hook, so it is the next one that catches up.
  repo.commitCassettes({ "b.yml": "b2" });
  expect(repo.cassettes()["a.yml"]).toBe("a2");
  repo.git("rebase", "--continue");
  expect(repo.deltas().every((name) => name.endsWith("_topic.tar.gz"))).toBe(true);
  expect(repo.json("status").overlaps).toEqual([]);
  repo.expectPromises({ ...RECORDED, "b.yml": "b2" });
});

test.each([[[]], [["--squash"]]])("concluding a conflicted merge %j packs nothing stale", (args) => {
  const repo = readyToCommit();
  repo.commit();
  repo.switch("main");
  repo.write("src/app.js", "main");
  repo.git("add", "src");
  repo.commit();
  expect(repo.tryGit("merge", ...args, "topic").status).toBe(1);
  repo.write("src/app.js", "both");
  repo.record("d.yml", "d1");
  repo.git("commit", "-qam", "Merge");
  expect(repo.entries(`test/deltas/${repo.deltas().at(-1)}`)).toEqual(["cassettes/d.yml"]);
  repo.expectPromises({ ...RECORDED, "d.yml": "d1" });
});

test("a recording that a hookless merge also changed is committed, and reported as an overlap", () => {
  const repo = readyToCommit();
  repo.commit();
  repo.switch("main");
  repo.record("a.yml", "mine");
  repo.git("merge", "-q", "--no-commit", "--no-ff", "topic");
  expect(repo.git("commit", "-qm", "Merge").output).toContain("Your recording hides theirs");
  expect(repo.json("status").overlaps).toMatchObject([{ cassette: "a.yml" }]);
  repo.expectPromises({ ...RECORDED, "a.yml": "mine" });
});

test.each([[[]], [["-a"]], [["--only", "src/app.js"]]])(
  "after a commit %j that was aborted, the next holds all",
  (args) => {
    const repo = readyToCommit();
    repo.write("src/app.js", "2");
    repo.git("add", "src");
    expect(repo.tryGit("commit", "-m", "", ...args).status).toBe(1);
    repo.write(".husky/commit-msg", "exit 1\n");
    repo.record("d.yml", "d1");
    expect(repo.tryGit("commit", "-m", "Refused", ...args).status).toBe(1);
    repo.delete(".husky/commit-msg");
    repo.git("commit", "-qm", "Work", ...args);
    expect(repo.deltas()).toHaveLength(1);
    repo.expectPromises({ ...RECORDED, "d.yml": "d1" });
  },
);

test("what --no-verify left out goes into the next commit", () => {
  const repo = readyToCommit();
  repo.commit("--no-verify");
  expect(repo.cloned()["a.yml"]).toBe("a2");
  repo.commit();
  repo.expectPromises(RECORDED);
});

describe("after a drop-off that was not committed", () => {
  const droppedOff = (...flags) => {
    const repo = readyToCommit();
    repo.commit();
    repo.record("d.yml", "d1");
    repo.cli("drop-off", ...flags);
    return repo;
  };
  const ALL = { ...RECORDED, "d.yml": "d1" };

  test("the next commit stages the delta, and the removal of the one that it replaced", () => {
    const repo = droppedOff();
    repo.commit();
    expect(repo.lines("ls-files", "test/deltas")).toHaveLength(1);
    repo.expectPromises(ALL);
  });

  test.each([[[]], [["--stage"]]])("(%j) a switch carries the new recording, and not the branch's own", (flags) => {
    const repo = droppedOff(...flags);
    repo.switch("main");
    repo.commit();
    repo.expectPromises({ "a.yml": "a1", "b.yml": "b1", "d.yml": "d1" });
    repo.switch("topic");
    repo.expectPromises(RECORDED);
  });

  test("a switch without hooks is caught up by the next commit", () => {
    const repo = droppedOff();
    repo.run("git", ["switch", "-q", "main"], { env: { BLOCKBUSTER: "0" } });
    repo.commit();
    repo.expectPromises({ "a.yml": "a1", "b.yml": "b1", "d.yml": "d1" });
  });

  test("a new branch leaves the old branch's delta as it was", () => {
    const repo = droppedOff();
    repo.switch("-c", "stacked");
    repo.commit();
    expect(repo.lines("diff", "--name-status", "--no-renames", "topic", "--", "test")).toEqual([
      expect.stringMatching(/^A.*_stacked/),
    ]);
    repo.expectPromises(ALL);
  });

  test("a delta that was shared in the meantime is not rewritten", () => {
    const repo = droppedOff();
    repo.git("tag", "v1");
    repo.commit();
    expect(repo.lines("diff", "--name-status", "--no-renames", "v1", "--", "test")).toEqual([
      expect.stringMatching(/^A/),
    ]);
    repo.expectPromises(ALL);
  });

  test("a recording that only the drop-off still has is shelved at a switch", () => {
    const repo = droppedOff();
    repo.erase("d.yml");
    repo.switch("main");
    repo.cli("shelf", "restore", "d.yml");
    expect(repo.cassettes()["d.yml"]).toBe("d1");
  });

  test("git clean does not cost the branch its committed delta, nor the recording", () => {
    const repo = droppedOff();
    repo.git("clean", "-fdq");
    expect(repo.commit().output).toContain("Shelved d.yml");
    repo.expectPromises(RECORDED);
    repo.cli("shelf", "restore", "d.yml");
    expect(repo.cassettes()).toEqual(ALL);
  });

  test("reset --hard brings the old delta back without a false overlap", () => {
    const repo = droppedOff();
    repo.git("reset", "-q", "--hard");
    repo.commit();
    expect(repo.deltas()).toHaveLength(1);
    repo.expectPromises(ALL);
  });

  test.each([
    [[], []],
    [["--stage"], []],
    [[], ["-u"]],
  ])("(%j) stash %j, a trip to another branch, and stash pop lose nothing", (flags, stashFlags) => {
    const repo = droppedOff(...flags);
    repo.git("stash", "-q", ...stashFlags);
    repo.switch("main");
    repo.switch("topic");
    repo.git("stash", "pop", "-q");
    repo.commit();
    expect(repo.json("status")).toMatchObject({ overlaps: [], shelved: 0 });
    repo.expectPromises(ALL);
  });

  test.each([[[]], [["--stage"]]])("(%j) a rebase with --autostash loses nothing", (flags) => {
    const repo = readyToCommit();
    repo.commit();
    repo.switch("main");
    repo.commitCassettes({ "b.yml": "b2" });
    repo.switch("topic");
    repo.record("d.yml", "d1");
    repo.cli("drop-off", ...flags);
    repo.git("rebase", "-q", "--autostash", "main");
    repo.commit();
    repo.expectPromises({ ...ALL, "b.yml": "b2" });
  });

  test("an uncommitted removal follows a switch", () => {
    const repo = readyToCommit();
    repo.commit();
    repo.cli("rm", "b.yml");
    repo.switch("-c", "other", "main");
    repo.commit();
    repo.expectPromises({ "a.yml": "a1" });
  });
});
