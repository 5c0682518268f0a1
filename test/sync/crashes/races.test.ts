import { randomBytes } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { fullTest, sample } from "../../support/mode.js";
import { installed, Repo } from "../../support/repo.js";
import { expectNoLeftovers, gitSees, shelvedContents } from "./support.js";

const many = (count, version) =>
  Object.fromEntries(
    Array.from({ length: count }, (_, i) => [`${i % 7}/${i}.yml`, version + randomBytes(8000).toString("hex")]),
  );

function lockOf(repo) {
  const store = fs.readdirSync(repo.path(".git/blockbuster")).find((name) => name.startsWith("test-cassettes"));
  return repo.path(".git/blockbuster", store, "lock");
}

/** Sends a real SIGKILL, from outside, `delay` milliseconds after the command has taken the lock. */
async function killWhileWorking(repo, args, delay) {
  const { child, done } = repo.start(installed.bin, args);
  while (child.exitCode === null && !fs.existsSync(lockOf(repo))) await sleep(1);
  await sleep(delay);
  child.kill("SIGKILL");
  return (await done).signal === "SIGKILL";
}

fullTest("real kills of rent, drop-off and compact lose nothing, and their locks are recovered", async () => {
  const main = many(200, "main");
  const repo = Repo.adopted(main, { config: { secrets: "off" } });
  repo.switch("-c", "feature");
  let kills = 0;
  for (const delay of sample([10, 0, 25, 60, 120])) {
    const feature = many(200, `feature ${delay}`);
    repo.recordAll(feature);
    kills += await killWhileWorking(repo, ["drop-off", "--stage"], delay);
    expect(repo.commit().output).not.toContain("Waiting");
    kills += await killWhileWorking(repo, ["compact"], delay);
    repo.commit();
    repo.expectPromises(feature);

    repo.run("git", ["switch", "-q", "main"], { env: { BLOCKBUSTER: "0" } });
    kills += await killWhileWorking(repo, ["rent"], delay);
    repo.commit();
    expect(repo.deltas()).toEqual([]);
    expect(repo.cassettes()).toEqual(main);
    expect(shelvedContents(repo)).toEqual([]);
    expectNoLeftovers(repo);
    repo.switch("feature");
  }
  expect(kills).toBeGreaterThan(0);
});

const WORKER = `
const fs = require("node:fs");
const { Manager } = require(process.argv[1]);
const [id, keepEdits] = [process.argv[2], process.argv[3] === "true"];
(async () => {
  for (let round = 0; round < 3; round++) {
    const manager = new Manager({ silent: true });
    await manager.rent({ keepEdits });
    for (let i = 0; i < 40; i++) {
      if (fs.readFileSync("test/cassettes/" + (i % 7) + "/" + i + ".yml").length !== 16004) throw new Error("not whole");
    }
    fs.writeFileSync("test/cassettes/worker-" + id + "-" + round + ".yml", id.repeat(50000));
    await manager.dropOff();
  }
})();`;

test.each(sample([true, false]))("eight workers rent and drop off at once (deltas: %s)", async (enableDeltas) => {
  const expected = many(40, "main");
  const repo = Repo.adopted(expected, { config: { enableDeltas } }).clone();
  const workers = [..."01234567"].map((id) => {
    for (const round of [0, 1, 2]) expected[`worker-${id}-${round}.yml`] = id.repeat(50000);
    return repo.start(process.execPath, ["-e", WORKER, installed.packageDirectory, id, String(id < 4)]).done;
  });
  for (const result of await Promise.all(workers)) expect(result).toMatchObject({ status: 0, output: "" });

  expect(repo.deltas()).toHaveLength(enableDeltas ? 1 : 0);
  expect(shelvedContents(repo)).toEqual([]);
  expectNoLeftovers(repo);
  // No hook packs anything more, so this is what the workers packed.
  repo.git("add", "-A");
  repo.git("commit", "-qm", "Record");
  repo.expectPromises(expected);
});

test("a lock is recovered although another process now has its owner's id", () => {
  const repo = Repo.adopted();
  const { stdout: host } = repo.run(process.execPath, ["-p", "os.hostname()"]);
  repo.write(path.join(lockOf(repo), `${process.pid}-abc@1@${host.trim()}`), "");
  expect(repo.cli("rent").stderr).toBe("");
  expectNoLeftovers(repo);
});

test.runIf(process.platform === "linux")("a cassette that a recorder still has open stops the commit", () => {
  const repo = Repo.adopted();
  const recorder = fs.openSync(repo.path("test/cassettes/slow.yml"), "w");
  fs.writeSync(recorder, "first half, ");
  const code = repo.stageCode();

  const refused = repo.tryGit("commit", "-qm", "Work");
  expect(refused.status).not.toBe(0);
  expect(refused.stderr).toContain("test/cassettes/slow.yml is still being written");
  expect(gitSees(repo)).toEqual([`A  ${code}`, " M test/cassettes.pending"]);

  fs.writeSync(recorder, "second half");
  fs.closeSync(recorder);
  repo.git("commit", "-qm", "Work");
  repo.expectPromises({ "a.yml": "a1", "b.yml": "b1", "slow.yml": "first half, second half" });
});

test("a cassette that changes between the scan and the packing is packed as it ends up", () => {
  const repo = Repo.adopted();
  repo.record("moving.yml", "first half, ");
  // The second opening of the file is the one that packs it.
  const preload = repo.path("../append.cjs");
  repo.write(
    preload,
    `const fs = require("node:fs"), { openSync } = fs;
    let opened = 0;
    fs.openSync = (file, ...rest) => {
      if (String(file).endsWith("moving.yml") && ++opened === 2) fs.appendFileSync(file, "second half");
      return openSync(file, ...rest);
    };`,
  );
  repo.stageCode();
  repo.run("git", ["commit", "-qm", "Work"], { env: { NODE_OPTIONS: `--require ${preload}` } });
  repo.expectPromises({ "a.yml": "a1", "b.yml": "b1", "moving.yml": "first half, second half" });
});
