import { expect, test } from "vitest";
import { isIndexAsHead, readIndex } from "../../src/git/index-file.js";
import { looseTreeFiles } from "../../src/git/loose.js";
import { listTree } from "../../src/git/objects.js";
import { findRepository } from "../../src/git/repository.js";
import { Repo } from "../support/repo.js";

const FILES = ["a.b", "a/b c", "a/é", "a/deep/er", "a-b/c", "ab", "z"];
const PATHS = [["a"], ["a/deep", "z"], ["ab", "a.b"], ["a/b c"], ["missing"], ["z/below"]];

/** `skip` is called where only git reads the refs or the objects. */
function committed(skip = undefined) {
  const repo = Repo.init();
  skip?.(/reftable|sha256/.test(repo.read(".git/config")));
  for (const file of FILES) repo.write(file, file);
  repo.git("add", "-A");
  repo.git("commit", "-qm", "Files");
  return { repo, repository: findRepository(repo.dir) };
}

test("a commit's loose files are those that git lists, on a branch and detached", ({ skip }) => {
  const { repo, repository } = committed(skip);
  for (const place of [["-c", "topic/one"], ["--detach"]]) {
    repo.git("switch", "-q", ...place);
    for (const revision of ["HEAD", ...repo.lines("rev-parse", "HEAD")])
      for (const paths of PATHS)
        expect(looseTreeFiles(repository, revision, paths)).toEqual(listTree(repository, "HEAD~0", paths));
  }
  expect(looseTreeFiles(repository, "HEAD", ["a"]).map(({ path }) => path)).toEqual(["a/b c", "a/deep/er", "a/é"]);
});

test("git is asked once a ref or any tree on the way is packed", ({ skip }) => {
  const { repo, repository } = committed(skip);
  const expected = listTree(repository, "HEAD", ["a"]);
  repo.git("gc", "-q");
  expect(looseTreeFiles(repository, "HEAD", ["a"])).toBeUndefined();
  repo.write("z", "changed");
  repo.git("commit", "-qam", "Change");
  expect(looseTreeFiles(repository, "HEAD", ["z"])).toHaveLength(1);
  expect(looseTreeFiles(repository, "HEAD", ["a"])).toBeUndefined();
  expect(listTree(repository, "HEAD", ["a"])).toEqual(expected);
});

test("the index is as HEAD or not, whether or not git has worked out its tree", ({ skip }) => {
  const { repo, repository } = committed(skip);
  const answers = () => {
    const before = isIndexAsHead(repository);
    const [tree] = repo.lines("write-tree");
    expect(readIndex(repository).plain.tree).toBe(tree);
    return [before, isIndexAsHead(repository)];
  };
  expect(answers()).toEqual([true, true]);
  repo.write("z", "changed");
  repo.git("add", "z");
  expect(answers()).toEqual([false, false]);
  repo.write("z", "z");
  repo.git("add", "z");
  expect(answers()).toEqual([true, true]);
});

test("every entry of the index is under the root", () => {
  const { repository } = committed();
  const entries = readIndex(repository).under(".");
  expect(entries.map(({ path }) => path)).toEqual(FILES.toSorted());
});
