import { expect, test } from "vitest";
import { Repo } from "../support/repo.js";
import { commitAt, NOW, setClock } from "../support/team.js";
import { host, hostMerge, objections, rivals } from "./support.js";

/** Main takes back a recording that the branch `work`, which is checked out, has built on. */
function revertedBelow(change) {
  const repo = Repo.adopted();
  repo.commitCassettes({ "a.yml": "a2" });
  repo.git("branch", "work");
  repo.git("revert", "--no-edit", "HEAD");
  repo.switch("work");
  change(repo);
  return repo;
}

test("an overlap on main fails no other branch, before or after that has merged main", () => {
  const repo = rivals("work");
  host(repo, "switch", "-q", "main");
  host(repo, "merge", "-q", "--no-edit", "work");
  repo.switch("-c", "docs", "main~");
  repo.commitCassettes({ "b.yml": "b2" });
  expect(objections(repo)).toEqual([]);
  repo.git("merge", "-q", "--no-edit", "main");
  expect(objections(repo)).toEqual([]);
  expect(repo.json("verify")).toMatchObject({ ok: false, overlaps: [{ cassette: "a.yml" }] });
});

test("two recordings fail until one is picked", () => {
  const repo = rivals("work");
  repo.git("merge", "-q", "--no-edit", "main");
  expect(objections(repo)).toEqual(["conflict a.yml"]);
  repo.commit();
  expect(objections(repo)).toEqual(["overlap a.yml"]);
  repo.cli("resolve", "a.yml", "--from", "work");
  repo.commit();
  expect(objections(repo)).toEqual([]);
});

test("a compaction that would bring a reverted recording back fails, until the advice is followed", () => {
  const repo = revertedBelow((work) => {
    work.cli("compact");
    work.commit();
  });
  expect(objections(repo)).toEqual(["wrong a.yml"]);
  // The button that updates a branch runs no hook, and hides the fault from a merge of the heads.
  host(repo, "merge", "-q", "--no-edit", "main");
  repo.commit();
  const [, advice] = /run: blockbuster (restore .*)/.exec(repo.tryCli("verify", "--since", "main").stdout);
  repo.cli(...advice.split(" "));
  repo.commit();
  expect(objections(repo)).toEqual([]);
  expect(repo.cloned()).toEqual({ "a.yml": "a1", "b.yml": "b1" });
});

test("a conflict that leaves no overlap fails, until somebody commits on top of the merge", () => {
  const repo = Repo.adopted();
  repo.commitCassettes({ "a.yml": "a2" });
  repo.switch("-c", "work");
  repo.commitCassettes({ "a.yml": "a3" });
  repo.cli("compact");
  repo.commit();
  repo.switch("main");
  repo.git("revert", "--no-edit", "HEAD");
  hostMerge(repo, "work");
  expect(repo.json("verify").ok).toBe(true);
  expect(objections(repo)).toEqual(["conflict a.yml"]);
  repo.switch("work");
  repo.git("merge", "-q", "--no-edit", "main");
  repo.git("commit", "-q", "--allow-empty", "-m", "Keep the branch's recording");
  expect(objections(repo)).toEqual([]);
});

test("a merge queue fails for two pull requests that each pass alone", () => {
  const repo = rivals("oops", "a1");
  repo.git("branch", "first", "main");
  repo.git("branch", "-f", "main", "main~");
  expect(objections(repo)).toEqual([]);
  hostMerge(repo, "first");
  expect(objections(repo)).toEqual([]);
  hostMerge(repo, "first", "work");
  expect(objections(repo)).toEqual(["wrong a.yml"]);
  hostMerge(repo);
  host(repo, "merge", "-q", "--no-ff", "--no-edit", "first", "work");
  expect(objections(repo)).toEqual(["wrong a.yml"]);
});

test("a merge that keeps one side on purpose passes", () => {
  const repo = rivals("oops", "a1");
  host(repo, "merge", "-q", "--no-edit", "-s", "ours", "main");
  expect(objections(repo)).toEqual([]);
});

