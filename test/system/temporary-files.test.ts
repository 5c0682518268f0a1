import fs from "node:fs";
import { expect, test } from "vitest";
import { fullTest } from "../support/mode.js";
import { installed, Repo } from "../support/repo.js";

/** Runs a command that is killed when it first calls this function of node:fs for a path that matches. */
function killedAt(repo, call, pattern, ...args) {
  repo.write(
    "../kill.cjs",
    `const fs = require("fs"), original = fs.${call};
    fs.${call} = (...args) => args.some((it) => ${pattern}.test(it)) ? process.kill(process.pid, "SIGKILL") : original(...args);`,
  );
  const { signal } = repo.try(process.execPath, ["--require", repo.path("../kill.cjs"), installed.bin, ...args]);
  expect(signal).toBe("SIGKILL");
}

const leftovers = (directory) =>
  fs.readdirSync(directory, { recursive: true }).filter((name) => /blockbuster-tmp-\d/.test(name));

test("git does not add what a killed migration leaves, and the next one removes it", () => {
  const repo = Repo.init();
  repo.write("package.json", "{}\n");
  repo.record("a.yml", "a1");
  repo.git("add", "-A");
  repo.git("commit", "-qm", "Loose");
  killedAt(repo, "renameSync", /\.gitattributes$/, "migrate");
  expect(leftovers(repo.dir)).not.toEqual([]);
  expect(repo.git("add", "-A", "--dry-run").output).not.toContain("blockbuster-tmp");

  repo.cli("migrate");
  expect(leftovers(repo.dir)).toEqual([]);
});

fullTest("the copies of a killed diff go with the next command", () => {
  const repo = Repo.adopted();
  repo.commitCassettes({ "a.yml": "a2" });
  fs.mkdirSync(repo.path("../tmp"));
  repo.env = { ...repo.env, TMPDIR: repo.path("../tmp") };
  killedAt(repo, "rmSync", /blockbuster-tmp/, "diff", "HEAD^", "HEAD");
  expect(leftovers(repo.path(".."))).not.toEqual([]);

  repo.cli("status");
  expect(leftovers(repo.path(".."))).toEqual([]);
});
