import { expect, test } from "vitest";
import { Repo } from "../../support/repo.js";
import { atEveryStep, expectNoLeftovers, gitSees, shelvedContents, stagedCassettes } from "./support.js";

test.each([
  ["kill", "isomorphic-git"],
  ["full", "git"],
])("%s at every step of a drop-off that replaces a delta and stages it with %s", (fault, stager) => {
  const template = Repo.adopted();
  if (stager === "git") template.git("config", "index.version", "2");
  template.switch("-c", "feature");
  template.commitCassettes({ "a.yml": "a2" });
  template.recordAll({ "b.yml": "b2", "new.yml": "n1" });
  const all = { "a.yml": "a2", "b.yml": "b2", "new.yml": "n1" };

  atEveryStep(template, ["hook", "pre-commit"], fault, (repo) => {
    repo.cli("hook", "pre-commit");
    expect(repo.cassettes()).toEqual(all);
    expect(stagedCassettes(repo)).toEqual(all);
    expect(gitSees(repo)).toEqual(["D  test/deltas/STAMP_feature.tar.gz", "A  test/deltas/STAMP_feature.tar.gz"]);
    expect(shelvedContents(repo)).toEqual([]);
    expect(repo.git("fsck", "--no-dangling", "--no-progress").output).toBe("");
    expectNoLeftovers(repo);
  });
});
