// Git hands control back in the middle of a command: at a conflict, at `edit`, or to an `exec` step.
import { expect, test } from "vitest";
import { githubToken } from "../support/cassettes.js";
import { fullTest, sample } from "../support/mode.js";
import { Repo } from "../support/repo.js";
import { likeLooseFiles, START } from "./twins.js";

const TOPIC = { "a.yml": "a2", "b.yml": "b1", "c.yml": "c1", "d.yml": "d1" };
const MAIN = { "a.yml": "a1", "b.yml": "b2" };
const BOTH = { ...TOPIC, "b.yml": "b2" };

test(
  "a merge, a rebase, a cherry-pick, a revert and an am that stop have their cassettes, and --abort undoes them",
  likeLooseFiles((repos) => {
    repos.diverge();
    for (const backend of ["--merge", "--apply"]) {
      repos.stops(`rebase ${backend} main`);
      repos.expectDisk({ "a.yml": "a2", "b.yml": "b2", "c.yml": "c1" });
      repos.git("rebase --abort");
      repos.expectDisk(TOPIC);
    }
    repos.git("format-patch -q -3 -o ../mail");
    repos.git("switch -q main");
    for (const command of [
      "merge topic",
      "cherry-pick main..topic",
      "am -3 ../mail/0001-before.patch ../mail/0002-clash.patch",
    ]) {
      repos.stops(command);
      expect(repos.packed.cassettes()).toMatchObject({ "a.yml": "a2", "c.yml": "c1" });
      repos.git(`${command.split(" ")[0]} --abort`);
      repos.expectDisk(MAIN);
    }
    repos.write("clash.js", "later");
    repos.commit("later");
    repos.stops("revert HEAD~1");
    repos.expectDisk(START);
    repos.git("revert --abort");
    repos.commit("nothing stale");
    repos.expectDisk(MAIN);
    repos.expectShelf();
  }),
);

fullTest(
  "am, revert -n and cherry-pick -n change the cassettes at once, so that an edit builds on them",
  likeLooseFiles((repos) => {
    repos.git("switch -qc topic");
    repos.commit("one", { "a.yml": "a2" });
    repos.commit("two", { "b.yml": "b2" });
    repos.git("format-patch -q -1 -o ../mail HEAD~1");
    repos.git("switch -q main");
    repos.git("am ../mail/0001-one.patch");
    repos.expectDisk({ "a.yml": "a2", "b.yml": "b1" });
    repos.git("revert -n HEAD");
    repos.expectDisk(START);
    repos.git("cherry-pick -n topic");
    repos.commit("edited", { "b.yml": "b2, edited" });
  }),
);

fullTest(
  "every exec step sees its commit's cassettes, and an edit stop can amend them",
  likeLooseFiles((repos) => {
    repos.commit("one", { "a.yml": "a2" });
    repos.commit("two", { "b.yml": "b2" });
    repos.commit("three", { "c.yml": "c1" });
    repos.git(["rebase", "-q", "--exec", "cat test/cassettes/* >>../seen; echo >>../seen", "HEAD~3"]);
    expect(repos.packed.read("../seen")).toBe("a2b1\na2b2\na2b2c1\n");
    repos.rebase("HEAD~3", "2s/pick/edit/");
    repos.expectDisk({ "a.yml": "a2", "b.yml": "b2" });
    repos.commit("two, amended", { "b.yml": "b3" }, "--amend");
    repos.git("rebase --continue");
    repos.expectDisk({ "a.yml": "a2", "b.yml": "b3", "c.yml": "c1" });
  }),
);

test.for(sample(["--merge", "--apply"]))(
  "what is recorded at a conflict of rebase %s is packed by git add, into that commit alone",
  likeLooseFiles((repos, backend) => {
    repos.diverge();
    repos.stops(`rebase ${backend} main`);
    repos.record({ "a.yml": "a3", "e.yml": "e1" });
    expect(repos.settle()).toContain("Packed and staged");
    repos.git("rebase --continue");
    repos.expectDisk({ ...BOTH, "a.yml": "a3", "e.yml": "e1" });
  }),
);

test.for(sample(["an earlier commit", "the last commit"]))(
  "what is recorded after git add at a conflict in %s has to be added too",
  likeLooseFiles((repos, which) => {
    repos.diverge();
    if (which === "the last commit") repos.git("reset -q --hard HEAD~1");
    repos.stops("rebase main");
    repos.settle();
    repos.record({ "a.yml": "late" });
    repos.stops("rebase --continue");
    repos.git("add -A");
    repos.git("rebase --continue");
  }),
);

test.for(
  sample([
    ["merge topic", "merge --continue"],
    ["merge --squash topic", "commit -m squashed"],
    ["cherry-pick topic~1", "cherry-pick --continue"],
    ["cherry-pick main..topic", "cherry-pick --continue"],
  ]),
)(
  "what is recorded at a conflict of %s is in the commit of %s",
  likeLooseFiles((repos, [command, conclusion]) => {
    repos.diverge();
    repos.git("switch -q main");
    repos.stops(command);
    repos.record({ "a.yml": "a3" });
    repos.settle();
    repos.git(conclusion);
    expect(repos.packed.cassettes()["a.yml"]).toBe("a3");
  }),
);

test.for(sample(["--abort", "--skip"]))(
  "rebase %s discards what was recorded at the stop, to the shelf",
  likeLooseFiles((repos, way) => {
    repos.diverge();
    repos.stops("rebase main");
    repos.record({ "a.yml": "added" });
    repos.settle();
    repos.record({ "b.yml": "not added" });
    repos.git(`rebase ${way}`);
    repos.commit("next");
    repos.expectShelf("added", "not added");
  }),
);

test.each(sample(["after git add", "before git add"], 2))(
  "a secret that is recorded at a rebase conflict, %s, is in no commit",
  (when) => {
    const repo = Repo.adopted();
    for (const branch of ["other", "topic"]) {
      repo.switch("-c", branch, "main");
      repo.write("clash.js", branch);
      repo.git("add", "clash.js");
      repo.commit();
    }
    expect(repo.tryGit("rebase", "other").status).toBe(1);
    repo.write("clash.js", "both");
    const leak = () => repo.record("a.yml", `Authorization: ${githubToken()}`);
    if (when === "before git add") leak();
    repo.git("add", "-A");
    if (when === "after git add") {
      leak();
      expect(repo.git("add", "-A").output).toContain("The cassettes were not packed");
    }
    const refused = repo.tryGit("rebase", "--continue");
    expect([refused.status > 0, refused.output]).toEqual([true, expect.stringContaining("The commit was stopped")]);
    expect(repo.lines("rev-list", "other..HEAD")).toEqual([]);

    repo.record("a.yml", "masked");
    repo.git("add", "-A");
    repo.git("rebase", "--continue");
    expect(repo.lines("log", "--format=", "--name-only", "--", "test/deltas")).toHaveLength(1);
    repo.expectPromises({ ...START, "a.yml": "masked" });
  },
);
