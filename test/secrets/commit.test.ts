import zlib from "node:zlib";
import { describe, expect, test } from "vitest";
import { linkPackages, packed, unrented } from "../runners/support.js";
import { noise, privateKey, vcr } from "../support/cassettes.js";
import { fullTest, sample } from "../support/mode.js";
import { Repo } from "../support/repo.js";
import { commitUnscanned, TOKEN } from "./support.js";

const LEAK = vcr({ body: { token: TOKEN } });
const CLEAN = vcr({ body: { token: "<TOKEN>" } });

function tryCommit(repo, ...args) {
  repo.stageCode();
  return repo.tryGit("commit", "-qm", "Work", ...args);
}

const stagedArchives = (repo) => repo.lines("diff", "--cached", "--name-only", "--", "test");

/** Whether any blob that a push could carry holds the token. */
function isInHistory(repo) {
  const archives = repo.lines("rev-list", "--objects", "--all").filter((line) => line.endsWith(".tar.gz"));
  return archives.some((line) => {
    const { stdout } = repo.run("git", ["cat-file", "blob", line.split(" ")[0]], { encoding: "buffer" });
    return zlib.gunzipSync(stdout).includes(TOKEN);
  });
}

describe("pre-commit", () => {
  test("stops at a secret and at conflict markers, and says what to do", () => {
    const repo = Repo.adopted();
    const content = vcr({ body: zlib.gzipSync(`{"token":"${TOKEN}"}`) });
    repo.recordAll({ "login.json": content, "a.yml": "<<<<<<< HEAD\na\n=======\nb\n>>>>>>> topic\n" });
    const { status, output } = tryCommit(repo);
    expect(status).toBe(1);
    expect(output).toMatch(/login\.json: interaction 1, .*\([0-9a-f]{16}\)[\s\S]*filter_sensitive_data/);
    expect(output).toMatch(/conflict markers.*\n +a\.yml/);
    expect(output).not.toContain(TOKEN);
    expect(stagedArchives(repo)).toEqual([]);
    expect(repo.cassettes()["login.json"]).toBe(content);
  });

  test.each(
    sample(
      [
        ["the hook", { deltaPer: "commit" }, undefined],
        ["a test run", { deltaPer: "commit" }, ["drop-off"]],
        ["a test run", { enableDeltas: false }, ["drop-off"]],
        ["drop-off --stage", { deltaPer: "branch" }, ["drop-off", "--stage"]],
      ],
      2,
    ),
  )("keeps out a secret that %s packed with %j, until it is filtered", (_, config, packer) => {
    const repo = Repo.adopted(undefined, { config });
    repo.commitCassettes({ "a.yml": "a2" });
    repo.record("login.json", LEAK);
    if (packer) repo.cli(...packer);
    for (const flags of [[], ["-a"]]) expect(tryCommit(repo, ...flags).status).toBe(1);
    repo.commitCassettes({ "login.json": CLEAN });
    repo.expectPromises({ "a.yml": "a2", "b.yml": "b1", "login.json": CLEAN });
    expect(isInHistory(repo)).toBe(false);
  });

  fullTest("finds a secret in a delta that another tool packed", () => {
    const repo = Repo.adopted();
    repo.record("login.json", LEAK);
    repo.run("sh", ["-c", "mkdir test/deltas && tar czf test/deltas/1_gem.tar.gz -C test cassettes/login.json"]);
    repo.git("add", "test/deltas");
    expect(tryCommit(repo)).toMatchObject({ status: 1, output: expect.stringContaining("login.json") });
  });

  fullTest("lets a value through once it is allowed, alone or with all that are found", () => {
    const repo = Repo.adopted();
    repo.record("login.json", LEAK);
    const [, fingerprint] = /blockbuster allow (\w+)/.exec(tryCommit(repo).output);
    const mistake = repo.tryCli("allow", TOKEN);
    expect(mistake.status).toBe(2);
    expect(mistake.output).not.toContain(TOKEN);
    expect(repo.json("allow", fingerprint)).toMatchObject({ added: [fingerprint], staged: true });
    expect(tryCommit(repo).status).toBe(0);
    expect(repo.clone().json("verify").ok).toBe(true);

    repo.record("more.json", vcr({ body: privateKey, requestHeaders: { Cookie: `id=${noise(20)}` } }));
    expect(repo.json("allow", "--all", "--dry-run").added).toHaveLength(2);
    repo.write("blockbuster.config.json", `${repo.read("blockbuster.config.json")}\n`);
    expect(repo.cli("allow", "--all").stdout).toMatch(/privatekey[\s\S]*Added 2 fingerprints .* Commit it/);
    expect(tryCommit(repo, "-a")).toMatchObject({ status: 0, output: expect.not.stringContaining("more.json:") });
  });

  test.each([
    ["warn", true],
    ["off", false],
  ])("commits with secrets: %s", (secrets, speaks) => {
    const repo = Repo.adopted(undefined, { config: { secrets } });
    expect(repo.commitCassettes({ "login.json": LEAK }).output.includes("github")).toBe(speaks);
    expect(repo.cloned()["login.json"]).toBe(LEAK);
  });

  fullTest("sums up credential headers in a few lines, and only for the cassettes that changed", () => {
    const repo = Repo.adopted();
    const signedIn = (i) => vcr({ requestHeaders: { Authorization: `Bearer ${noise(32, `session ${i}`)}` } });
    const many = Object.fromEntries(Array.from({ length: 50 }, (_, i) => [`${i}.json`, signedIn(i)]));
    const { output } = repo.commitCassettes(many);
    expect(output).toContain("credential-header");
    expect(output.split("\n").length).toBeLessThan(12);
    expect(repo.commitCassettes({ "a.yml": "a2" }).output).not.toContain("credential-header");
  });
});

