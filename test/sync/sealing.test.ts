import { expect, test } from "vitest";
import { fullTest, sample } from "../support/mode.js";
import { Repo } from "../support/repo.js";
import { commitAt, expectFresh, hosted, join, land, NOW, overlapsIn, push, setClock, YEAR } from "../support/team.js";

const PER_BRANCH = [undefined, { config: { deltaPer: "branch" } }];

fullTest("a delta is replaced until a tag, a branch or a remote holds it", () => {
  const { one } = hosted(...PER_BRANCH);
  one.switch("-c", "topic");
  commitAt(one, 1, { "a.yml": "a2" });
  const first = commitAt(one, 2, { "c.yml": "c1" });
  expect(one.deltas()).toEqual([expect.stringMatching(`^${NOW + 2}_\\w+_topic.tar.gz$`)]);
  expect(one.entries(`test/deltas/${first}`)).toEqual(["cassettes/a.yml", "cassettes/c.yml"]);

  const sealers = [() => one.git("tag", "v1"), () => one.git("branch", "other"), () => push(one)];
  for (const [index, seal] of sealers.entries()) {
    seal();
    commitAt(one, 3 + index, { "a.yml": `a${3 + index}` });
    expect(one.lines("diff", "--name-status", "HEAD^", "HEAD", "--", "test")).toEqual([
      expect.stringMatching(`^A\ttest/deltas/${NOW + 3 + index}_\\w+_topic.tar.gz$`),
    ]);
  }
  expectFresh(one, { "a.yml": "a5", "b.yml": "b1", "c.yml": "c1" });
});

fullTest("a delta is sealed by a later one that touches one of its cassettes", () => {
  const repo = Repo.adopted(...PER_BRANCH);
  repo.switch("-c", "topic");
  const own = commitAt(repo, 1, { "a.yml": "topic" });
  repo.switch("main");
  const later = commitAt(repo, 2, { "a.yml": "main" });
  repo.switch("topic");
  repo.git("merge", "-q", "main");
  const next = commitAt(repo, 3, { "b.yml": "b2" });
  expect(repo.deltas()).toEqual([own, later, next]);
  expectFresh(repo, { "a.yml": "main", "b.yml": "b2" }, ["a.yml"]);
});

test.each(sample(["main", "shared"]))("two clones that commit on %s keep each other's recordings", (branch) => {
  const { one, server } = hosted(...PER_BRANCH);
  if (branch !== "main") one.switch("-c", branch);
  commitAt(one, 1, { "a.yml": "a2" });
  push(one);
  const two = join(server);
  two.switch(branch);
  commitAt(two, 2, { "b.yml": "b2" });
  commitAt(one, 3, { "c.yml": "c1" });
  push(one);
  two.git("pull", "-q", branch === "main" ? "--rebase" : "--no-rebase");
  commitAt(two, 4, { "c.yml": "c2" });
  push(two);
  if (branch !== "main") land(server, branch);
  expectFresh(server, { "a.yml": "a2", "b.yml": "b2", "c.yml": "c2" });
});

fullTest("a stacked branch lands after its parent has moved on and was squashed", () => {
  const { one, server } = hosted(...PER_BRANCH);
  one.switch("-c", "parent");
  commitAt(one, 1, { "a.yml": "a2", "b.yml": "b2" });
  one.switch("-c", "child");
  commitAt(one, 2, { "a.yml": "a3" });
  push(one);
  one.switch("parent");
  commitAt(one, 3, { "b.yml": "b3" });
  push(one);
  land(server, "parent", "--squash");
  land(server, "child");
  expectFresh(server, { "a.yml": "a3", "b.yml": "b3" });
});

fullTest("a reused branch name starts a delta of its own", () => {
  const { one, server } = hosted(...PER_BRANCH);
  one.switch("-c", "fix");
  const first = commitAt(one, 1, { "a.yml": "a2" });
  push(one);
  land(server, "fix", "--squash");
  one.git("fetch", "-q", "--prune");
  one.switch("-C", "fix", "--no-track", "origin/main");
  const second = commitAt(one, 2, { "b.yml": "b2" });
  expect(one.deltas()).toEqual([first, second]);
  push(one);
  land(server, "fix");
  expectFresh(server, { "a.yml": "a2", "b.yml": "b2" });
});

fullTest("a pushed delta stays sealed after its branch was deleted on the server", () => {
  const { one, server } = hosted(...PER_BRANCH);
  one.switch("-c", "topic");
  commitAt(one, 1, { "c.yml": "c1" });
  push(one);
  land(server, "topic", "--squash");
  one.git("branch", "-q", "-dr", "origin/topic");
  one.cli("rm", "c.yml");
  one.commit();
  push(one);
  land(server, "topic", "--squash");
  expectFresh(server, { "a.yml": "a1", "b.yml": "b1" });
});

test.each(
  sample([
    ["ahead", "commit", YEAR],
    ["behind", "branch", -YEAR],
    ["ahead", "branch", YEAR],
    ["behind", "commit", -YEAR],
  ]),
)("a clock that is a year %s hides no recording, with a delta for each %s", (_way, deltaPer, error) => {
  const { one, server } = hosted(undefined, { config: { deltaPer } });
  commitAt(one, 0, { "a.yml": "a2" });
  push(one);
  const wrong = join(server);
  commitAt(wrong, error, { "a.yml": "a3" });
  push(wrong);
  one.git("pull", "-q");
  expect(one.cassettes()["a.yml"]).toBe("a3");
  commitAt(one, 60, { "a.yml": "a4" });
  expectFresh(one, { "a.yml": "a4", "b.yml": "b1" });
});

test.each(sample(["commit", "branch"]))(
  "two clones that pack on one branch in the same second give their deltas different names (%s)",
  (deltaPer) => {
    const { one, server } = hosted(undefined, { config: { deltaPer } });
    const two = join(server);
    expect(commitAt(one, 1, { "a.yml": "a2" })).not.toBe(commitAt(two, 1, { "b.yml": "b2" }));
    push(one);
    setClock(two, NOW + 5).git("-c", "merge.blockbuster.driver=false", "pull", "-q", "--rebase");
    two.expectPromises({ "a.yml": "a2", "b.yml": "b2" });
    expect(overlapsIn(two)).toEqual([]);
  },
);

fullTest("two clones that share the gem's delta name, and pack in the same second, are merged by the driver", () => {
  const { one, server } = hosted(undefined, { config: { currentDeltaName: "shared" } });
  const two = join(server);
  expect([commitAt(one, 1, { "a.yml": "a2" }), commitAt(two, 1, { "b.yml": "b2" })]).toEqual(
    Array(2).fill(`${NOW + 1}_shared.tar.gz`),
  );
  push(one);
  setClock(two, NOW + 5).git("pull", "-q", "--rebase");
  two.expectPromises({ "a.yml": "a2", "b.yml": "b2" });
  expect(overlapsIn(two)).toEqual([]);
});
