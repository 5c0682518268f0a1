import { expect, test } from "vitest";
import { addRemote, committed, expectMended, migrateAndCommit, tape, which } from "./support.js";

test.skipIf(!which("git-lfs"))("cassettes that were in Git LFS stay there as archives, and keep our drivers", () => {
  const repo = committed({ "README.md": "" });
  repo.git("lfs", "install");
  repo.git("lfs", "track", "*.yml");
  repo.record("a.yml", tape("a"));
  repo.git("add", "-A");
  repo.git("commit", "-qm", "Record");
  migrateAndCommit(repo);
  expect(repo.git("cat-file", "blob", "HEAD:test/vcr_cassettes.tar.gz").stdout).toMatch(/^version .*git-lfs/);
  const remote = addRemote(repo);
  repo.git("push", "origin", "main");
  expect(remote.cloned()).toEqual({ "a.yml": tape("a") });

  repo.git("lfs", "track", "*.tar.gz");
  expectMended(repo, "attributes");
  expect(repo.lines("check-attr", "filter", "merge", "--", "test/vcr_cassettes.tar.gz").join()).toMatch(
    /lfs.*blockbuster/,
  );
});
