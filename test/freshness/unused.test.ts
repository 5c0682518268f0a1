import { spawnSync } from "node:child_process";
import fs from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { startApi } from "../../scripts/demo/api.js";
import { devDependency, linkPackages, recipe, startWaiting, unrented, writeAll } from "../runners/support.js";
import { commitAll } from "../setup/support.js";
import { fullTest, sample } from "../support/mode.js";
import { installed, Repo } from "../support/repo.js";
import { json, manyFolders, monorepo, sh, shelved } from "./support.js";

const ABC = { "a.yml": "a1", "b.yml": "b1", "c.yml": "c1" };
const READ_A = "cat test/cassettes/a.yml";
const works = (program, ...args) => spawnSync(program, args).status === 0;

test("a read or a write is a use, our own reads are none, and --remove stages the rest's removal", () => {
  const repo = Repo.adopted({ ...ABC, "empty.yml": "", "gone.yml": "g1" });
  repo.erase("gone.yml");
  repo.recordAll({ "c.yml": "c2", "new.yml": "n1" });
  const ours = "blockbuster run -- true; blockbuster status; blockbuster diff; git add -A; git status";
  const tests = sh(`${READ_A}; printf b1 > test/cassettes/b.yml; ${ours}`);
  const found = json(repo, "unused", ...tests);
  expect(found).toMatchObject({ status: 1, unused: ["c.yml", "new.yml"], watched: 4, used: 2, removed: [] });
  expect(found.stderr).toContain(
    "Taken to be in use, as missing, empty or both packed and tracked: empty.yml, gone.yml",
  );

  expect(json(repo, "unused", "--remove", "-n", "c.*", ...sh(READ_A))).toMatchObject({ removed: ["c.yml"], status: 1 });
  expect(repo.lines("status", "--porcelain")).toEqual([" M test/cassettes.pending"]);
  expect(repo.cli("unused", "--remove", ...sh(`${READ_A} test/cassettes/b.yml`)).stdout).toContain("Removed 2 of 4");
  expect(shelved(repo)).toEqual([
    ["c.yml", "c2"],
    ["new.yml", "n1"],
  ]);
  repo.cli("restore", "gone.yml");
  repo.commit();
  repo.expectPromises({ "a.yml": "a1", "b.yml": "b1", "empty.yml": "", "gone.yml": "g1" });
});

fullTest(
  "nothing is listed or removed after a run that fails, is interrupted, is killed or reads nothing",
  async () => {
    const repo = Repo.adopted(ABC);
    const attempt = (...args) => json(repo, "unused", "--remove", ...args);
    expect(attempt(...sh(`${READ_A}; exit 3`))).toMatchObject({ status: 2, error: { code: "COMMAND_FAILED" } });
    expect(attempt("--", "no-such-program").error.code).toBe("NOT_FOUND");
    expect(attempt("d.yml", ...sh(READ_A)).error.code).toBe("NOT_FOUND");
    expect(attempt("--", "true").error.message).toContain("used no cassette at all");

    const polite = `${READ_A}; trap 'exit 0' TERM; echo waiting; while :; do sleep 0.1; done`;
    const { child, done, printed } = startWaiting(repo, installed.bin, ["unused", "--remove", ...sh(polite)]);
    await printed(/waiting/);
    expect(attempt("--", "true").error.code).toBe("LOCKED");
    child.kill("SIGTERM");
    expect(await done).toMatchObject({ status: 2, output: expect.stringContaining("was interrupted") });

    expect(repo.tryCli("unused", "--remove", ...sh(`${READ_A}; kill -9 $PPID`)).signal).toBe("SIGKILL");
    repo.commitCassettes({ "a.yml": "a2" });
    repo.expectPromises({ ...ABC, "a.yml": "a2" });
  },
);

test("it refuses before the tests where a read leaves no trace", (context) => {
  const repo = Repo.adopted(ABC);
  if (!works("chattr", "+A", repo.path("test/cassettes/b.yml"))) context.skip();
  const { error } = json(repo, "unused", "--remove", ...sh("touch ran"));
  expect(error).toEqual({ code: "NO_ACCESS_TIMES", message: expect.stringContaining("test/cassettes/b.yml") });
  expect(repo.exists("ran")).toBe(false);
  repo.expectPromises(ABC);
});

