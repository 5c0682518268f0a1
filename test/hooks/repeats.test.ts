// Git applies a change whose delta the branch has already, so no archive changes. Loose files would.
import { expect, test } from "vitest";
import { fullTest, sample } from "../support/mode.js";
import { Repo } from "../support/repo.js";
import { overlapsIn } from "../support/team.js";
import { likeLooseFiles, START } from "./twins.js";

/** Main has a2. Topic has a copy of that commit, and then `last`. The commit's source file is not on topic. */
function copiedThen(last) {
  const repo = Repo.adopted(START, { config: { deltaPer: "commit" } });
  repo.commitCassettes({ "a.yml": "a2" });
  repo.switch("-c", "topic", "HEAD~1");
  repo.git("checkout", "main", "--", "test/deltas");
  repo.git("commit", "-qm", "Copy");
  repo.record("a.yml", last);
  repo.git("commit", "-qam", "Again");
  repo.git("format-patch", "-1", "main", "--output=../mail");
  return repo;
}

test.for(sample([["cherry-pick main"], ["am -3 ../mail"], ["merge main"]], 1))(
  "git %s names the cassette in which loose files would conflict",
  ([command]) => {
    const repo = copiedThen("a3");
    expect(repo.tryGit(...command.split(" ")).output).toContain("Both sides changed a.yml");
    expect(repo.cassettes()["a.yml"]).toBe("a3");
  },
);

fullTest("a patch whose commit is not here goes by the deltas that it names", () => {
  const repo = copiedThen("a3");
  repo.write("../mail", repo.read("../mail").replace(/^From \w+/, `From ${"1".repeat(40)}`));
  expect(repo.tryGit("am", "-3", "../mail").output).toContain("Both sides changed a.yml");
});

test.for(sample([[[]], [["--no-commit"]], [["--squash"]]], 1))(
  "a merge %j that changes no file still brings the recording that the branch took back",
  ([flags]) => {
    const repo = copiedThen("a1");
    repo.git("checkout", "main", "--", ".");
    repo.git("commit", "-qm", "Same code");
    const { output } = repo.tryGit("merge", ...flags, "main");
    expect(output + repo.tryGit("commit", "-am", "Settle").output).toContain(
      "did not carry this change right for a.yml",
    );
    expect(repo.cloned()["a.yml"]).toBe("a2");
  },
);

fullTest("a merge with the strategy ours brings nothing", () => {
  const repo = copiedThen("a1");
  expect(repo.tryGit("merge", "-s", "ours", "main").output).not.toContain("blockbuster");
  expect(repo.cassettes()).toEqual(START);
});

fullTest(
  "a cassette that came and went on one branch does not overlap with its first recording on another",
  likeLooseFiles((repos) => {
    repos.commit("add", { "c.yml": "c1" });
    repos.remove("c.yml");
    repos.commit("remove");
    repos.git("switch -qc topic HEAD~2");
    repos.commit("own", { "c.yml": "c2" });
    expect(repos.git("merge -q main")).toBe("");
    expect(overlapsIn(repos.packed)).toEqual([]);
  }),
);

test(
  "what was added comes back from a stash unstaged, but for new cassettes",
  likeLooseFiles((repos) => {
    repos.record({ "a.yml": "a2", "new.yml": "n1" });
    repos.git("add -A");
    repos.git("stash -q");
    repos.git("stash pop -q");
    repos.git("restore .");
    repos.expectDisk({ ...START, "new.yml": "n1" });
  }),
);

fullTest(
  "stash pop --index leaves staged what was added",
  likeLooseFiles((repos) => {
    repos.record({ "a.yml": "a2" });
    repos.git("add -A");
    repos.git("stash -q");
    repos.git("stash pop -q --index");
    repos.git("restore .");
    repos.expectDisk({ ...START, "a.yml": "a2" });
  }),
);

fullTest(
  "a stash whose recordings have been committed in another delta leaves nothing staged",
  likeLooseFiles((repos) => {
    repos.record({ "a.yml": "a2" });
    repos.git("add -A");
    repos.git("stash -q --keep-index");
    repos.commit("more", { "b.yml": "b2" });
    repos.git("stash pop -q");
  }),
);

fullTest("a stash whose delta is committed and recorded over names that cassette", () => {
  const repo = Repo.adopted(START, { config: { deltaPer: "commit" } });
  repo.record("a.yml", "a2");
  repo.git("add", "-A");
  repo.git("stash", "-q", "--keep-index");
  repo.git("commit", "-qm", "As staged");
  repo.commitCassettes({ "a.yml": "a3" });
  expect(repo.tryGit("stash", "pop", "-q").output).toContain("Both sides changed a.yml");
});

fullTest("a needless overlap is closed by a delta that the merge leaves staged", () => {
  const repo = Repo.adopted(START, { config: { deltaPer: "branch" } });
  repo.commitCassettes({ "a.yml": "a2" });
  repo.commitCassettes({ "a.yml": "a3" });
  repo.switch("-c", "compacted");
  repo.cli("compact");
  repo.commit();
  repo.switch("main");
  repo.git("revert", "--no-edit", "HEAD");
  expect(repo.git("merge", "-q", "compacted").output).toContain("Commit to settle");
  expect(overlapsIn(repo)).toEqual([]);
  repo.git("commit", "-qm", "Settle");
  expect(repo.cli("verify").status).toBe(0);
  expect(repo.cloned()["a.yml"]).toBe("a2");
});

test.for(sample([["branch"], ["commit"]]))(
  "with a delta for each %s, one that was repacked on another branch stays in a squash merge",
  ([deltaPer]) => {
    const repo = Repo.adopted(START, { config: { deltaPer } });
    repo.switch("-c", "topic");
    repo.commitCassettes({ "a.yml": "a2" });
    repo.record("a.yml", "a3");
    repo.commit(...(deltaPer === "commit" ? ["--amend"] : []));
    repo.switch("main");
    repo.commit();
    repo.git("merge", "-q", "--squash", "topic");
    repo.commit();
    repo.expectPromises({ ...START, "a.yml": "a3" });
  },
);

fullTest("a stashed delta that was repacked brings only the stash's own change to another commit", () => {
  const repo = Repo.adopted(START, { config: { deltaPer: "branch" } });
  repo.commitCassettes({ "a.yml": "a2" });
  repo.record("b.yml", "b2");
  repo.git("add", "-A");
  repo.git("stash", "-q");
  repo.git("reset", "-q", "--hard", "HEAD~1");
  repo.tryGit("stash", "pop", "-q");
  repo.commit();
  expect(overlapsIn(repo)).toEqual([]);
  expect(repo.cloned()).toEqual({ ...START, "b.yml": "b2" });
});