test("branches that merged each other are judged from both of their bases", () => {
  const repo = Repo.adopted();
  commitAt(repo, 0, { "a.yml": "a2" });
  repo.switch("-c", "work", "main~");
  commitAt(repo, 1, { "b.yml": "b2" });
  repo.git("merge", "-q", "--no-edit", "main");
  commitAt(repo, 2, { "a.yml": "a3" });
  repo.switch("main");
  repo.git("merge", "-q", "--no-edit", "work~2");
  commitAt(repo, 3, { "b.yml": "b3" });
  repo.switch("work");
  expect(repo.lines("merge-base", "--all", "main", "work")).toHaveLength(2);
  expect(objections(repo)).toEqual([]);
});

test("recordings that differ only in volatile values pass", () => {
  const tape = (day) =>
    `---\nhttp_interactions:\n- request:\n    method: get\n    uri: https://films.test/\n  response:\n    status:\n      code: 200\n    body:\n      string: ok\n  recorded_at: ${day} Dec 2026 10:00:00 GMT\nrecorded_with: VCR 6.3.1\n`;
  const repo = Repo.adopted();
  repo.commitCassettes({ "a.yml": tape("Mon, 21") });
  repo.switch("-c", "work", "main~");
  repo.commitCassettes({ "a.yml": tape("Tue, 22") });
  expect(objections(repo)).toEqual([]);
});

test("a shallow clone is told what to fetch, also where it has both parents of the host's merge", () => {
  const repo = rivals("oops", "a1");
  hostMerge(repo, "work");
  repo.git("switch", "-qc", "merged");
  for (const depth of ["1", "2"]) {
    const clone = repo.clone("--depth", depth, "--no-single-branch");
    const check = () => clone.tryCli("verify", "--since", "origin/main");
    expect(check().stderr).toContain("git fetch --unshallow");
    clone.git("fetch", "-q", "--unshallow");
    expect(check()).toMatchObject({ status: 1, stdout: expect.stringContaining("a.yml") });
  }
});

test("a damaged archive on main does not hold up the branch that mends it", () => {
  const repo = rivals("work");
  host(repo, "switch", "-q", "main");
  repo.write("test/deltas/1_cut.tar.gz", "cut short");
  host(repo, "add", "test/deltas");
  host(repo, "commit", "-qm", "Damage");
  host(repo, "switch", "-qc", "mend");
  host(repo, "revert", "--no-edit", "HEAD");
  expect(repo.cli("verify", "--since", "main").stderr).toContain("was not tried");
});

test("--committed fails on a recording that is on disk, packed or staged, and not on a missing file", () => {
  const repo = setClock(Repo.adopted(), NOW);
  const uncommitted = () => repo.json("verify", "--committed").uncommitted;
  repo.erase("b.yml");
  expect(repo.json("verify", "--committed")).toMatchObject({ ok: true, uncommitted: [] });
  repo.recordAll({ "a.yml": "a2", "n.yml": "n1" });
  expect(repo.tryCli("verify").status).toBe(0);
  expect(repo.tryCli("verify", "--committed")).toMatchObject({ status: 1, stdout: expect.stringContaining("n.yml") });
  repo.cli("drop-off", "--stage");
  expect(uncommitted()).toEqual(["a.yml", "n.yml"]);
  repo.commit();
  expect(uncommitted()).toEqual([]);
  expect(repo.clone().json("verify", "--committed").ok).toBe(true);
});

test("merging main and one commit mend a branch that took a recording back", () => {
  const repo = rivals("oops", "a1");
  expect(repo.git("merge", "--no-edit", "main").output).toContain("a.yml");
  expect(objections(repo)).toEqual(["wrong a.yml"]);
  repo.git("commit", "-qam", "Keep main's recording");
  expect(objections(repo)).toEqual([]);
  repo.expectPromises({ "a.yml": "main", "b.yml": "b1" });
});

test.for([[["main", "other"]], [["other", "main"]]])(
  "an octopus merge of %j puts the right version on disk",
  ([heads]) => {
    const repo = rivals("oops", "a1");
    repo.switch("-c", "other", "main~");
    repo.record("b.yml", "b2");
    repo.git("commit", "-qam", "Other");
    repo.switch("work");
    expect(repo.git("merge", "--no-edit", ...heads).output).toContain("did not carry this change right for a.yml");
    repo.commit();
    repo.expectPromises({ "a.yml": "main", "b.yml": "b2" });
    expect(objections(repo)).toEqual([]);
  },
);
