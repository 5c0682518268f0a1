import { expect, test } from "vitest";
import { tape } from "../reading/support.js";
import { devDependency, linkPackages, recipe, startWaiting } from "../runners/support.js";
import { commitAll } from "../setup/support.js";
import { fullTest, sample } from "../support/mode.js";
import { installed, Repo } from "../support/repo.js";
import { dryRun } from "../support/team.js";
import {
  cliLater,
  daysAgo,
  driftingApi,
  json,
  manyFolders,
  monorepo,
  NOCK_SUITE,
  recorded,
  sh,
  shelved,
} from "./support.js";

const SUITE = ["node", "suite.cjs", "films", "users", "news"];

/** films, users and retired were recorded 200 days ago, and news today. No test uses retired any more. */
async function agedProject() {
  const api = await driftingApi({ "/films": { stock: 3 }, "/users": { count: 1 }, "/news": {}, "/retired": {} });
  const repo = linkPackages(Repo.init(), [devDependency("nock")]);
  Object.assign(repo.env, { API_URL: api.url, CI: undefined });
  repo.write("suite.cjs", NOCK_SUITE);
  repo.write("package.json", JSON.stringify({ scripts: { test: SUITE.join(" ") } }));
  for (const [days, ...names] of [
    [200, "films", "users", "retired"],
    [0, "news"],
  ]) {
    api.date = daysAgo(days);
    expect(await repo.start("node", ["suite.cjs", ...names]).done).toMatchObject({ status: 0 });
  }
  repo.cli("install-hooks");
  commitAll(repo);
  api.routes["/films"] = { stock: 2 };
  return { api, repo, before: repo.cassettes() };
}

test("against a drifting server, only the old cassette that really changed is kept", async () => {
  const { api, repo, before } = await agedProject();
  api.routes["/news"] = { headline: "unseen" };
  expect(dryRun(repo, "rerecord", "--older-than", "90d")).toContain("Would record 3 cassettes again");
  expect(repo.cli("rerecord", "--older-than", "1y", "--", "false").stdout).toContain("The tests were not run");

  const { status, output } = await cliLater(repo, "rerecord", "--older-than", "90d", "--", ...SUITE);
  expect(status, output).toBe(0);
  expect(output).toContain("left as before: retired.json.");
  expect(output).toContain("so put back: users.json.");
  expect(output).toMatch(/films.json \| interactions: 1 modified\n 1 cassette changed: 1 modified\n$/);
  expect(repo.cassettes()).toEqual({ ...before, "films.json": expect.stringContaining('"stock": 2') });
  expect(repo.json("status")).toMatchObject({ changed: ["films.json"], missing: [] });

  await cliLater(repo, "rerecord", "--keep-all", "u*", "--", ...SUITE);
  repo.commit();
  expect(repo.json("verify", "--max-age", "90d").old).toMatchObject([{ cassette: "retired.json" }]);
});

test("when the tests fail, every cassette is as it was, and the new recordings are on the shelf", async () => {
  const { api, repo, before } = await agedProject();
  delete api.routes["/users"];
  const { status, output } = await cliLater(repo, "rerecord", "--", ...SUITE);
  expect([status, output]).toEqual([2, expect.stringContaining("node exited with 1")]);
  expect(output).toContain("stock: 3 → 2");
  repo.expectPromises(before);
  expect(shelved(repo)).toEqual([
    ["films.json", expect.stringContaining('"stock": 2')],
    ["users.json", expect.stringContaining("404")],
  ]);
});

