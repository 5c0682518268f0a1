// Git undoes, moves and rewrites commits.
import { expect, test } from "vitest";
import { fullTest, sample } from "../support/mode.js";
import { likeLooseFiles, START } from "./twins.js";

test(
  "revert and cherry-pick move one commit's cassettes, removals included",
  likeLooseFiles((repos) => {
    repos.git("switch -qc topic");
    repos.commit("one", { "a.yml": "a2" });
    repos.remove("b.yml");
    repos.commit("two", { "c.yml": "c1" });
    repos.commit("three", { "d.yml": "d1" });
    repos.git("revert --no-edit HEAD~1");
    repos.expectDisk({ "a.yml": "a2", "b.yml": "b1", "d.yml": "d1" });
    repos.git("switch -q main");
    repos.git("cherry-pick topic~2");
    repos.expectDisk({ "a.yml": "a1", "c.yml": "c1" });
  }),
);

fullTest(
  "reorder, autosquash and drop move each commit's cassettes with it",
  likeLooseFiles((repos) => {
    repos.commit("one", { "a.yml": "a2" });
    repos.remove("b.yml");
    repos.commit("two", { "c.yml": "c1" });
    repos.commit("fixup! one", { "a.yml": "a3" });
    repos.git("rebase -qi --autosquash HEAD~3");
    repos.rebase("HEAD~2", "1{h;d;};2G");
    repos.git("branch reordered");
    repos.rebase("HEAD~2", "1d");
    repos.expectDisk({ "a.yml": "a3", "b.yml": "b1" });
  }),
);

test.for(
  sample(
    [
      ["a reword", "-i", "1s/pick/reword/"],
      ["rebase --apply", "--apply", ""],
      ["a squash", "-i", "2s/pick/squash/"],
      ["rebase --merge", "--merge", ""],
    ],
    2,
  ),
)(
  "%s under --autostash adds no recording to a commit, and gives the edits back",
  likeLooseFiles((repos, [, backend, script]) => {
    repos.commit("theirs", { "b.yml": "b2" });
    repos.git("switch -qc topic HEAD~1");
    repos.commit("one", { "a.yml": "a2" });
    repos.commit("two");
    repos.work({ "a.yml": "edit", "new.yml": "new" });
    repos.git(`rebase --autostash ${backend} main`, { GIT_SEQUENCE_EDITOR: `sed -i.bak '${script}'` });
    repos.commit("mine");
    repos.expectDisk({ "a.yml": "edit", "b.yml": "b2", "new.yml": "new" });
    repos.expectShelf();
  }),
);

fullTest(
  "a cherry-pick and a revert gain no recording that was not added",
  likeLooseFiles((repos) => {
    repos.commit("one", { "a.yml": "a2" });
    repos.commit("two", { "b.yml": "b2" });
    repos.both((repo) => repo.record("new.yml", "new"));
    repos.git("revert --no-edit HEAD~1");
    repos.git("cherry-pick HEAD~2");
    repos.expectDisk({ "a.yml": "a2", "b.yml": "b2", "new.yml": "new" });
  }),
);

test(
  "--amend changes a recording, and takes one back so that no archive has it",
  likeLooseFiles((repos) => {
    repos.commit("one", { "a.yml": "a2" });
    repos.commit("two", { "a.yml": "mistake", "b.yml": "b2", "c.yml": "mistake" });
    repos.both((repo) => repo.erase("c.yml"));
    repos.commit("two, amended", { "a.yml": "a2", "b.yml": "b3" }, "--amend");
    const { packed } = repos;
    expect(packed.deltas().map((delta) => packed.entries(`test/deltas/${delta}`))).toEqual([
      ["cassettes/a.yml"],
      ["cassettes/b.yml"],
    ]);
    repos.commit("two, emptied", { "b.yml": "b1" }, "--amend");
    expect(packed.deltas()).toHaveLength(1);
  }),
);

/** The files could not carry the change, so it takes one more step to put it into the commit. */
function amendWithEdit(repos, output) {
  expect(output).toContain("The expected version is on disk as an edit");
  repos.commit("amended", {}, "--amend");
}

fullTest(
  "after a compaction, a revert and a cherry-pick put the right versions on disk as edits",
  likeLooseFiles((repos) => {
    repos.remove("b.yml");
    repos.commit("one", { "a.yml": "a2", "c.yml": "c1" });
    repos.compact();
    const output = repos.git("revert --no-edit HEAD~1");
    repos.expectDisk(START);
    amendWithEdit(repos, output);
    amendWithEdit(repos, repos.git("cherry-pick HEAD~2"));
    repos.expectDisk({ "a.yml": "a2", "c.yml": "c1" });
  }),
);

fullTest(
  "a cherry-pick whose delta loses by its stamp puts its version on disk as an edit",
  likeLooseFiles((repos) => {
    repos.git("switch -qc topic");
    repos.commit("picked", { "a.yml": "picked" });
    repos.git("switch -q main");
    repos.commit("away", { "a.yml": "a2" });
    repos.commit("back", { "a.yml": "a1" });
    amendWithEdit(repos, repos.git("cherry-pick topic"));
    repos.expectDisk({ ...START, "a.yml": "picked" });
  }),
);

test.for(
  sample([
    ["revert -n HEAD~2", "revert --abort"],
    ["revert -n HEAD~2", "reset --merge"],
    ["revert --no-edit HEAD~2 HEAD~3", "revert --abort"],
    ["revert --no-edit HEAD~3", "revert --skip"],
  ]),
)(
  "after a compaction, %s then %s leaves no edit but the user's",
  likeLooseFiles((repos, [command, abort]) => {
    repos.write("clash.js", "1");
    repos.commit("one", { "d.yml": "d1" });
    repos.remove("b.yml");
    repos.commit("two", { "a.yml": "a2", "c.yml": "c1" });
    repos.write("clash.js", "2");
    repos.commit("three", { "e.yml": "e1" });
    repos.compact();
    repos.record({ "e.yml": "mine" });
    if (command.includes("-n ")) repos.git(command);
    else repos.stops(command);
    repos.git(abort);
    repos.expectDisk({ "a.yml": "a2", "c.yml": "c1", "d.yml": "d1", "e.yml": "mine" });
    repos.expectShelf();
  }),
);
