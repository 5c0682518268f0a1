// With a delta for each branch, a commit's file holds the earlier commits' recordings too.
import { expect, test } from "vitest";
import { fullTest, sample } from "../support/mode.js";
import { Repo } from "../support/repo.js";

/** Three commits on topic, which each record one cassette. The configuration is an old one, without `deltaPer`. */
function repacked() {
  return Repo.template("three repacks", () => {
    const repo = Repo.adopted({ a: "old", b: "old", c: "old" }, { config: {} });
    repo.switch("-c", "topic");
    for (const name of ["a", "b", "c"]) repo.commitCassettes({ [name]: "new" });
    expect(repo.deltas()).toHaveLength(1);
    return repo;
  });
}

test.each(
  sample(
    [
      ["topic", "revert --no-edit HEAD~2", "b c"],
      ["main", "cherry-pick topic~1", "b"],
      ["topic", "rebase --onto HEAD~3 HEAD~2", "b c"],
      ["topic", "revert --no-edit HEAD~1", "a c"],
      ["topic", "revert -n HEAD~2", "b c"],
      ["topic", "rebase --onto HEAD~2 HEAD~1", "a c"],
      ["topic", "rebase --apply --onto HEAD~3 HEAD~2", "b c"],
      ["main", "cherry-pick topic", "c"],
      ["main", "cherry-pick topic~2 topic", "a c"],
    ],
    3,
  ),
)("on %s, git %s leaves only %s recorded, in the commit too, or else says so", (branch, command, recorded) => {
  const repo = repacked();
  repo.switch(branch);
  const { status, output } = repo.tryGit(...command.split(" "));
  if (status !== 0) return expect(output).toMatch(/CONFLICT .*test\/deltas/);
  // Git names the commit of `revert -n` only after its last hook.
  if (command.includes(" -n ")) repo.git("status");
  const loose = Object.fromEntries(["a", "b", "c"].map((name) => [name, recorded.includes(name) ? "new" : "old"]));
  expect(repo.cassettes(), output).toEqual(loose);
  if (output.includes("The expected version is on disk as an edit") || command.includes(" -n ")) repo.commit();
  repo.expectPromises(loose);
});

fullTest("a revert of the last commit and a hard reset need no word", () => {
  const repo = repacked();
  expect(repo.git("revert", "--no-edit", "HEAD").output).not.toContain("did not carry");
  repo.expectPromises({ a: "new", b: "new", c: "old" });
  repo.git("reset", "-q", "--hard", "HEAD~3");
  repo.expectPromises({ a: "new", b: "old", c: "old" });
});

fullTest.each([
  ["HEAD~3", []],
  ["HEAD~3", ["stash", "stash pop"]],
  ["main", ["stash", "stash pop"]],
])("after a mixed reset to %s, past several repacks, %j and a commit keep every recording", (target, commands) => {
  const repo = repacked();
  repo.commitCassettes({ d: "new" });
  repo.git("reset", "-q", target);
  repo.write("package.json", "{ }");
  for (const command of commands) repo.git(...command.split(" "));
  repo.commit("-a");
  expect(repo.cloned()).toEqual({ a: "new", b: "new", c: "new", d: "new" });
});
