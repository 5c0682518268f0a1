import fs from "node:fs";
import { expect, test } from "vitest";
import { githubToken } from "../support/cassettes.js";
import { fullTest } from "../support/mode.js";
import { Repo } from "../support/repo.js";
import { MASTER } from "../support/team.js";
import {
  commitAll,
  committed,
  contents,
  expectHealthy,
  expectMended,
  migrateAndCommit,
  problems,
  rentedClone,
  snapshot,
  tape,
} from "./support.js";

const checks = (repo) => problems(repo).map(({ check }) => check);

test("passes a sound set-up and changes nothing, and fails a fresh clone with the command to run", () => {
  const repo = Repo.adopted();
  const before = snapshot(repo);
  expect(repo.cli("doctor").stdout).toMatch(/^ok +The hooks are active[\s\S]*with isomorphic-git[\s\S]*No problems/);
  expect(snapshot(repo)).toEqual(before);

  expect(repo.clone().tryCli("doctor")).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/not active in this worktree.*\n +Run: blockbuster install-hooks/),
  });
});

fullTest("names Jujutsu, which runs no hook", () => {
  const repo = Repo.adopted();
  repo.write(".jj/.gitignore", "/*\n");
  expect(repo.cli("doctor").stdout).toMatch(/^note +Jujutsu/m);
});

test("finds many faults at once, and their commands mend them all", () => {
  const repo = Repo.adopted();
  repo.commitCassettes({ "a.yml": "a2" });
  repo.write(".husky/post-merge", "true\n");
  repo.write(".gitignore", "*.gz\n");
  fs.appendFileSync(repo.path(".gitattributes"), "*.tar.gz diff=lfs merge=lfs -text\n");
  repo.git("config", "--remove-section", "merge.blockbuster");
  repo.write("blockbuster.config.json", '{ "enableDeltas": false }');

  const found = problems(repo);
  expect(found.map(({ check }) => check)).toEqual([
    "hooks",
    "drivers",
    "ignored-cassettes",
    "ignored-archives",
    "attributes",
    "unread-archives",
  ]);
  for (const fix of new Set(found.map(({ fix }) => fix))) repo.run("sh", ["-c", fix]);
  expectHealthy(repo);
  commitAll(repo);
  repo.expectPromises({ "a.yml": "a2", "b.yml": "b1" });
});

test("fails whenever a commit would: for a damaged archive, a patch's text, a secret or a wrong folder", () => {
  const repo = Repo.adopted();
  fs.truncateSync(repo.path(MASTER), 40);
  expectMended(repo, "archives");

  repo.write(MASTER, "a.yml\nb.yml\n");
  expect(problems(repo)[0].message).toContain("git diff --binary --no-textconv");
  repo.git("restore", MASTER);

  repo.record("c.yml", tape(githubToken()));
  expect(checks(repo)).toEqual(["next-commit"]);
  expect(repo.tryCli("doctor").stdout).not.toContain("\\n");
  repo.erase("c.yml");

  repo.write("blockbuster.config.json", '{ "cassetteDirectory": "casettes", "enableDeltas": true }');
  expect(checks(repo)).toEqual(expect.arrayContaining(["cassette-directory", "archives"]));
});

fullTest("tells a folder that has moved from a new one, and so do status and migrate", () => {
  const repo = committed({ "api/a.go": "", "api/fixtures/a.yml": tape("a"), "web/vcr/b.yml": tape("b") });
  migrateAndCommit(repo);
  repo.git("mv", "api", "service");
  for (const command of ["status", "migrate"])
    expect(repo.tryCli(command).stderr).toContain("Run: blockbuster mv api/fixtures service/fixtures");
  expectMended(repo, "cassette-directory");
  commitAll(repo);
  expect(rentedClone(repo)).toEqual(contents(repo));
  expect(repo.exists("api")).toBe(false);
});