fullTest("the nightly recipe pushes the drift and a compaction, and does nothing on a quiet night", async () => {
  const { api, repo: server } = await agedProject();
  server.switch("-c", "long-ago");
  server.record("notes.txt", "n1");
  const clock = { NODE_OPTIONS: "--require ./clock.cjs" };
  server.write("clock.cjs", `Date.now = () => ${daysAgo(60).getTime()};`);
  server.run(installed.bin, ["drop-off", "--stage"], { env: clock });
  server.stageCode();
  server.run("git", ["commit", "-qm", "Long ago"], { env: { GIT_COMMITTER_DATE: daysAgo(60).toISOString() } });
  server.switch("main");
  server.git("merge", "-q", "long-ago");

  const [job] = Object.values(recipe("ci.md", "A nightly job").files);
  const steps = [...job.matchAll(/run: \|\n((?: {10}.*\n)+)/g)].map(([, script]) => script);
  expect(steps).toHaveLength(3);
  const night = async () => {
    const clone = linkPackages(server.clone(), [devDependency("nock")]);
    clone.write("../bin/gh", '#!/bin/sh\necho "$@" >> "$RUNNER_TEMP/gh.log"\n', 0o755);
    const PATH = `${clone.path("../bin")}:${clone.env.PATH}`;
    const env = { CI: "true", PATH, RUNNER_TEMP: clone.path(".."), npm_config_offline: "true" };
    for (const step of steps) {
      const { status, output } = await clone.start("bash", ["-ec", step], { env }).done;
      expect(status, output).toBe(0);
    }
    return clone;
  };
  const first = await night();
  expect(first.read("../gh.log")).toMatch(/^pr create .*--body-file .*drift.md/m);
  expect(first.read("../drift.md")).toMatch(/1 cassette changed.*films.json.*stock: 3 → 2/s);
  server.git("merge", "-q", "fresh-cassettes");
  expect(server.deltas()).toEqual([expect.stringContaining("fresh-cassettes")]);
  expect(server.cassettes()).toMatchObject({ "films.json": expect.stringContaining('"stock": 2'), "notes.txt": "n1" });

  const requests = api.requests;
  expect((await night()).exists("../gh.log")).toBe(false);
  expect(api.requests).toBe(requests + 1);
});

test("a refusal and a volatile recording are put back, and equal ones are shelved once", () => {
  const old = { "a.yml": tape("a"), "b.yml": tape("b"), "c.yml": tape("c", { headers: { ETag: "1" } }) };
  const repo = Repo.adopted(old);
  const run = (day, ...flags) => {
    repo.write("../new/a.yml", tape("slow down", { status: 429, day }));
    repo.write("../new/b.yml", tape("b", { day }));
    repo.write("../new/c.yml", tape("c", { day }));
    return repo.cli("rerecord", ...flags, ...sh("cp ../new/* test/cassettes"));
  };
  const { stdout, stderr } = run(22);
  expect(stderr).toContain("put back: a.yml (200 → 429)");
  expect(stdout).toMatch(/^Kept, .* as a volatile response header came or went: c.yml/m);
  expect(JSON.parse(run(23, "--json").stdout)).toMatchObject({
    refused: [{ cassette: "a.yml", status: 429, was: 200 }],
    volatile: ["b.yml", "c.yml"],
  });
  expect(repo.cassettes()).toEqual({ ...old, "c.yml": tape("c", { day: 22 }) });
  run(23);
  expect(shelved(repo).map(([name]) => name)).toEqual(["a.yml", "a.yml", "b.yml", "b.yml", "c.yml"]);
});

const RECORD = "printf a3 > test/cassettes/a.yml; printf n1 > test/cassettes/new.yml";

fullTest("after a kill, the next command undoes it all, even one that only reads", () => {
  const repo = Repo.adopted({ "a.yml": "a1", "deep/b.yml": "b1" });
  repo.record("a.yml", "a2");
  for (const next of sample([["show", "a.yml"], ["log", "a.yml"], ["diff", "HEAD", "HEAD"], ["status"]])) {
    expect(repo.tryCli("rerecord", ...sh(`${RECORD}; kill -9 $PPID`)).signal).toBe("SIGKILL");
    expect(repo.cli(...next).stderr).toContain("A rerecord did not finish");
    expect(repo.cassettes()).toEqual({ "a.yml": "a2", "deep/b.yml": "b1" });
    expect(repo.json("shelf", "drop", "--all")).toHaveLength(2);
  }
  repo.tryCli("rerecord", ...sh(`${RECORD}; kill -9 $PPID`));
  repo.commit();
  repo.expectPromises({ "a.yml": "a2", "deep/b.yml": "b1" });
  expect(shelved(repo)).toEqual([
    ["a.yml", "a3"],
    ["new.yml", "n1"],
  ]);
});

