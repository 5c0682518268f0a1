import { createHash } from "node:crypto";
import { describe, expect, test } from "vitest";
import { fullTest, sample } from "../support/mode.js";
import { Repo } from "../support/repo.js";
import { commitAt, dryRun, expectFresh, MASTER } from "../support/team.js";

const START = { "a.yml": "a1", "b.yml": "b1", "c.yml": "c1", "d.yml": "d1" };

/** With deltas off, main and topic have each repacked the master. topic is checked out. */
function twoMasters(onMain, onTopic) {
  const repo = Repo.adopted(START, { config: { enableDeltas: false } });
  repo.git("branch", "topic");
  repo.erase("d.yml");
  repo.commitCassettes(onMain);
  repo.switch("topic");
  repo.commitCassettes(onTopic);
  return repo;
}

describe("the merge driver", () => {
  test.each(sample(["rebase", "merge"]))("a %s joins two masters cassette by cassette", (how) => {
    const repo = twoMasters({ "a.yml": "main", "c.yml": "same" }, { "b.yml": "topic", "c.yml": "same", "e.yml": "e1" });
    repo.git(how, "-q", "main");
    repo.expectPromises({ "a.yml": "main", "b.yml": "topic", "c.yml": "same", "e.yml": "e1" });
  });

  test("only a cassette changed on both sides conflicts, and resolve settles one at a time", () => {
    const repo = twoMasters({ "a.yml": "main", "b.yml": "main" }, { "a.yml": "topic", "d.yml": "topic" });
    expect(repo.tryGit("merge", "main").output).toContain(`Both sides changed a.yml, d.yml in ${MASTER}`);
    expect(repo.tryCli("rm", "c.yml").stderr).toContain("Settle it with: blockbuster resolve");
    expect(repo.tryCli("resolve").status).toBe(1);
    expect(dryRun(repo, "resolve", "--from", "theirs")).toContain("Would settle");

    expect(repo.cli("resolve", "a.yml", "--from", "theirs").stdout).toContain("d.yml (in ");
    expect(repo.lines("ls-files", "-u")).toHaveLength(3);
    repo.cli("resolve", "d.yml", "--from", "ours");
    repo.git("commit", "-q", "--no-edit");
    repo.expectPromises({ "a.yml": "main", "b.yml": "main", "c.yml": "c1", "d.yml": "topic" });
  });

  fullTest("resolve does the driver's work in a clone that had none at the merge", () => {
    const clone = twoMasters({ "a.yml": "main" }, { "b.yml": "topic" }).clone();
    expect(clone.tryGit("merge", "origin/main").status).toBe(1);
    clone.cli("resolve");
    clone.git("commit", "-q", "--no-edit");
    clone.expectPromises({ "a.yml": "main", "b.yml": "topic", "c.yml": "c1" });
  });

  test.each(sample(["merge", "rebase", "merge --squash"]))("%s joins two compactions of one delta", (how) => {
    const repo = Repo.adopted(START);
    const compactWith = (cassettes) => {
      repo.recordAll(cassettes);
      repo.cli("drop-off");
      repo.cli("compact");
      repo.commit();
    };
    repo.commitCassettes({ "a.yml": "a2", "b.yml": "b2" });
    repo.git("branch", "topic");
    repo.cli("rm", "d.yml");
    compactWith({ "a.yml": "a3" });
    repo.switch("topic");
    compactWith({ "b.yml": "b1", "c.yml": "c2" });
    repo.git(...how.split(" "), "-q", "main");
    if (how.includes("--squash")) repo.commit();
    repo.expectPromises({ "a.yml": "a3", "b.yml": "b1", "c.yml": "c2" });
  });
});

describe("a replaced delta", () => {
  /** Large and not compressible, so that git takes each repack for a rename. */
  const LARGE = Array.from({ length: 2000 }, (_, line) => createHash("md5").update(`${line}`).digest("hex")).join("\n");

  /** Three commits on topic, of which each replaces the delta of the one before. */
  function repacked(large) {
    const repo = Repo.adopted(undefined, { config: { deltaPer: "branch" } });
    repo.switch("-c", "topic");
    commitAt(repo, 1, { "0.yml": large, "a.yml": "a2" });
    commitAt(repo, 2, { "b.yml": "b2" });
    commitAt(repo, 3, { "a.yml": "a3" });
    return repo;
  }

  fullTest("is settled by resolve when it is cherry-picked without the one that it replaced", () => {
    const repo = repacked(LARGE);
    repo.switch("main");
    expect(repo.tryGit("cherry-pick", "topic^").output).toContain("CONFLICT (rename/delete)");
    expect(dryRun(repo, "resolve")).toContain("Would settle");
    repo.cli("resolve");
    repo.git("cherry-pick", "--continue");
    expect(repo.cassettes()).toEqual({ "a.yml": "a1", "b.yml": "b2" });
    repo.commit();
    repo.expectPromises({ "a.yml": "a1", "b.yml": "b2" });
  });

  fullTest.each([
    ["the last two", "2{h;d;};3G"],
    ["the first two", "1{h;d;};2G"],
  ])("is settled by resolve when %s commits are swapped", (_which, script) => {
    const repo = repacked(LARGE);
    let result = repo.try("git", ["rebase", "-i", "main"], { env: { GIT_SEQUENCE_EDITOR: `sed -i.bak '${script}'` } });
    expect(result.output).toContain("CONFLICT (rename/");
    for (let stops = 0; result.status !== 0 && stops < 3; stops++) {
      repo.cli("resolve");
      repo.git("add", "-A");
      result = repo.tryGit("rebase", "--continue");
    }
    expect(result.status).toBe(0);
    const expected = { "0.yml": LARGE, "a.yml": "a3", "b.yml": "b2" };
    expect(repo.cassettes()).toEqual(expected);
    expect(repo.lines("status", "--porcelain")).toEqual([]);
    expectFresh(repo, expected);
  });
});
