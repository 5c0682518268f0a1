import fs from "node:fs";
import fc from "fast-check";
import { afterEach, expect, test, vi } from "vitest";
import { findRepository } from "../../src/git/repository.js";
import { chooseStager } from "../../src/git/stager.js";
import { stageFiles } from "../../src/git/staging.js";
import { IS_FULL } from "../support/mode.js";
import { Repo } from "../support/repo.js";

afterEach(() => vi.unstubAllEnvs());

// Names that sort around one another and around "/", of each length that pads an entry differently.
const pathOf = (...folders) =>
  fc
    .tuple(fc.array(fc.constantFrom(...folders), { maxLength: 3 }), fc.constantFrom("a.", "a-", "a0", "z"), fc.nat(8))
    .map(([parents, start, length]) => [...parents, `${start}${"x".repeat(length)}.gz`].join("/"));
const archives = fc.uniqueArray(pathOf("a", "a b", "a.d"), { maxLength: 6 });
const others = fc.uniqueArray(pathOf("a", "a.d", "ﬁ", "😀", "new\nline"), { maxLength: 12 });

function ordinary(skip) {
  const repo = Repo.init({ initArgs: ["--object-format=sha1"] });
  skip(repo.exists(".git/reftable"));
  for (const [name, value] of Object.entries(repo.env)) vi.stubEnv(name, value);
  return repo;
}

test("staging gives the index and the tree that git's own staging gives", async ({ skip }) => {
  const property = fc.asyncProperty(others, archives, archives, fc.boolean(), async (rest, old, added, hasTrees) => {
    const repo = ordinary(skip);
    for (const file of [...rest, ...old]) repo.write(file, file);
    repo.git("add", "-A");
    if (hasTrees) repo.git("write-tree");
    const removed = old.filter((file, at) => at % 2 === 0 && !added.includes(file));
    for (const file of removed) repo.delete(file);
    for (const file of added) repo.write(file, "new");
    const viaGit = { env: { GIT_INDEX_FILE: ".git/other" } };
    repo.run("git", ["add", "-A"], viaGit);

    const repository = findRepository(repo.dir);
    expect(chooseStager(repository, added).stager).toBe("isomorphic-git");
    await stageFiles(repository, { added, removed });
    expect(repo.git("fsck", "--no-dangling", "--no-progress").output).not.toMatch(/error|missing|invalid/);
    for (const args of [["ls-files", "-s"], ["write-tree"]]) {
      expect(repo.git(...args).stdout).toBe(repo.run("git", args, viaGit).stdout);
    }
  });
  await fc.assert(property, { seed: 15, numRuns: IS_FULL ? 80 : 10 });
});

test("git stages an executable archive, and one that has a tracked file in its way", ({ skip }) => {
  const repo = ordinary(skip);
  repo.write("deltas", "a file");
  repo.write("master.tar.gz/inner", "a folder");
  repo.git("add", "-A");
  repo.delete("master.tar.gz");
  repo.write("mounted.tar.gz", "");
  fs.chmodSync(repo.path("mounted.tar.gz"), 0o777);
  const reasonFor = (file) => chooseStager(findRepository(repo.dir), [file]).reason;
  expect(reasonFor("deltas/1_a.tar.gz")).toContain("needs a folder");
  expect(reasonFor("master.tar.gz")).toContain("needs a folder");
  expect(reasonFor("mounted.tar.gz")).toContain("is executable");
});