test("a test runner's entry point reads no cassette, and without git the result is the same", () => {
  const repo = linkPackages(unrented(Repo.folder()));
  repo.cli("rent");
  repo.record("b.yml", "b1");
  repo.cli("drop-off");
  repo.delete("test/cassettes");
  repo.write("a.test.cjs", 'require("node:fs").readFileSync("test/cassettes/a.yml");');
  const tests = ["--", "node", "--require", "blockbuster/node-test", "--test", "a.test.cjs"];
  expect(json(repo, "unused", "--remove", ...tests)).toMatchObject({ status: 0, removed: ["b.yml"], staged: [] });
  expect(repo.cassettes()).toEqual({ "a.yml": "a1" });
});

fullTest("shards in their own clones are joined, and a result that cannot be trusted is refused", () => {
  const repo = Repo.adopted(ABC);
  const shard = (file, script) =>
    repo.write(`../${file}`, repo.clone().tryCli("unused", "--json", ...sh(script)).stdout);
  shard("1.json", READ_A);
  shard("2.json", "cat test/cassettes/b.yml");
  shard("failed.json", "false");
  repo.write("../cut.json", "");
  const join = (...args) => json(repo, "unused", "--join", "../1.json", ...args);
  expect(join("../2.json")).toMatchObject({ status: 1, unused: ["c.yml"], used: 2 });
  for (const [file, problem] of [
    ["../failed.json", "from a run that failed"],
    ["../cut.json", "not a whole result"],
    ["../absent.json", "cannot be read"],
  ]) {
    expect(join(file, "--remove").error.message).toContain(problem);
  }
  expect(join("../2.json", "--remove")).toMatchObject({ status: 0, removed: ["c.yml"] });
  repo.commit();
  expect(join("../2.json").error.message).toContain("is not about the cassettes");
  repo.expectPromises({ "a.yml": "a1", "b.yml": "b1" });
});

fullTest("one run covers many folders, and several configurations", () => {
  const wide = manyFolders({ "api/tapes/a.yml": "a1", "api/tapes/b.yml": "b1", "db/c.tape.json": "c1" });
  const removal = json(wide, "unused", "--remove", ...sh("cat api/tapes/a.yml"));
  expect(removal.removed).toEqual(["api/tapes/b.yml", "db/c.tape.json"]);
  expect(fs.readdirSync(wide.path("db"))).toEqual(["index.js"]);

  const [repo, one, two] = monorepo({ one: ABC, two: ABC });
  const tests = sh("echo >> ../runs; cat one/test/cassettes/[ab].yml two/test/cassettes/[bc].yml");
  repo.write("../all.json", repo.tryCli("unused", "--json", ...tests).stdout);
  expect(repo.read("../runs")).toBe("\n");
  expect(repo.cli("unused", "--remove", "--join", "../all.json").stdout).toMatch(/^one:\n.*c.yml\n.*\ntwo:\n.*a.yml/);
  expect([one, two].map((each) => Object.keys(each.cassettes()).join())).toEqual(["a.yml,b.yml", "b.yml,c.yml"]);
});

for (const [recorder, packages, isInstalled] of sample([
  ["nock", ["nock"], true],
  ["Polly.js", ["@pollyjs/core", "@pollyjs/adapter-node-http", "@pollyjs/persister-fs"], true],
  ["VCR (Ruby)", [], works("ruby", "-rvcr", "-rwebmock", "-rminitest", "-e", "")],
  ["VCR.py", [], works("/usr/bin/python3", "-c", "import vcr, requests")],
])) {
  test.runIf(isInstalled)(
    `${recorder}: the cassette that a renamed test left behind is found and removed`,
    async () => {
      const api = await startApi({ "/films": ["Alien"] });
      onTestFinished(api.stop);
      const repo = linkPackages(Repo.init(), packages.map(devDependency));
      Object.assign(repo.env, { API_URL: api.url, CI: undefined, no_proxy: "127.0.0.1", PYTHONDONTWRITEBYTECODE: "1" });
      const { files, scripts } = recipe("runners.md", recorder);
      const tests = sh(scripts[0].replace(/^python3/, "/usr/bin/python3"));
      for (const name of ["former", "films"]) {
        const renamed = Object.entries(files).map(([file, code]) => [file, code.replace('("films', `("${name}`)]);
        writeAll(repo, Object.fromEntries(renamed));
        expect(await repo.start(tests[1], tests.slice(2)).done).toMatchObject({ status: 0 });
      }
      repo.cli("install-hooks");
      commitAll(repo);
      await api.stop();

      const [used, former] = Object.keys(repo.cassettes());
      expect(former).toMatch(/^former/);
      expect(json(repo, "unused", "--remove", ...tests)).toMatchObject({ status: 0, removed: [former] });
      expect(Object.keys(repo.cassettes())).toEqual([used]);
      expect(json(repo, "unused", ...tests)).toMatchObject({ status: 0, unused: [], used: 1 });
    },
  );
}
