// Each scenario has a repository to start from, a command that is to go wrong, and what must hold afterwards.
import { expect } from "vitest";
import { Repo } from "../../support/repo.js";
import { gitSees, shelvedContents, stagedCassettes } from "./support.js";

const START = { "a.yml": "a1", "b.yml": "b1" };

function dropOff(stager, deltaPer) {
  const all = { "a.yml": "a2", "b.yml": "b2", "new.yml": "n1" };
  return {
    prepare() {
      const repo = Repo.adopted(START, { config: { deltaPer } });
      if (stager === "git") repo.git("config", "index.version", "2");
      repo.commitCassettes({ "a.yml": "a2" });
      repo.recordAll(all);
      return repo;
    },
    command: ["blockbuster", "hook", "pre-commit"],
    check(repo) {
      repo.cli("hook", "pre-commit");
      expect(repo.cassettes()).toEqual(all);
      expect(stagedCassettes(repo)).toEqual(all);
      const replaced = deltaPer === "branch" ? ["D  test/deltas/STAMP_main.tar.gz"] : [];
      expect(gitSees(repo)).toEqual([...replaced, "A  test/deltas/STAMP_main.tar.gz"]);
      expect(shelvedContents(repo)).toEqual([]);
      expect(repo.git("fsck", "--no-dangling", "--no-progress").output).toBe("");
    },
  };
}

const rent = {
  prepare() {
    const repo = Repo.adopted(START);
    repo.switch("-c", "feature");
    repo.commitCassettes({ "a.yml": "a2", "b.yml": "b2", "deep/only.yml": "o1" });
    repo.recordAll({ "b.yml": "edit of b2", "new.yml": "n1" });
    repo.run("git", ["switch", "-q", "main"], { env: { BLOCKBUSTER: "0" } });
    return repo;
  },
  command: ["blockbuster", "rent"],
  check(repo) {
    repo.cli("rent", "--keep-edits");
    repo.cli("drop-off", "--stage");
    expect(repo.cassettes()).toEqual({ ...START, "new.yml": "n1" });
    expect(shelvedContents(repo)).toEqual(["edit of b2"]);
    expect(stagedCassettes(repo)).toEqual({ ...START, "new.yml": "n1" });
    expect(gitSees(repo)).toEqual(["A  test/deltas/STAMP_main.tar.gz"]);
  },
};

const THREE = { "a.yml": "a1", "deep/b.yml": "b1", "c.yml": "c1" };
const firstRent = {
  prepare: () => Repo.adopted(THREE, { config: { enableDeltas: false } }).clone(),
  command: ["blockbuster", "rent"],
  // With deltas off, a file that was yet to be rented could pass for a deletion.
  check(repo) {
    repo.cli("hook", "pre-commit");
    expect(repo.cassettes()).toEqual(THREE);
    expect(gitSees(repo)).toEqual([]);
  },
};

const compact = {
  prepare() {
    const repo = Repo.adopted(START);
    repo.git("config", "index.version", "2");
    repo.commitCassettes({ "a.yml": "a2", "gone.yml": "g1" });
    repo.cli("rm", "gone.yml");
    repo.commitCassettes({ "a.yml": "a3" });
    repo.record("unpacked.yml", "u1");
    return repo;
  },
  command: ["blockbuster", "compact"],
  check(repo) {
    repo.cli("compact");
    expect(repo.cassettes()).toEqual({ "a.yml": "a3", "b.yml": "b1", "unpacked.yml": "u1" });
    expect(stagedCassettes(repo)).toEqual({ "a.yml": "a3", "b.yml": "b1" });
    expect(gitSees(repo)).toEqual([
      " M test/cassettes.pending",
      "D  test/deltas/STAMP_main.tar.gz",
      "D  test/deltas/STAMP_main.tar.gz",
      "M  test/vcr_cassettes.tar.gz",
    ]);
  },
};

const EDITS = { "a.yml": "edit", "new.yml": "new" };

/** A commit that recorded b.yml, then an edit, a new cassette and a change to a tracked file. */
function atWork() {
  const repo = Repo.template("b.yml recorded", () => {
    const built = Repo.adopted(START);
    built.commitCassettes({ "b.yml": "b2" });
    return built;
  });
  repo.recordAll(EDITS);
  repo.write("package.json", "{}");
  return repo;
}

function expectNextCommit(repo, cassettes) {
  repo.commit();
  expect(repo.cassettes()).toEqual(cassettes);
  expect(stagedCassettes(repo)).toEqual(cassettes);
}

/** Git goes on whatever became of its filter and its hooks, so what did not come back is the shelf's to give. */
function expectEditsBack(repo) {
  for (const [name, content] of Object.entries(EDITS))
    if (repo.cassettes()[name] !== content) repo.cli("shelf", "restore", name);
  expectNextCommit(repo, { ...EDITS, "b.yml": "b2" });
}

const stash = {
  prepare: atWork,
  command: ["git", "stash", "-u"],
  check(repo) {
    repo.git("stash", "pop");
    expectEditsBack(repo);
  },
};

const stashPop = {
  prepare() {
    const repo = atWork();
    repo.git("stash", "-u");
    return repo;
  },
  command: ["git", "stash", "pop"],
  check: expectEditsBack,
};

const hardReset = {
  prepare: atWork,
  command: ["git", "reset", "--hard", "HEAD~1"],
  check(repo) {
    repo.git("reset", "--hard");
    expectNextCommit(repo, START);
    expect(shelvedContents(repo)).toEqual(["edit", "new"]);
  },
};

export const SCENARIOS = Object.entries({
  "a drop-off that isomorphic-git stages": dropOff("isomorphic-git", "commit"),
  "a drop-off that replaces a delta, and that git stages": dropOff("git", "branch"),
  "a rent": rent,
  "a first rent": firstRent,
  "a compaction": compact,
  "git stash -u": stash,
  "git stash pop": stashPop,
  "git reset --hard": hardReset,
});
