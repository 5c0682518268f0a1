// Rarer forms of the commands in stash.test.ts, stops.test.ts and replays.test.ts.
import { expect, test } from "vitest";
import { likeLooseFiles, START, steps } from "./twins.js";

test.for([
  ["stash save old form", "stash pop --index"],
  ["stash push --include-untracked --message apply", "stash apply stash@{0}"],
  ["-c core.quotePath=off stash -qu", "stash branch fresh"],
  ["stash --keep-index", "stash pop"],
  ["stash --all", "stash pop"],
])(
  "git %s, then git %s",
  likeLooseFiles((repos, [away, back]) => {
    repos.commit("one", { "b.yml": "b2" });
    repos.work({ "a.yml": "edit", "new.yml": "new" });
    // The index would keep the new one, where the pending file's is not staged.
    if (away === "stash --keep-index") repos.git("add test");
    // With --all git takes the rented files too, as it takes all that it ignores.
    if (away === "stash --all") repos.both((repo) => repo.git("stash", "--all"));
    else repos.git(away);
    repos.git(back);
    repos.commit("two");
    repos.expectDisk({ "a.yml": "edit", "b.yml": "b2", "new.yml": "new" });
  }),
);

test(
  "a stash of one other path leaves the recordings alone",
  likeLooseFiles((repos) => {
    repos.work({ "a.yml": "edit" });
    repos.git("stash push -- package.json");
    repos.commit("one");
    repos.git("stash pop");
    repos.expectDisk({ ...START, "a.yml": "edit" });
  }),
);

test(
  "a stash takes a removal that is not committed",
  likeLooseFiles((repos) => {
    repos.remove("a.yml");
    repos.git("stash");
    repos.expectDisk(START);
    repos.git("stash pop");
    repos.commit("one");
    repos.expectDisk({ "b.yml": "b1" });
  }),
);

test(
  "a pop that conflicts in the code brings the recording, and can be repeated after a reset",
  likeLooseFiles((repos) => {
    repos.work({ "a.yml": "edit" });
    repos.git("stash");
    repos.work({});
    repos.commit("clash");
    repos.stops("stash pop");
    repos.git("reset -q --hard HEAD~1");
    repos.git("stash pop");
    repos.expectDisk({ ...START, "a.yml": "edit" });
  }),
);

test.for([
  ["reset --keep HEAD~1", "edit"],
  ["reset --merge HEAD~1", "edit"],
  ["reset --har HEAD~1", "a1"],
  ["-c alias.undo=reset undo --hard HEAD~1", "a1"],
  ["checkout -f HEAD~1", "a1"],
  ["checkout -f", "a1"],
  ["switch --discard-changes -c other HEAD~1", "a1"],
  ["checkout -b fix HEAD~1", "edit"],
])(
  "after git %s, an edited cassette holds %s",
  likeLooseFiles((repos, [command, content]) => {
    repos.commit("one", { "b.yml": "b2" });
    repos.record({ "a.yml": "edit" });
    repos.git(command);
    expect(repos.packed.cassettes()["a.yml"]).toBe(content);
    repos.expectShelf(...(content === "edit" ? [] : ["edit"]));
  }),
);

test(
  "a commit that is undone and cleaned away does not come back",
  likeLooseFiles((repos) => {
    repos.commit("one", { "a.yml": "a2" });
    repos.commit("two", { "b.yml": "b2" });
    repos.git("reset -q HEAD~1");
    // Git does not see the recording by its path, and a clean runs no hook.
    repos.both((repo) => [repo.git("checkout", "."), repo.git("clean", "-fd")]);
    repos.both((repo) => repo.git("commit", "--allow-empty", "-m", "three"));
    repos.expectDisk({ "a.yml": "a2", "b.yml": "b1" });
  }),
);