test.each([
  ["run", ["blockbuster", "run", "--", "node"]],
  ["a test runner's set-up", ["node", "--require", "blockbuster/node-test"]],
])("%s names a secret that it packs", (_, [program, ...args]) => {
  const repo = linkPackages(unrented());
  repo.write("record.cjs", 'require("node:fs").writeFileSync("test/cassettes/login.json", process.env.RECORDING);');
  const { output } = repo.run(program, [...args, "record.cjs"], { env: { RECORDING: LEAK } });
  expect(output).toMatch(/login\.json: .*github/);
  expect(output).not.toContain(TOKEN);
  expect(packed(repo)).toEqual(["cassettes/login.json"]);
});

describe("verify", () => {
  test("passes in a fresh clone, without renting", () => {
    const clone = Repo.adopted().clone();
    expect(clone.cli("verify").stdout).toBe("Passed: 2 cassettes in 1 archive, 2 versions scanned.\n");
    expect(clone.exists("test/cassettes")).toBe(false);
  });

  fullTest("finds a secret that skipped the hook, and with --since only a new one", () => {
    const repo = Repo.adopted();
    commitUnscanned(repo, { "login.json": LEAK });
    repo.switch("-c", "topic");
    repo.commitCassettes({ "a.yml": "a2" });
    const { status, output } = repo.tryCli("verify");
    expect(status).toBe(1);
    expect(output).toContain("login.json");
    expect(output).not.toContain(TOKEN);
    expect(repo.json("verify", "--since", "main")).toMatchObject({ ok: true, scanned: 1 });
    expect(repo.json("verify", "--since", "main~")).toMatchObject({ ok: false, scanned: 2 });

    repo.commitCassettes({ "login.json": CLEAN });
    expect(repo.json("verify").secrets).toMatchObject([{ cassette: "login.json", hidden: true }]);
  });

  fullTest("finds an overlap, a name that Windows rejects, and each damaged archive", () => {
    const repo = Repo.adopted();
    for (const branch of ["one", "two"]) {
      repo.switch("-c", branch, "main");
      repo.commitCassettes({ "a.yml": branch, "aux.yml": "x" });
    }
    repo.git("merge", "-q", "one");
    expect(repo.json("verify")).toMatchObject({
      ok: false,
      overlaps: [{ cassette: "a.yml" }],
      names: [{ cassette: "aux.yml" }],
    });
    for (const delta of repo.deltas()) repo.run("truncate", ["-s", "-20", `test/deltas/${delta}`]);
    expect(repo.json("verify").damaged).toMatchObject([{ code: "ARCHIVE_TRUNCATED" }, { code: "ARCHIVE_TRUNCATED" }]);
    expect(repo.tryCli("verify").status).toBe(1);
  });
});
