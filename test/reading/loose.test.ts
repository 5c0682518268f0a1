import { expect, test } from "vitest";
import { json, monorepo, sh } from "../freshness/support.js";
import { fullTest } from "../support/mode.js";
import { Repo } from "../support/repo.js";
import { tape } from "./support.js";

function commit(repo, subject, cassettes = {}) {
  repo.recordAll(cassettes);
  repo.stageCode();
  repo.git("add", "-A");
  repo.git("commit", "-qm", subject);
}

/** A repository without blockbuster's set-up, which tracks its cassettes in an unusual folder. */
function plainRepo() {
  const repo = Repo.init();
  repo.cassetteDirectory = "spec/tapes";
  repo.write("spec/film_spec.rb", "# source\n");
  commit(repo, "First", { "a.yml": tape('{"stock":3}'), "films/b.yml": tape("b1"), "films/c.yml": tape("c1") });
  return repo;
}

const story = (repo, ...args) =>
  repo.json("log", ...args).commits.map(({ status, cassette, subject }) => `${subject}: ${status} ${cassette}`);

test("with no set-up, the reading commands work on tracked cassettes, and write nothing", () => {
  const repo = plainRepo();
  commit(repo, "Second", { "a.yml": tape('{"stock":2}') });
  repo.recordAll({ "films/b.yml": tape("periwinkle"), "new.yml": tape("n1") });
  repo.erase("films/c.yml");
  const status = repo.git("status", "--porcelain", "--ignored").stdout;

  expect(repo.cli("diff", "HEAD~", "HEAD").stdout).toContain("stock: 3 → 2");
  expect(repo.cli("diff", "--name-status").stdout).toBe("M\tfilms/b.yml\nD\tfilms/c.yml\nA\tnew.yml\n");
  expect(repo.at("spec").cli("ls", "HEAD", "--", "tapes/a.yml").stdout).toBe("a.yml\ttapes/a.yml\n");
  expect(repo.cli("show", "HEAD~:a.yml").stdout).toBe(tape('{"stock":3}'));
  expect(repo.cli("log", "-p", "-n", "1", "spec/tapes").stdout).toMatch(/^\w{12} \S+ Second .*a\.yml.*stock: 3 → 2/s);
  expect(repo.cli("grep", "-i", "PERI").stdout).toBe("films/b.yml: #1 response body: periwinkle\n");
  expect(repo.tryCli("grep", "peri", "HEAD")).toMatchObject({ status: 1, output: "" });
  expect(repo.git("status", "--porcelain", "--ignored").stdout).toBe(status);
  expect(repo.tryGit("config", "--get-regexp", "blockbuster|hookspath").stdout).toBe("");
});

fullTest("the migration changes no cassette, and the log goes on across it and across an old branch", () => {
  const repo = plainRepo();
  repo.switch("-c", "old");
  commit(repo, "Old", { "films/d.yml": tape("d1") });
  repo.switch("main");
  repo.cli("migrate");
  commit(repo, "Migrate");
  expect(repo.cli("diff", "HEAD~", "HEAD", "--exit-code").stdout).toBe("");
  commit(repo, "Packed", { "films/b.yml": tape("b2") });
  repo.git("-c", "core.hooksPath=/dev/null", "merge", "-q", "--no-edit", "old");

  expect(story(repo, "films").sort()).toEqual([
    "First: added films/b.yml",
    "First: added films/c.yml",
    "Old: added films/d.yml",
    "Packed: modified films/b.yml",
  ]);
  expect(repo.cli("grep", "-l", "^(b2|d1)$", "HEAD").stdout).toBe("films/b.yml\nfilms/d.yml\n");
  expect(repo.cli("diff", "--name-status", "HEAD~", "HEAD").stdout).toBe("A\tfilms/d.yml\n");
});

fullTest("a revision's cassettes are found where the worktree has none, and line ends are no change", () => {
  const repo = plainRepo();
  repo.switch("-c", "topic");
  repo.write("api/cassettes/z.yml", tape("z1"));
  commit(repo, "Elsewhere");
  repo.switch("main");
  expect(repo.cli("diff", "--name-status", "main...topic").stdout).toBe("A\tapi/cassettes/z.yml\n");

  const crlf = repo.clone("-c", "core.autocrlf=true");
  expect(crlf.cli("diff", "HEAD", "--exit-code").stdout).toBe("");
  const before = crlf.cassettes();
  expect(json(crlf, "rerecord", "--", "true").notRecorded).toHaveLength(3);
  expect(crlf.cassettes()).toEqual(before);
});

