import { expect, test } from "vitest";
import { fullTest, sample } from "../support/mode.js";
import { Repo } from "../support/repo.js";
import { likeLooseFiles, START } from "./twins.js";

test(
  "a stash keeps an edit and a new cassette out of a hotfix, and pop brings them back",
  likeLooseFiles((repos) => {
    repos.git("switch -qc topic");
    repos.commit("one", { "b.yml": "b2" });
    repos.work({ "a.yml": "edit", "new.yml": "new" });
    expect(repos.git("stash")).toContain("Stashed a.yml, new.yml.");
    repos.expectDisk({ "a.yml": "a1", "b.yml": "b2" });
    repos.git("switch -q main");
    repos.commit("hotfix");
    repos.git("switch -q topic");
    expect(repos.git("stash pop")).toContain("new.yml back from the shelf");
    repos.commit("two");
    repos.expectDisk({ "a.yml": "edit", "b.yml": "b2", "new.yml": "new" });
    repos.expectShelf();
  }),
);

test(
  "a stash can be applied again and again, and after drop the shelf has its recordings",
  likeLooseFiles((repos) => {
    repos.work({ "a.yml": "edit", "deep/new.yml": "new" });
    repos.git("stash -u");
    repos.expectDisk(START);
    repos.git("stash apply");
    repos.git("reset -q --hard");
    repos.git("stash apply");
    repos.expectDisk({ "a.yml": "edit", "b.yml": "b1", "deep/new.yml": "new" });
    repos.git("stash -u");
    repos.git("stash drop");
    repos.git("stash drop");
    repos.commit("without");
    repos.expectDisk(START);
    expect(new Set(repos.packed.shelved())).toEqual(new Set(["edit", "new"]));
  }),
);

fullTest(
  "each of several stashes has its own recordings, whatever is dropped or popped first",
  likeLooseFiles((repos) => {
    for (const cassettes of [{ "a.yml": "first" }, { "a.yml": "second" }, { "b.yml": "third" }]) {
      repos.work(cassettes);
      repos.git("stash push -m pop");
    }
    repos.git("stash drop stash@{1}");
    repos.git("stash pop 1");
    repos.expectDisk({ "a.yml": "first", "b.yml": "b1" });
    repos.git("restore package.json");
    repos.commit("first");
    repos.git("stash pop");
    repos.commit("both");
    repos.expectDisk({ "a.yml": "first", "b.yml": "third" });
    repos.expectShelf("second");
  }),
);

fullTest(
  "a stash is popped on another branch",
  likeLooseFiles((repos) => {
    repos.commit("one", { "b.yml": "b2" });
    repos.work({ "a.yml": "edit" });
    repos.git("stash");
    repos.git("switch -qc older HEAD~1");
    repos.git("stash pop");
    repos.commit("two");
    repos.expectDisk({ "a.yml": "edit", "b.yml": "b1" });
  }),
);

test.for(sample([[["--stage"]], [[]]]))(
  "a stash takes a drop-off %j that is not committed",
  likeLooseFiles((repos, [flags]) => {
    repos.work({ "a.yml": "edit" });
    repos.packed.cli("drop-off", ...flags);
    repos.git("stash");
    repos.commit("hotfix");
    repos.expectDisk(START);
    repos.git("stash pop");
    repos.commit("recorded");
    repos.expectShelf();
  }),
);

test(
  "reset --hard discards edits and new cassettes to the shelf, and restores what is missing",
  likeLooseFiles((repos) => {
    repos.record({ "a.yml": "bad", "new.yml": "new" });
    repos.both((repo) => repo.erase("b.yml"));
    expect(repos.git("reset -q --hard")).toContain("Shelved a.yml, new.yml");
    repos.commit("one");
    repos.expectDisk(START);
    repos.expectShelf("bad", "new");
  }),
);

test(
  "the three resets undo a commit as they undo its files",
  likeLooseFiles((repos) => {
    repos.commit("one", { "a.yml": "a2" });
    repos.commit("two", { "b.yml": "b2", "c.yml": "c1" });
    repos.git("reset -q --hard HEAD~1");
    repos.expectDisk({ "a.yml": "a2", "b.yml": "b1" });
    repos.commit("three", { "b.yml": "b3" });
    repos.git("reset -q --soft HEAD~1");
    repos.commit("three again", { "b.yml": "b4" });
    repos.git("reset -q HEAD~1");
    repos.expectDisk({ "a.yml": "a2", "b.yml": "b4" });
    repos.git("reset -q --hard");
    repos.commit("four");
    repos.expectDisk({ "a.yml": "a2", "b.yml": "b1" });
  }),
);

fullTest("a stash that conflicts says so each time, and still applies where it fits", () => {
  const repo = Repo.adopted(undefined, { config: { deltaPer: "commit" } });
  repo.record("a.yml", "stashed");
  repo.write("package.json", "{ }");
  repo.git("stash", "-q");
  repo.commitCassettes({ "a.yml": "a2" });
  for (const _ of [1, 2]) {
    expect(repo.git("stash", "apply", "-q").output).toContain("The stash holds another recording of a.yml");
    repo.git("restore", "package.json");
  }
  repo.git("reset", "-q", "--hard", "HEAD~");
  repo.git("stash", "pop", "-q");
  expect(repo.cassettes()["a.yml"]).toBe("stashed");
});

fullTest("a stashed delta that comes back over another recording says so", () => {
  const repo = Repo.adopted(undefined, { config: { deltaPer: "commit" } });
  repo.record("a.yml", "stashed");
  repo.cli("drop-off");
  repo.git("stash", "-qu");
  repo.commitCassettes({ "a.yml": "a2" });
  expect(repo.git("stash", "pop", "-q").output).toContain("The stash holds another recording of a.yml");
});

fullTest(
  "stash -u after a mixed reset takes the recordings of the undone commit, and pop brings them back",
  likeLooseFiles((repos) => {
    repos.remove("a.yml");
    repos.commit("one", { "b.yml": "b2" });
    repos.git("reset -q HEAD~1");
    repos.git("stash -qu");
    repos.expectDisk(START);
    expect(repos.git("stash pop -q")).not.toContain("not in this clone");
    repos.expectDisk({ "b.yml": "b2" });
    repos.commit("again", { "a.yml": "a2" });
    repos.expectShelf();
  }),
);
