import fs from "node:fs";
import { describe, expect, test } from "vitest";
import { fullTest } from "../support/mode.js";
import { Repo } from "../support/repo.js";

const MASTER = "test/vcr_cassettes.tar.gz";
const PENDING = "test/cassettes.pending";

function onLoginBranch(deltaPer = "commit") {
  return Repo.template(`login, with a delta for each ${deltaPer}`, () => {
    const repo = Repo.adopted({ "a.yml": "a1", "nested/b.yml": "b1" }, { config: { deltaPer } });
    repo.switch("-c", "feature/login");
    repo.commitCassettes({ "login/ok.yml": "ok1" });
    repo.commitCassettes({ "a.yml": "a2" });
    return repo;
  });
}

describe("with the hooks installed", () => {
  test("the first commit holds a master and no loose cassette", () => {
    const repo = Repo.adopted();
    expect(repo.lines("ls-files", "test")).toEqual([PENDING, MASTER]);
    expect(repo.entries(MASTER)).toEqual(["cassettes/a.yml", "cassettes/b.yml"]);
    repo.expectPromises({ "a.yml": "a1", "b.yml": "b1" });
  });

  test("a new set-up gives each commit a delta of its own, named for the branch", () => {
    expect(JSON.parse(Repo.adopted().read("blockbuster.config.json")).deltaPer).toBe("commit");
    const repo = onLoginBranch();
    expect(repo.deltas()).toEqual(Array(2).fill(expect.stringMatching(/^\d{10}_[0-9a-f]{10}_feature-login\.tar\.gz$/)));
    const deltas = repo.deltas().map((name) => `test/deltas/${name}`);
    expect(deltas.map((delta) => repo.entries(delta))).toEqual([["cassettes/login/ok.yml"], ["cassettes/a.yml"]]);
    expect(repo.lines("log", "--reverse", "--format=", "--name-status", "main..", "--", "test")).toEqual(
      deltas.map((delta) => `A\t${delta}`),
    );
  });

  test('with deltaPer "branch", two commits leave one delta with only the changes, and the master untouched', () => {
    const repo = onLoginBranch("branch");
    expect(repo.deltas()).toEqual([expect.stringMatching(/^\d{10}_[0-9a-f]{10}_feature-login\.tar\.gz$/)]);
    const delta = `test/deltas/${repo.deltas()[0]}`;
    expect(repo.entries(delta)).toEqual(["cassettes/a.yml", "cassettes/login/ok.yml"]);
    expect(repo.lines("diff", "--name-only", "main", "--", "test")).toEqual([delta]);
    repo.expectPromises({ "a.yml": "a2", "login/ok.yml": "ok1", "nested/b.yml": "b1" });
  });

  test("the cassettes follow a switch, and untouched files are not rewritten", () => {
    const repo = onLoginBranch();
    const identity = () => {
      const { ino, ctimeMs } = fs.statSync(repo.path("test/cassettes/nested/b.yml"));
      return [ino, ctimeMs];
    };
    const before = identity();
    expect(repo.switch("main").output).toBe("blockbuster: Rented 1 cassette, removed 1.\n");
    expect(repo.exists("test/cassettes/login")).toBe(false);
    expect(repo.commit().output).toBe("");
    expect(repo.deltas()).toEqual([]);
    repo.expectPromises({ "a.yml": "a1", "nested/b.yml": "b1" });
    repo.switch("feature/login");
    expect(repo.cassettes()).toEqual({ "a.yml": "a2", "login/ok.yml": "ok1", "nested/b.yml": "b1" });
    expect(identity()).toEqual(before);
  });

  test("an unpacked recording survives every switch", () => {
    const repo = onLoginBranch();
    repo.recordAll({ "new.yml": "new", "nested/b.yml": "b-edit", "a.yml": "a-edit", "login/ok.yml": "ok-edit" });
    const { output } = repo.switch("main");
    expect(output).toContain("Shelved a.yml, login/ok.yml");
    expect(output).toContain("come back on feature/login");
    expect(repo.cassettes()).toEqual({ "a.yml": "a1", "nested/b.yml": "b-edit", "new.yml": "new" });
    repo.switch("-c", "third");
    expect(repo.json("shelf", "list")).toHaveLength(2);
    repo.switch("feature/login");
    expect(repo.json("shelf", "list")).toEqual([]);
    repo.commit();
    repo.expectPromises({ "a.yml": "a-edit", "login/ok.yml": "ok-edit", "nested/b.yml": "b-edit", "new.yml": "new" });
  });

  fullTest("a recording that followed one switch comes back on the branch that it was made on", () => {
    const repo = onLoginBranch();
    repo.switch("main");
    repo.record("a.yml", "made-on-main");
    repo.switch("-c", "passing-through");
    repo.switch("feature/login");
    expect(repo.cassettes()["a.yml"]).toBe("a2");
    repo.switch("main");
    expect(repo.cassettes()["a.yml"]).toBe("made-on-main");
  });

  test("two branches that changed different cassettes merge, and plain tar gives the same cassettes", () => {
    const repo = onLoginBranch();
    repo.switch("-c", "feature/search", "main");
    repo.commitCassettes({ "nested/b.yml": "b2" });
    repo.switch("main");
    repo.git("merge", "-q", "feature/login");
    repo.git("merge", "-q", "feature/search");
    const merged = { "a.yml": "a2", "login/ok.yml": "ok1", "nested/b.yml": "b2" };
    repo.expectPromises(merged);
    const clone = repo.clone();
    for (const archive of [MASTER, ...clone.deltas().map((name) => `test/deltas/${name}`)]) {
      expect(clone.run("tar", ["xzf", archive, "-C", "test"]).output).toBe("");
    }
    expect(clone.cassettes()).toEqual(merged);
  });

  test("a branch's delta whose changes were all undone is removed", () => {
    const repo = onLoginBranch("branch");
    repo.erase("login/ok.yml");
    repo.commitCassettes({ "a.yml": "a1" });
    expect(repo.lines("ls-files", "test")).toEqual([PENDING, MASTER]);
    repo.expectPromises({ "a.yml": "a1", "nested/b.yml": "b1" });
  });

  test("a missing cassette stays archived and stays missing, until the archives change it", () => {
    const repo = onLoginBranch();
    repo.erase("nested/b.yml");
    repo.erase("a.yml");
    repo.commit();
    expect(repo.cloned()).toEqual({ "a.yml": "a2", "login/ok.yml": "ok1", "nested/b.yml": "b1" });
    repo.switch("main");
    expect(repo.cassettes()).toEqual({ "a.yml": "a1" });
  });

  fullTest("wipeCassetteDir applies only when the commit changes", () => {
    const repo = Repo.adopted(undefined, { config: { wipeCassetteDir: true } });
    repo.commit();
    repo.record("stray.yml", "stray");
    repo.switch("-c", "same-commit");
    expect(repo.cassettes()["stray.yml"]).toBe("stray");
    repo.git("checkout", "-q", "HEAD~1");
    expect(repo.cassettes()).toEqual({ "a.yml": "a1", "b.yml": "b1" });
    repo.cli("shelf", "restore", "stray.yml");
    expect(repo.cassettes()["stray.yml"]).toBe("stray");
  });

  test("with deltas off, each commit repacks the master, deletions included", () => {
    const repo = Repo.adopted(undefined, { config: { enableDeltas: false } });
    repo.erase("b.yml");
    repo.commitCassettes({ "c.yml": "c1" });
    expect(repo.lines("ls-files", "test")).toEqual([PENDING, MASTER]);
    repo.expectPromises({ "a.yml": "a1", "c.yml": "c1" });
  });

  test("deleting the master makes a new one, and removes the deltas", () => {
    const repo = onLoginBranch();
    repo.delete(MASTER);
    repo.erase("nested/b.yml");
    repo.commit();
    expect(repo.lines("ls-files", "test")).toEqual([PENDING, MASTER]);
    repo.expectPromises({ "a.yml": "a2", "login/ok.yml": "ok1" });
  });

  test("BLOCKBUSTER=0 skips the hooks", () => {
    const repo = Repo.adopted();
    repo.record("c.yml", "c1");
    repo.stageCode();
    repo.run("git", ["commit", "-qm", "Skip"], { env: { BLOCKBUSTER: "0" } });
    expect(repo.deltas()).toEqual([]);
  });

  test("a damaged archive stops a commit, but not a switch", () => {
    const repo = onLoginBranch();
    repo.write(MASTER, "damaged");
    repo.stageCode();
    const commit = repo.tryGit("commit", "-qm", "Work");
    expect([commit.status, commit.output]).toEqual([1, expect.stringContaining(`${MASTER} is not a gzip file`)]);
    expect(repo.switch("main").output).toContain(`git restore ${MASTER}`);
    expect(repo.cassettes()["a.yml"]).toBe("a2");
  });
});
