// Sequences of rewrites and drop-offs in which each step changes what the next one finds.
import { expect, test } from "vitest";
import { Repo } from "../support/repo.js";
import { overlapsIn } from "../support/team.js";
import { likeLooseFiles, START, steps } from "./twins.js";

test(
  "a soft reset past an amended commit, and new recordings of its cassettes, shelve nothing",
  likeLooseFiles((repos) => {
    repos.commit("one", { "c.yml": "c1" });
    repos.commit("one, amended", { "a.yml": "a2" }, "--amend");
    repos.git("reset -q --soft HEAD~1");
    repos.commit("again", { "a.yml": "a3", "c.yml": "c2" });
    repos.expectShelf();
  }),
);

test(
  "a commit is amended at an edit stop, below the compaction that folds its delta",
  likeLooseFiles((repos) => {
    repos.commit("one", { "a.yml": "a2" });
    repos.compact();
    repos.rebase("HEAD~2", "1s/pick/edit/");
    repos.commit("one, amended", { "c.yml": "c1" }, "--amend");
    repos.git("rebase --continue");
    repos.expectDisk({ "a.yml": "a2", "b.yml": "b1", "c.yml": "c1" });
  }),
);

test(
  "a drop-off that was stashed and popped is no rival of the next recording",
  likeLooseFiles((repos) => {
    repos.work({ "a.yml": "a2" });
    repos.packed.cli("drop-off");
    repos.git("stash -u");
    repos.git("stash pop");
    repos.commit("one", { "a.yml": "a3" });
  }),
);

test("the delta that a mixed reset leaves does not follow a switch, and its recording is back on return", () => {
  const repo = Repo.adopted();
  repo.switch("-c", "other");
  repo.commitCassettes({ "a.yml": "other" });
  repo.switch("main");
  repo.commitCassettes({ "a.yml": "undone" });
  repo.git("reset", "-q", "HEAD~1");
  repo.delete("src");
  repo.switch("other");
  repo.expectPromises({ ...START, "a.yml": "other" });
  repo.switch("main");
  repo.commit();
  repo.expectPromises({ ...START, "a.yml": "undone" });
});

test("a commit and the compaction that folds it can be swapped", () => {
  const repo = Repo.adopted();
  repo.commitCassettes({ "e.yml": "e1" });
  repo.cli("compact");
  repo.commit();
  repo.run("git", ["rebase", "-i", "HEAD~2"], { env: steps("1{h;d;};2G") });
  expect(repo.json("status")).toMatchObject({ added: [], changed: [], removed: [], overlaps: [] });
  repo.expectPromises({ ...START, "e.yml": "e1" });
});

test("a revert under a drop-off of the same cassette says so at once, and loses neither", () => {
  const repo = Repo.adopted();
  repo.commitCassettes({ "a.yml": "a2" });
  repo.record("a.yml", "dropped off");
  repo.cli("drop-off");
  expect(repo.git("revert", "--no-edit", "HEAD").output).toMatch(/a\.yml: .* hides the version/);
  expect([repo.cassettes()["a.yml"], ...repo.shelved()]).toContain("dropped off");
  expect(repo.switch("-c", "next").output).toBe("");
  expect(repo.cloned()).toEqual(START);
  expect(overlapsIn(repo)).toEqual(["a.yml"]);
});

test(
  "a compaction is reverted after a second one, and the cassette that both folded stays",
  likeLooseFiles((repos) => {
    repos.commit("one", { "a.yml": "a2" });
    repos.compact();
    repos.commit("two", { "a.yml": "a3" });
    repos.packed.cli("compact");
    repos.commit("compact again");
    repos.git("revert --no-edit HEAD~2");
  }),
);

test(
  "a merge that brought a compaction is reverted after a second one",
  likeLooseFiles((repos) => {
    repos.git("switch -qc topic");
    repos.commit("one", { "a.yml": "a2" });
    repos.compact();
    repos.commit("back", { "a.yml": "a1" });
    repos.git("switch -q main");
    repos.commit("two", { "b.yml": "b2" });
    repos.git("merge --no-edit topic");
    repos.commit("three", { "a.yml": "a3" });
    repos.packed.cli("compact");
    repos.commit("compact again");
    repos.git("revert --no-edit -m1 HEAD~2");
  }),
);