fullTest("a commit during the run packs nothing, and an interruption undoes the run at once", async () => {
  const repo = Repo.adopted(undefined, { config: { enableDeltas: false } });
  const tests = sh(`${RECORD}; echo waiting; exec sleep 600`);
  const { child, done, printed } = startWaiting(repo, installed.bin, ["rerecord", ...tests]);
  await printed(/waiting/);
  expect(repo.commit().stderr).toContain("is running the tests");
  expect(repo.json("restore", "a.yml").error.code).toBe("LOCKED");
  child.kill("SIGTERM");
  expect((await done).signal).toBe("SIGTERM");
  repo.expectPromises({ "a.yml": "a1", "b.yml": "b1" });
});

fullTest("tests that rent get nothing back, and an unpacked edit is either kept or shelved", () => {
  const repo = Repo.adopted();
  repo.recordAll({ "a.yml": "a2", "b.yml": "b2" });
  const tests = sh(`blockbuster rent; test ! -e test/cassettes/a.yml; ${RECORD}; blockbuster drop-off`);
  expect(json(repo, "rerecord", ...tests)).toMatchObject({
    status: 0,
    changed: ["a.yml"],
    added: ["new.yml"],
    notRecorded: ["b.yml"],
  });
  expect(shelved(repo)).toEqual([["a.yml", "a2"]]);
  expect(json(repo, "rerecord", "a.yml", "c.yml", ...sh("touch ran")).error.code).toBe("NOT_FOUND");
  repo.commit();
  repo.expectPromises({ "a.yml": "a3", "b.yml": "b2", "new.yml": "n1" });
  expect(repo.json("status").overlaps).toEqual([]);
});

fullTest("one run covers many folders, and several configurations", () => {
  const wide = manyFolders({ "api/tapes/a.yml": "a1", "db/b.tape.json": "b1" });
  expect(json(wide, "rerecord", ...sh("printf a2 > api/tapes/a.yml"))).toMatchObject({
    changed: ["api/tapes/a.yml"],
    notRecorded: ["db/b.tape.json"],
  });
  expect(wide.json("status")).toMatchObject({ changed: ["api/tapes/a.yml"], missing: [], stale: [] });

  const old = { "a.json": recorded("a", 200) };
  const [repo, one, two] = monorepo({ one: old, two: old });
  repo.write("../same.json", recorded("a"));
  const record = "cp ../same.json one/test/cassettes/a.json; printf a2 > two/test/cassettes/a.json";
  expect(json(repo, "rerecord", "one", ...sh(`${record}; false`)).status).toBe(2);
  expect([one.cassettes(), two.cassettes()]).toEqual([old, old]);
  expect(json(repo, "rerecord", "--older-than", "90d", ...sh(record)).projects).toMatchObject([
    { root: "one", volatile: ["a.json"] },
    { root: "two", changed: ["a.json"] },
  ]);
  expect([one.cassettes(), two.cassettes()]).toEqual([old, { "a.json": "a2" }]);
});

fullTest("a failed run that deleted the whole folder leaves edits and uncommitted drop-offs as they were", () => {
  const repo = Repo.adopted({ "a.yml": "a1", "b.yml": "b1", "c.yml": "c1" });
  repo.record("a.yml", "a2");
  repo.cli("drop-off");
  repo.record("b.yml", "b2");
  expect(json(repo, "rerecord", "c.yml", ...sh("rm -r test/cassettes; false")).status).toBe(2);
  expect(repo.json("status")).toMatchObject({ changed: ["b.yml"], missing: [], stale: [], shelved: 0 });
  repo.commit();
  repo.expectPromises({ "a.yml": "a2", "b.yml": "b2", "c.yml": "c1" });
  expect(repo.json("status").overlaps).toEqual([]);
});

fullTest("a switch of branch during a failed run leaves that branch's cassettes", () => {
  const repo = Repo.adopted();
  repo.switch("-c", "other");
  repo.commitCassettes({ "a.yml": "theirs", "c.yml": "c1" });
  repo.switch("main");
  expect(json(repo, "rerecord", ...sh(`${RECORD}; git switch -q other; false`)).status).toBe(2);
  repo.expectPromises({ "a.yml": "theirs", "b.yml": "b1", "c.yml": "c1" });
  expect(shelved(repo).map(([, content]) => content)).toEqual(["a3", "n1"]);
});