test.for([
  ["merge --autostash main", "merge --abort"],
  ["merge --autostash main", "merge --continue"],
  ["rebase --autostash main", "rebase --abort"],
  ["rebase --autostash main", "rebase --continue"],
  ["rebase --autostash --apply main", "rebase --abort"],
  ["rebase --autostash --apply main", "rebase --continue"],
  ["pull --rebase --autostash . main", "rebase --continue"],
])(
  "git %s keeps an edit out of the stop, and git %s gives it back",
  likeLooseFiles((repos, [command, ending]) => {
    repos.diverge();
    repos.work({ "c.yml": "edit" });
    repos.stops(command);
    expect(repos.packed.cassettes()["c.yml"]).toBe("c1");
    if (ending.endsWith("--continue")) repos.settle();
    repos.git(ending);
    expect(repos.packed.cassettes()["c.yml"]).toBe("edit");
    repos.expectShelf();
  }),
);

test.for([
  ["merge topic", "merge --abort"],
  ["cherry-pick topic~1", "cherry-pick --abort"],
  ["cherry-pick main..topic", "cherry-pick --skip"],
])(
  "an edit from before git %s outlasts git %s",
  likeLooseFiles((repos, [command, ending]) => {
    repos.diverge();
    repos.git("switch -q main");
    repos.record({ "b.yml": "edit" });
    repos.stops(command);
    repos.git(ending);
    expect(repos.packed.cassettes()["b.yml"]).toBe("edit");
  }),
);

test.for(["--continue", "--skip"])(
  "am %s after a conflict",
  likeLooseFiles((repos, way) => {
    repos.diverge();
    repos.both((repo) => repo.write("../mail", repo.git("format-patch", "-3", "--stdout").stdout));
    repos.git("switch -q main");
    repos.stops("am -3 ../mail");
    if (way === "--continue") {
      repos.record({ "a.yml": "a3" });
      repos.settle();
    }
    repos.git(`am ${way}`);
    expect(repos.packed.cassettes()).toMatchObject({ "a.yml": way === "--skip" ? "a1" : "a3", "d.yml": "d1" });
  }),
);

test(
  "what is recorded and added at an edit stop is amended in by rebase --continue",
  likeLooseFiles((repos) => {
    repos.commit("one", { "a.yml": "a2" });
    repos.commit("two", { "b.yml": "b2" });
    repos.rebase("HEAD~2", "1s/pick/edit/");
    repos.record({ "a.yml": "a3" });
    repos.git("add -A");
    repos.git("rebase --continue");
    repos.expectDisk({ "a.yml": "a3", "b.yml": "b2" });
  }),
);

test(
  "a commit is split at an edit stop, and a break and a failed exec have their cassettes",
  likeLooseFiles((repos) => {
    repos.commit("one", { "a.yml": "a2" });
    repos.commit("two", { "b.yml": "b2" });
    repos.git("rebase -i HEAD~2", steps("1s/pick/edit/;2s/$/\\nexec false\\nbreak/"));
    repos.git("reset -q HEAD~1");
    repos.commit("first half");
    repos.commit("second half", { "c.yml": "c1" });
    repos.stops("rebase --continue");
    repos.git("rebase --continue");
    repos.git("rebase --continue");
    repos.expectDisk({ "a.yml": "a2", "b.yml": "b2", "c.yml": "c1" });
  }),
);

test(
  "a merge is reverted, and several commits at once",
  likeLooseFiles((repos) => {
    repos.git("switch -qc topic");
    repos.commit("one", { "a.yml": "a2" });
    repos.git("switch -q main");
    repos.commit("two", { "b.yml": "b2" });
    repos.commit("three", { "c.yml": "c1" });
    repos.git("merge --no-edit topic");
    repos.git("revert --no-edit -m 1 HEAD");
    repos.git("revert --no-edit HEAD~2 HEAD~3");
    repos.expectDisk(START);
  }),
);

test(
  "a stash and a rebase conflict in a linked worktree",
  likeLooseFiles((repos) => {
    repos.diverge();
    repos.git("switch -q main");
    repos.git("worktree add -q ../linked topic");
    [repos.loose, repos.packed] = [repos.loose.at("../linked"), repos.packed.at("../linked")];
    repos.work({ "c.yml": "edit" });
    repos.git("stash");
    repos.stops("rebase main");
    repos.record({ "a.yml": "a3" });
    repos.settle();
    repos.git("rebase --continue");
    repos.git("stash pop");
    repos.expectDisk({ "a.yml": "a3", "b.yml": "b2", "c.yml": "edit", "d.yml": "d1" });
  }),
);
