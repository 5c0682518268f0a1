import { describe, expect, test } from "vitest";
import { fullTest, sample } from "../support/mode.js";
import { RECORDED, readyToCommit } from "./support.js";

describe.each(
  sample(
    [
      ["isomorphic-git", "commit"],
      ["git", "branch"],
      ["isomorphic-git", "branch"],
      ["git", "commit"],
    ],
    2,
  ),
)("staged by %s, with a delta for each %s", (stager, deltaPer) => {
  const prepared = () => {
    const repo = readyToCommit(deltaPer);
    if (stager === "git") repo.git("update-index", "--index-version", "4");
    return repo;
  };

  test("doctor names the stager", () => {
    const repo = prepared();
    const isSha1 = repo.lines("rev-parse", "--show-object-format")[0] === "sha1";
    const isReftable = repo.tryGit("config", "extensions.refStorage").status === 0;
    const usual = stager === "git" ? /version 4/ : /staged with isomorphic-git/;
    expect(repo.tryCli("doctor").output).toMatch(isSha1 && !isReftable ? usual : /staged with git, because/);
  });

  test.each(
    sample(
      [
        ["-a", ".", ["-a"]],
        ["a path, from a subdirectory", "src", ["app.js"]],
        ["--include", ".", ["--include", "src/app.js"]],
        ["--only", ".", ["--only", "src/app.js"]],
        ["--amend", ".", ["-a", "--amend"]],
      ],
      2,
    ),
  )("a commit with %s holds the cassettes", (_, directory, args) => {
    const repo = prepared();
    repo.write("src/app.js", "2");
    repo.at(directory).git("commit", "-qm", "Work", ...args);
    expect(repo.deltas()).toHaveLength(deltaPer === "branch" || args.includes("--amend") ? 1 : 2);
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

  test("when only cassettes changed, commit -a succeeds at once, and a plain commit the second time", () => {
    const repo = prepared();
    repo.switch("-c", "fresh");
    expect(repo.tryGit("commit", "-qm", "Record").stderr).toContain("Only cassettes changed");
    repo.git("commit", "-qm", "Record");
    repo.record("d.yml", "d1");
    repo.git("commit", "-qam", "Record");
    repo.expectPromises({ ...RECORDED, "d.yml": "d1" });
  });
});

test("a commit on a detached HEAD uses current_delta", () => {
  const repo = readyToCommit();
  repo.git("checkout", "-q", "--detach");
  repo.commit();
  expect(repo.deltas()).toEqual([expect.stringMatching(/_topic\./), expect.stringMatching(/_current_delta\./)]);
  repo.expectPromises(RECORDED);
});

fullTest("a commit during a rebase goes to a delta with the branch's name", () => {
  const repo = readyToCommit();
  repo.commit();
  repo.run("git", ["rebase", "-qi", "HEAD~2"], { env: { GIT_SEQUENCE_EDITOR: "sed -i.bak 1s/pick/edit/" } });
  expect(repo.cassettes()["a.yml"]).toBe("a2");
  repo.commitCassettes({ "b.yml": "b2" });
  repo.git("rebase", "--continue");
  expect(repo.deltas().every((name) => name.endsWith("_topic.tar.gz"))).toBe(true);
  expect(repo.json("status").overlaps).toEqual([]);
  repo.expectPromises({ ...RECORDED, "b.yml": "b2" });
});

fullTest.each([[["--squash"]], [[]]])("concluding a conflicted merge %j packs nothing stale", (args) => {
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

fullTest("a recording that a hookless merge also changed is committed, and reported as an overlap", () => {
  const repo = readyToCommit();
  repo.commit();
  repo.switch("main");
  repo.record("a.yml", "mine");
  repo.run("git", ["merge", "-q", "--no-commit", "--no-ff", "topic"], { env: { BLOCKBUSTER: "0" } });
  expect(repo.git("commit", "-qam", "Merge").output).toContain("Your recording hides theirs");
  expect(repo.json("status").overlaps).toMatchObject([{ cassette: "a.yml" }]);
  repo.expectPromises({ ...RECORDED, "a.yml": "mine" });
});

test.each(sample([[["-a"]], [[]], [["--only", "src/app.js"]]]))(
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
    expect(repo.deltas()).toHaveLength(2);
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
