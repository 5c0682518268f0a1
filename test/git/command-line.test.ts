import { expect, test } from "vitest";
import { gitCommandIn, namedChange, readsAsAmend } from "../../src/git/command-line.js";

test.each([
  [["git", "commit", "--amend"], true],
  [["/usr/bin/git", "-c", "a=b", "commit", "-qa", "--amen", "--no-edit"], true],
  [["git", "commit", "-qm", "Reword", "--amend"], true],
  [["git", "commit", "-mReword", "--amend"], true],
  [["git", "commit", "--amend", "--no-amend"], false],
  [["git", "commit", "-m", "--amend"], false],
  [["git", "commit", "--file", "--amend"], false],
  [["git", "commit", "-m", "Explain the --amend flag"], false],
  [["git", "commit", "--", "--amend"], false],
  [["git", "-C", "commit", "merge", "--amend"], false],
  [["sh", "commit", "--amend"], false],
])("%j is an amend: %s", (argv, expected) => {
  expect(readsAsAmend(gitCommandIn(argv) ?? [])).toBe(expected);
});

test.each([
  ["revert --no-edit HEAD~2", "HEAD~2^1"],
  ["revert -n -m 2 abc123", "abc123^2"],
  ["revert abc123 --mainline=2", "abc123^2"],
  ["cherry-pick -x -m1 topic", "topic^1"],
  ["stash pop", "refs/stash@{0}^1"],
  ["stash apply -q --index 3", "refs/stash@{3}^1"],
  ["stash apply stash@{1}", "stash@{1}^1"],
  ["stash push", undefined],
  ["revert --abort", undefined],
  ["revert one two", undefined],
  ["cherry-pick main..topic", undefined],
  ["cherry-pick -X theirs topic", undefined],
  ["cherry-pick -3 topic", undefined],
  ["cherry-pick -", undefined],
  ["merge topic", undefined],
])("git %s applies the change against %s", (command, expected) => {
  const change = namedChange(command.split(" "));
  expect(change && `${change.revision}^${change.mainline}`).toBe(expected);
});
