import { expect, test } from "vitest";
import { fullTest, sample } from "../support/mode.js";
import { Repo } from "../support/repo.js";
import { commitAt, dryRun, expectFresh, overlapsIn, staged } from "../support/team.js";

/** main recorded first and topic second. topic is checked out. */
function diverged(onMain, onTopic) {
  const repo = Repo.adopted();
  repo.git("branch", "topic");
  const earlier = commitAt(repo, 1, onMain);
  repo.switch("topic");
  return { repo, earlier, later: commitAt(repo, 2, onTopic) };
}

test.each(sample(["rebase", "merge"]))("a %s goes through, the later delta wins, and both deltas are named", (how) => {
  const { repo, earlier, later } = diverged(
    { "a.yml": "main", "b.yml": "same" },
    { "a.yml": "topic", "b.yml": "same" },
  );
  const line = `a.yml: test/deltas/${later} hides the version in test/deltas/${earlier}`;
  const { output } = repo.git(how, "-q", "main");
  expect(output).toContain("1 overlap:");
  expect(output).toContain(line);
  expect(repo.cli("status").stdout).toContain(line);
  expect(repo.cassettes()).toEqual({ "a.yml": "topic", "b.yml": "same" });

  repo.commitCassettes({ "a.yml": "again" });
  expectFresh(repo, { "a.yml": "again", "b.yml": "same" });
});

test("resolve picks either version, by file or by branch, and the choice holds in a clone", () => {
  const { repo, earlier } = diverged({ "a.yml": "main", "b.yml": "main" }, { "a.yml": "topic", "b.yml": "topic" });
  repo.git("merge", "-q", "main");
  repo.git("tag", "sealed");
  expect(repo.tryCli("resolve")).toMatchObject({ status: 1, stdout: expect.stringContaining("Open overlaps:") });
  expect(repo.tryCli("resolve", "a.yml", "--from", "other")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining(`Use --from ${earlier} or --from`),
  });
  expect(dryRun(repo, "resolve", "a.yml", "--from", earlier)).toContain("Would take a.yml");

  repo.cli("resolve", "a.yml", "--from", earlier);
  expect(overlapsIn(repo)).toEqual(["b.yml"]);
  repo.cli("resolve", "test/cassettes/b.yml", "--from", "topic");
  expect(staged(repo)).toEqual([`A\ttest/deltas/${repo.deltas().at(-1)}`]);
  repo.git("commit", "-qm", "Resolve");
  expect(repo.cassettes()).toEqual({ "a.yml": "main", "b.yml": "topic" });
  expectFresh(repo, { "a.yml": "main", "b.yml": "topic" });
});

fullTest("a removal overlaps with a recording, and a file with a folder", () => {
  const { repo } = diverged({ "a.yml": "main", login: "file" }, { "login/ok.yml": "folder" });
  repo.cli("rm", "a.yml");
  repo.commit();
  repo.git("merge", "-q", "main");
  expect(repo.cassettes()).toEqual({ "b.yml": "b1", "login/ok.yml": "folder" });
  expect(overlapsIn(repo)).toEqual(["a.yml", "login"]);
  repo.cli("resolve", "--from", "main");
  repo.commit();
  expect(repo.cassettes()).toEqual({ "a.yml": "main", "b.yml": "b1", login: "file" });
  expectFresh(repo, { "a.yml": "main", "b.yml": "b1", login: "file" });
});
