import { expect, test } from "vitest";
import { readsAsAmend } from "../../src/git/amend.js";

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
  [["sh", "commit", "--amend"], undefined],
])("%j is an amend: %s", (argv, expected) => {
  expect(readsAsAmend(argv)).toBe(expected);
});
