import { expect, test } from "vitest";
import { adopt, expectCommitsPack, expectHealthy, hookLog, logging, project, snapshot } from "./support.js";

test("husky scripts keep their arguments, stdin and exit code", () => {
  const repo = project({ ".husky/post-rewrite": logging("rewrite"), ".husky/pre-commit": 'test -z "$VETO"\n' });
  const log = hookLog(repo);
  adopt(repo);
  const [before] = repo.lines("rev-parse", "HEAD");
  repo.commit("--amend");
  expect(log.take()).toEqual(["rewrite amend", `${before} ${repo.lines("rev-parse", "HEAD")}`]);
  repo.stageCode();
  expect(repo.try("git", ["commit", "-m", "Work"], { env: { VETO: "1" } }).status).toBe(1);
});

test("hooks in .git/hooks go on running, and can stop a commit", () => {
  const repo = project();
  repo.write(".git/hooks/pre-commit", '#!/bin/sh\ntest -z "$VETO"\n', 0o755);
  adopt(repo);
  repo.stageCode();
  expect(repo.try("git", ["commit", "-m", "Work"], { env: { VETO: "1" } }).status).toBe(1);
  expectCommitsPack(repo);
});

test("the repository's own hooksPath is joined in place, and left as it was by uninstall-hooks", () => {
  const script = '#!/bin/bash\nset -euo pipefail\necho theirs >>"$LOG"\nexit 0\n';
  const repo = project({ ".githooks/pre-commit": script });
  repo.git("config", "core.hooksPath", ".githooks");
  const log = hookLog(repo);
  adopt(repo);
  expect(log.take()).toEqual(["theirs"]);
  expect(repo.lines("config", "core.hooksPath")).toEqual([".githooks"]);
  expectCommitsPack(repo);
  expectHealthy(repo);

  repo.cli("uninstall-hooks");
  expect(snapshot(repo.at(".githooks"))).toEqual({ "pre-commit": script });
});
