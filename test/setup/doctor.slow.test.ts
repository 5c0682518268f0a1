import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { CHECKOUT } from "../../scripts/lib/package.js";
import { Repo, scratch } from "../support/repo.js";
import { MASTER } from "../support/team.js";
import { adopt, expectCommitsPack, expectMended, pathWith, problems, project } from "./support.js";

const SHIMS = ".git/blockbuster-hooks/shims";

test.each([
  ["hooks", "shims that were deleted", (repo) => repo.delete(SHIMS)],
  ["hooks", "a hook that lost our block", (repo) => repo.write(".husky/pre-commit", "true\n")],
  ["hooks", "a shim that is not executable", (repo) => fs.chmodSync(repo.path(SHIMS, "pre-commit"), 0o644)],
  ["hooks", "an unset hooksPath", (repo) => repo.git("config", "--unset", "core.hooksPath")],
  ["hooks-path", "a hooksPath that was taken over", (repo) => repo.git("config", "core.hooksPath", ".other")],
  ["shims", "shims that husky rewrote", (repo) => repo.run("node", [`${CHECKOUT}/node_modules/husky/bin.js`])],
  [
    "earlier-hooks",
    "a new hook without a shim",
    (repo) => repo.write(".git/hooks/reference-transaction", "#!/bin/sh\n", 0o755),
  ],
  [
    "worktrees",
    "a worktree without hooks",
    (repo) => {
      repo.git("worktree", "add", path.join(scratch(), "w"));
      repo.write(`${SHIMS}/worktrees.config`, "[core]\nhooksPath = /where/it/was\n");
    },
  ],
  ["ignored-cassettes", "cassettes that are not ignored", (repo) => repo.write(".gitignore", "")],
  ["ignored-archives", "archives that are ignored", (repo) => repo.write(".git/info/exclude", "*.gz\n")],
  ["attributes", "archives that are not binary", (repo) => repo.write(".gitattributes", "* text\n")],
  ["unread-archives", "a master that was moved", (repo) => repo.git("mv", MASTER, "vcr_cassettes.tar.gz")],
  [
    "archives",
    "damage that was committed",
    (repo) => {
      fs.truncateSync(repo.path(MASTER), 40);
      repo.git("commit", "-qanm", "Damage");
    },
  ],
  ["drivers", "a missing merge driver", (repo) => repo.git("config", "--remove-section", "merge.blockbuster")],
])("%s: finds and mends %s", (check, _, breakIt) => {
  const repo = Repo.adopted();
  breakIt(repo);
  expectMended(repo, check);
  expectCommitsPack(repo);
});

test.each([
  ["tracked-cassettes", /blockbuster migrate/, (repo) => repo.git("add", "-f", "test/cassettes")],
  ["ignored-archives", /\.gitignore$/, (repo) => fs.appendFileSync(repo.path(".gitignore"), "deltas/\n")],
  ["switches", /unset HUSKY/, (repo) => Object.assign(repo.env, { HUSKY: "0" })],
  ["switches", /init\.sh$/, (repo) => repo.write(`${repo.env.XDG_CONFIG_HOME}/husky/init.sh`, "export HUSKY=0\n")],
  ["binary", /npm install/, (repo) => Object.assign(repo.env, { PATH: pathWith(process.execPath) })],
  ["configuration", /blockbuster\.config\.json$/, (repo) => repo.write("blockbuster.config.json", '{ "nope": 1 }')],
])("%s: points to %s", (check, fix, breakIt) => {
  const repo = project();
  adopt(repo);
  breakIt(repo);
  expect(problems(repo)).toEqual([expect.objectContaining({ check, fix: expect.stringMatching(fix) })]);
});

test("finds hooks that were committed without their run bit", () => {
  const repo = project({ ".githooks/README": "" });
  repo.git("config", "core.hooksPath", ".githooks");
  repo.git("config", "core.fileMode", "false");
  adopt(repo);
  expectMended(repo, "run-bit");
});
