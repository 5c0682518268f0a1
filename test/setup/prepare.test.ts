import fs from "node:fs";
import path from "node:path";
import { describe, expect, test } from "vitest";
import { installed, Repo } from "../support/repo.js";
import { pathWith, runPrepare } from "./support.js";

const CASSETTES = { "a.yml": "a1", "b.yml": "b1" };

describe("the prepare script", () => {
  test("gives a clone its hooks and cassettes, and leaves its files, recordings and stdout alone", () => {
    const repo = Repo.adopted();
    repo.write(".husky/pre-commit", repo.read(".husky/pre-commit").replace(">>>\n", ">>>\n# An older version.\n"));
    repo.git("commit", "-qam", "Older hooks");
    const clone = repo.clone();
    expect(runPrepare(clone)).toMatchObject({ status: 0, stdout: "" });
    expect(clone.cassettes()).toEqual(CASSETTES);
    expect(clone.lines("status", "--porcelain")).toEqual([]);

    clone.record("a.yml", "a2");
    expect(runPrepare(clone).output).toBe("");
    clone.commit();
    expect(clone.cloned()["a.yml"]).toBe("a2");
  });

  test("rents where there can be no hooks", () => {
    const clone = Repo.adopted().clone();
    const bin = path.join(installed.binDirectory, "blockbuster");
    function expectOnlyRent(env, output) {
      const result = runPrepare(clone, env);
      expect(result).toMatchObject({ status: 0, stderr: expect.stringMatching(output) });
      expect(clone.cassettes()).toEqual(CASSETTES);
      expect(clone.exists(".git/blockbuster-hooks/shims")).toBe(false);
      clone.delete("test/cassettes");
    }
    expect(runPrepare(clone, { PATH: pathWith() }).status).toBe(0);
    const withoutGit = pathWith(process.execPath, bin);
    fs.rmSync(path.join(withoutGit, "git"));
    expectOnlyRent({ PATH: withoutGit }, /git is not on PATH/);
    expectOnlyRent({ GIT_TEST_ASSUME_DIFFERENT_OWNER: "1" }, /safe\.directory/);
    expectOnlyRent({ HUSKY: "0" }, /2 cassettes/);
    clone.delete(".git");
    expectOnlyRent({}, /2 cassettes/);
  });
});
