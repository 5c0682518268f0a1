import { expect, test } from "vitest";
import { installed, Repo } from "../../support/repo.js";
import { atEveryStep, expectNoLeftovers, gitSees, shelvedContents, stagedCassettes } from "./support.js";

test.each(["kill", "full"])("%s at every step of a rent: the next drop-off packs nothing stale", (fault) => {
  const main = { "a.yml": "a1", "b.yml": "b1", "c.yml": "c1" };
  const template = Repo.adopted(main);
  template.switch("-c", "feature");
  template.commitCassettes({ "a.yml": "a2", "b.yml": "b2", "deep/only.yml": "o1" });
  template.recordAll({ "b.yml": "edit of b2", "new.yml": "n1" });
  template.run("git", ["switch", "-q", "main"], { env: { BLOCKBUSTER: "0" } });

  atEveryStep(template, ["rent"], fault, (repo) => {
    repo.cli("rent", "--keep-edits");
    repo.cli("drop-off", "--stage");
    expect(repo.cassettes()).toEqual({ ...main, "new.yml": "n1" });
    expect(shelvedContents(repo)).toEqual(["edit of b2"]);
    expect(stagedCassettes(repo)).toEqual({ ...main, "new.yml": "n1" });
    expect(gitSees(repo)).toEqual(["A  test/deltas/STAMP_main.tar.gz"]);
    expectNoLeftovers(repo);
  });
});

test.each(["kill", "full"])("%s at every step of a first rent: what is missing is no deletion", (fault) => {
  const cassettes = { "a.yml": "a1", "deep/b.yml": "b1", "c.yml": "c1" };
  const template = Repo.adopted(cassettes, { config: { enableDeltas: false } }).clone();

  atEveryStep(template, ["rent"], fault, (repo) => {
    repo.run(installed.bin, ["hook", "pre-commit"]);
    expect(repo.cassettes()).toEqual(cassettes);
    expect(gitSees(repo)).toEqual([]);
    expectNoLeftovers(repo);
  });
});
