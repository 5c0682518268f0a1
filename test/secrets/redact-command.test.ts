import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { standInFor } from "../../src/secrets/redaction/targets.js";
import { githubToken, noise, vcr } from "../support/cassettes.js";
import { fullTest } from "../support/mode.js";
import { Repo } from "../support/repo.js";
import { archivesHold, commitUnscanned, TOKEN } from "./support.js";

const login = (token, take = 1) => vcr({ url: `https://films.test/${token}`, body: { take } });
const STAND_IN = standInFor(TOKEN);
const BASE = { "a.yml": "a1", "b.yml": "b1" };

test("the stopped commit offers it, and then goes through", () => {
  const repo = Repo.adopted();
  repo.record("login.json", login(TOKEN));
  repo.stageCode();
  expect(repo.tryGit("commit", "-qm", "Work").output).toContain("run: blockbuster redact");
  expect(repo.json("redact", "--dry-run").values).toMatchObject([{ cassettes: ["login.json"], committed: false }]);
  expect(repo.cassettes()["login.json"]).toBe(login(TOKEN));

  const { output } = repo.cli("redact");
  expect(output).toMatch(new RegExp(`must send from now on:\n +${STAND_IN} for \\w+ \\(URL\\)`));
  expect(output).not.toContain(TOKEN);
  expect(repo.shelved()).toEqual([login(TOKEN)]);
  expect(repo.cli("redact").stdout).toBe("Found nothing to redact.\n");
  repo.commit();
  repo.expectPromises({ ...BASE, "login.json": login(STAND_IN) });
});

test("it reaches a hidden version, and a branch from before merges with no overlap", () => {
  const repo = Repo.adopted(undefined, { config: { deltaPer: "commit" } });
  commitUnscanned(repo, { "login.json": login(TOKEN), "a.yml": "a2" });
  repo.git("branch", "other");
  repo.commitCassettes({ "login.json": login("none") });
  repo.switch("other");
  repo.commitCassettes({ "a.yml": "a3" });
  repo.switch("main");

  expect(repo.cli("redact").stdout).toContain("Revoke");
  repo.commit();
  expect(archivesHold(repo, "HEAD", TOKEN)).toBe(false);
  expect(repo.lines("diff", "--name-only", "--no-renames", "--diff-filter=M", "HEAD~")).toEqual([]);
  repo.git("merge", "-q", "--no-edit", "other");
  expect(repo.json("verify")).toMatchObject({ ok: true, overlaps: [] });
  repo.expectPromises({ ...BASE, "a.yml": "a3", "login.json": login("none") });
});

fullTest.each([{ deltaPer: "commit" }, { deltaPer: "branch" }, { enableDeltas: false }])(
  "with %j it cleans the master and a draft, and an unpacked edit stays one",
  (config) => {
    const repo = Repo.adopted(undefined, { config });
    commitUnscanned(repo, { "old.json": login(TOKEN), "edited.json": login(TOKEN) });
    if (config.deltaPer) repo.cli("compact");
    repo.commit("--no-verify");
    repo.record("new.json", login(TOKEN));
    repo.cli("drop-off");
    repo.record("edited.json", login(TOKEN, 2));

    expect(repo.json("redact")).toMatchObject({ ok: true, staged: true, values: [{ committed: true }] });
    repo.commit();
    expect(archivesHold(repo, "HEAD", TOKEN)).toBe(false);
    const clean = login(STAND_IN);
    repo.expectPromises({ ...BASE, "old.json": clean, "new.json": clean, "edited.json": login(STAND_IN, 2) });
    expect(repo.json("verify").ok).toBe(true);
  },
);

test("with no set-up it changes the chosen cassettes, and nothing else", () => {
  const repo = Repo.init();
  const [other, cookie] = [githubToken("other"), vcr({ requestHeaders: { Cookie: `sid=${noise(30)}` } })];
  const damaged = vcr({ body: gzipSync(`${other} ${noise(200)}`).subarray(0, -20) });
  const cassettes = { "a.json": login(TOKEN), "b.json": login(TOKEN), "c.json": cookie, "d.json": damaged };
  repo.recordAll(cassettes);
  repo.git("add", "-A");
  repo.git("commit", "-qm", "Record");

  expect(repo.json("redact", "test/cassettes/a.json").values).toMatchObject([
    { cassettes: ["a.json"], committed: true },
  ]);
  expect(repo.cassettes()).toEqual({ ...cassettes, "a.json": login(STAND_IN) });
  expect(repo.tryCli("redact", "--warnings")).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/Left alone.*\n +d.json/),
  });
  expect(repo.lines("status", "--porcelain", "--ignored")).toEqual(
    ["a", "b", "c"].map((it) => ` M test/cassettes/${it}.json`),
  );
  expect(repo.tryCli("redact", "--only", TOKEN)).toMatchObject({
    status: 2,
    output: expect.not.stringContaining(TOKEN),
  });
  expect(repo.read(".git/config")).not.toMatch(/hooks|blockbuster/i);
});