fullTest("rerecord keeps the drift, and loses no edit when the tests fail or it is killed", () => {
  const repo = plainRepo();
  repo.record("films/c.yml", tape("mine"));
  const before = repo.cassettes();
  repo.write("../new/a.yml", tape('{"stock":2}'));
  repo.write("../new/films/b.yml", tape("b1", { day: 22 }));
  repo.write("../new/films/c.yml", tape("c2"));
  const record = "test ! -e spec/tapes/a.yml; cp -R ../new/. spec/tapes";

  const failed = repo.tryCli("rerecord", ...sh(`${record}; false`));
  expect(failed).toMatchObject({ status: 2, stdout: expect.stringContaining("stock: 3 → 2") });
  expect(repo.cassettes()).toEqual(before);
  expect(repo.shelved()).toEqual([tape("b1", { day: 22 }), tape("c2"), tape('{"stock":2}')]);
  repo.cli("shelf", "drop", "--all");

  repo.tryCli("rerecord", ...sh("kill -9 $PPID"));
  expect(repo.cli("ls").stderr).toContain("A rerecord did not finish");
  expect(repo.cassettes()).toEqual(before);

  expect(json(repo, "rerecord", ...sh(record))).toMatchObject({
    changed: ["a.yml", "films/c.yml"],
    volatile: ["films/b.yml"],
  });
  expect(repo.shelved()).toEqual([tape("b1", { day: 22 }), tape("mine")]);
  repo.cli("shelf", "restore", "films/c.yml");
  expect(repo.cassettes()).toEqual({ ...before, "a.yml": tape('{"stock":2}') });
  expect(repo.lines("status", "--porcelain", "--ignored")).toEqual([
    " M spec/tapes/a.yml",
    " M spec/tapes/films/c.yml",
  ]);
});

fullTest("cassettes that were never committed come back after a killed rerecord took all of them away", () => {
  const repo = Repo.init();
  repo.cassetteDirectory = "spec/tapes";
  repo.record("a.yml", tape("a1"));
  expect(repo.tryCli("rerecord", ...sh("kill -9 $PPID")).signal).toBe("SIGKILL");
  expect(repo.cli("diff", "--name-status").stdout).toBe("A\ta.yml\n");
  expect(repo.cassettes()).toEqual({ "a.yml": tape("a1") });
  repo.delete("spec");
  expect(repo.cli("diff").stderr).toContain("Found no cassettes");
});

fullTest("grep covers several configurations, and succeeds if any has a match", () => {
  const [repo] = monorepo({ one: { "a.yml": tape("needle") }, two: { "a.yml": tape("hay") } });
  expect(repo.cli("grep", "needle").stdout).toBe("one:\na.yml: #1 response body: needle\n");
  expect(repo.tryCli("grep", "needle", "--", "two/test/cassettes").status).toBe(1);
  expect(repo.tryCli("grep", "absent").status).toBe(1);
  expect(repo.tryCli("grep", "(")).toMatchObject({ status: 2, stderr: expect.stringContaining("add -F") });
});

fullTest("unused lists tracked cassettes, joins shards, and stages their removal", () => {
  const repo = plainRepo();
  for (const [shard, name] of ["a.yml", "films/b.yml"].entries())
    repo.write(`../${shard}.json`, repo.tryCli("unused", "--json", "--", "cat", `spec/tapes/${name}`).stdout);
  expect(json(repo, "unused", "--join", "../0.json", "../1.json").unused).toEqual(["films/c.yml"]);

  repo.record("films/c.yml", tape("mine"));
  expect(json(repo, "unused", "--remove", "--", "cat", "spec/tapes/a.yml").removed).toEqual([
    "films/b.yml",
    "films/c.yml",
  ]);
  expect(repo.lines("status", "--porcelain")).toEqual(["D  spec/tapes/films/b.yml", "D  spec/tapes/films/c.yml"]);
  expect(repo.shelved()).toEqual([tape("mine")]);
});
