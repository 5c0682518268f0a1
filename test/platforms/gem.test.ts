import { test } from "vitest";
import { Repo } from "../support/repo.js";
import { expectFresh, NOW, setClock } from "../support/team.js";

/** The gem's drop-off: it replaces its one delta by a plain tar file with a new stamp, and no metadata. */
function gemDropsOff(repo, seconds, cassettes) {
  for (const delta of repo.deltas()) if (delta.endsWith("_gem.tar.gz")) repo.delete(`test/deltas/${delta}`);
  repo.recordAll(cassettes);
  const entries = Object.keys(cassettes).map((name) => `cassettes/${name}`);
  repo.run("tar", ["-czf", `test/deltas/${NOW + seconds}_gem.tar.gz`, "-C", "test", ...entries]);
  repo.git("add", "-A");
  repo.run("git", ["commit", "-qm", "The gem's"], { env: { BLOCKBUSTER: "0" } });
  repo.cli("rent");
}

test.each(["commit", "branch"])(
  "the gem and we write in turn, with a delta for each %s, and nothing overlaps",
  (deltaPer) => {
    const repo = Repo.adopted(undefined, { config: { deltaPer } });
    setClock(repo, NOW + 10).commitCassettes({ "a.yml": "ours 1" });
    gemDropsOff(repo, 20, { "a.yml": "gem 1", "b.yml": "gem 1" });
    setClock(repo, NOW + 30).commitCassettes({ "a.yml": "ours 2" });
    // The gem leaves out what a later delta has replaced, so the version that ours names is now in no archive.
    gemDropsOff(repo, 40, { "b.yml": "gem 2" });
    expectFresh(repo, { "a.yml": "ours 2", "b.yml": "gem 2" });

    setClock(repo, NOW + 50).cli("rm", "b.yml");
    repo.commit();
    gemDropsOff(repo, 60, { "c.yml": "gem 3" });
    expectFresh(repo, { "a.yml": "ours 2", "c.yml": "gem 3" });
  },
);
