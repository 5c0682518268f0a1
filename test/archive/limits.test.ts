import { expect, test } from "vitest";
import { fullTest } from "../support/mode.js";
import { Repo } from "../support/repo.js";
import { tarEntry, tarGz } from "./support.js";

const large = (take) => `take ${take}\n`.repeat(14_000);

function tryToCommit(repo, cassettes) {
  repo.recordAll(cassettes);
  repo.stageCode();
  return repo.tryGit("commit", "-qm", "Work");
}

for (const [limit, most, run] of [
  ["maxExpandedBytes", 250_000, test],
  ["maxEntries", 2, fullTest],
]) {
  run(`the commit that would cross ${limit} is stopped, and goes through after a compaction`, () => {
    const repo = Repo.adopted({ "a.yml": large(1) }, { config: { deltaPer: "commit", [limit]: most } });
    repo.commitCassettes({ "a.yml": large(2) });
    const { status, output } = tryToCommit(repo, { "a.yml": large(3) });
    expect([status, repo.deltas().length]).toEqual([1, 1]);
    expect(output).toMatch(/was not packed.*over the limit.*: blockbuster compact\n/);

    repo.cli("compact");
    repo.commit();
    repo.expectPromises({ "a.yml": large(3) });
  });
}

fullTest("a compaction is not advised where it would not help", () => {
  const repo = Repo.adopted({ "a.yml": "a1" }, { config: { deltaPer: "commit", maxEntries: 2 } });
  repo.commitCassettes({ "b.yml": "b1" });
  expect(tryToCommit(repo, { "c.yml": "c1" }).output).toMatch(/Raise "maxEntries" in the configuration\.\n/);
});

/** As after a merge of branches that were each below the limit. */
function overTheLimit(names) {
  const repo = Repo.adopted({ "a.yml": large(0) }, { config: { maxExpandedBytes: 250_000 } });
  for (const [at, name] of names.entries())
    repo.write(`test/deltas/170000000${at}_x.tar.gz`, tarGz(tarEntry(`cassettes/${name}`, large(at + 1))));
  repo.git("-c", "core.hooksPath=none", "add", "test/deltas");
  repo.git("-c", "core.hooksPath=none", "commit", "-qm", "Merge");
  return repo;
}

test("a project that is over a limit through hidden versions can be compacted", () => {
  const repo = overTheLimit(["a.yml", "a.yml", "a.yml"]);
  expect(repo.tryCli("rent").stderr).toMatch(/over the limit.*: blockbuster compact\n/);
  repo.cli("compact");
  repo.commit();
  repo.expectPromises({ "a.yml": large(3) });
  expect(repo.json("verify", "--since", "HEAD^").ok).toBe(true);
});

fullTest("a compaction extracts no cassettes that are over a limit by themselves", () => {
  const repo = overTheLimit(["b.yml", "c.yml"]);
  expect(repo.json("compact").error.code).toBe("ARCHIVE_TOO_LARGE");
  expect(Object.keys(repo.cassettes())).toEqual(["a.yml"]);
});
