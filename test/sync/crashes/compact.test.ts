import { expect, test } from "vitest";
import { Repo } from "../../support/repo.js";
import { atEveryStep, expectNoLeftovers, gitSees, stagedCassettes } from "./support.js";

test.each(["kill", "full"])("%s at every step of a compaction", (fault) => {
  const template = Repo.adopted(undefined, { config: { deltaPer: "commit" } });
  template.git("config", "index.version", "2");
  template.commitCassettes({ "a.yml": "a2", "gone.yml": "g1" });
  template.cli("rm", "gone.yml");
  template.commitCassettes({ "a.yml": "a3" });
  template.record("unpacked.yml", "u1");

  atEveryStep(template, ["compact"], fault, (repo) => {
    repo.cli("compact");
    expect(repo.cassettes()).toEqual({ "a.yml": "a3", "b.yml": "b1", "unpacked.yml": "u1" });
    expect(stagedCassettes(repo)).toEqual({ "a.yml": "a3", "b.yml": "b1" });
    expect(gitSees(repo)).toEqual([
      "D  test/deltas/STAMP_main.tar.gz",
      "D  test/deltas/STAMP_main.tar.gz",
      "M  test/vcr_cassettes.tar.gz",
    ]);
    expectNoLeftovers(repo);
  });
});
