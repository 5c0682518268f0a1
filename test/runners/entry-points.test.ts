import { describe, expect, test } from "vitest";
import { fullTest, IS_FULL } from "../support/mode.js";
import { isMissing, projectFor, RUNNERS } from "./runners.js";
import { packed } from "./support.js";

const BOTH = ["cassettes/one.yml", "cassettes/two.yml"];
const FAIL = { AFTER: "throw new Error('on purpose')" };
const shell = (repo, script, env = {}) => repo.try("sh", ["-c", script], { env });

for (const [runner, { command, flags }] of Object.entries(RUNNERS)) {
  describe.skipIf(isMissing(runner))(runner, () => {
    test.each(IS_FULL ? ["", ...flags] : [""])("rents first, and drops off once, only after a pass %s", (flag) => {
      const repo = projectFor(runner);
      const failed = shell(repo, `${command} ${flag}`, FAIL);
      expect(failed.output).toContain("on purpose");
      expect(failed.status).toBe(1);
      expect(repo.cassettes()["two.yml"]).toBe("a1");
      expect(packed(repo)).toEqual([]);

      repo.record("a.yml", "edited");
      const passed = shell(repo, `${command} ${flag}`);
      expect(passed.status, passed.output).toBe(0);
      expect(passed.stderr.match(/blockbuster: .*/g)).toEqual([expect.stringMatching(/Packed .*2 new, 1 changed/)]);
      expect(passed.stdout).not.toContain("blockbuster:");
      expect(packed(repo)).toEqual(["cassettes/a.yml", ...BOTH]);
      expect(repo.cassettes()["one.yml"]).toBe("edited");
    });

    if (!IS_FULL && runner !== "node:test") return;

    test("a failed rent stops the run", () => {
      const repo = projectFor(runner);
      repo.write("test/vcr_cassettes.tar.gz", "not an archive");
      const { status, output } = shell(repo, command);
      expect(status).not.toBe(0);
      expect(output).toContain("test/vcr_cassettes.tar.gz");
      expect(output).not.toContain("a.yml");
    });

    fullTest("a failed drop-off fails the run", () => {
      const repo = projectFor(runner);
      const AFTER = "fs.writeFileSync('test/vcr_cassettes.tar.gz', 'not an archive')";
      const { status, stderr } = shell(repo, command, { AFTER });
      expect(stderr).toContain("blockbuster: test/vcr_cassettes.tar.gz");
      expect(status).toBe(2);
    });
  });
}

fullTest("an enclosing run has the last word", () => {
  const repo = projectFor("Vitest");
  expect(shell(repo, "blockbuster run -- sh -c 'vitest run && exit 5'").status).toBe(5);
  expect(packed(repo)).toEqual([]);
});

fullTest("`vitest list` is no pass", () => {
  const repo = projectFor("Vitest");
  repo.cli("rent");
  repo.record("left.yml", "by a failed run");
  expect(repo.run("vitest", ["list"]).stdout).toContain("two");
  expect(packed(repo)).toEqual([]);
});

fullTest("each Vitest project has its own cassettes, wherever Vitest starts", () => {
  const repo = projectFor("Vitest");
  const member = projectFor("Vitest");
  for (const project of [repo, member]) {
    for (const name of ["one", "two"]) project.delete(`test/${name}.test.mjs`);
    const source = `import fs from "node:fs"; import { test } from "vitest";
      const at = (name) => new URL("cassettes/" + name, import.meta.url);
      test("copies", () => fs.copyFileSync(at("a.yml"), at("copy.yml")));`;
    project.write("test/copy.test.mjs", source);
  }
  const projects = [repo, member].map((project) => project.path("vitest.config.mjs"));
  repo.write("all.config.mjs", `export default ${JSON.stringify({ test: { projects } })};`);
  member.write("package.json", '{ "name": "member", "blockbuster": { "enableDeltas": true } }');
  repo.run("vitest", ["run", "--config", "all.config.mjs"]);
  expect([packed(repo), packed(member)]).toEqual([["cassettes/copy.yml"], ["cassettes/copy.yml"]]);
});

test.skipIf(isMissing("Jest"))("Jest: from the user's own set-up, and with what their teardown records", () => {
  const repo = projectFor("Jest");
  repo.write("teardown.cjs", 'module.exports = () => require("fs").writeFileSync("test/cassettes/z.yml", "z");');
  repo.run("sh", ["-c", `${RUNNERS.Jest.command} --globalSetup ./global-setup.cjs --globalTeardown ./teardown.cjs`]);
  expect(packed(repo)).toEqual([...BOTH, "cassettes/z.yml"]);
});

test.skipIf(isMissing("Jest"))("Jest: with no configuration, a rootDir below the project does not mislead", () => {
  const repo = projectFor("Jest");
  repo.write("package.json", "{}");
  repo.run("sh", ["-c", `${RUNNERS.Jest.command} --rootDir test`]);
  expect(repo.entries("test/vcr_cassettes.tar.gz")).toEqual(["cassettes/a.yml", ...BOTH]);
});

test.skipIf(isMissing("Mocha"))("Mocha: what a test does to its process does not reach the drop-off", () => {
  const repo = projectFor("Mocha");
  const AFTER = "process.chdir('..'); process.env = { NODE_OPTIONS: '--no-such-flag' }; fs.openSync = null";
  expect(shell(repo, "mocha", { AFTER }).status).toBe(0);
  expect(packed(repo)).toEqual(BOTH);
});

test("node:test: NODE_OPTIONS works as the flag does", () => {
  const repo = projectFor("node:test");
  repo.run("node", ["--test"], { env: { NODE_OPTIONS: "--require blockbuster/node-test" } });
  expect(packed(repo)).toEqual(BOTH);
});

test("node:test: with --import, no test file packs on its own verdict", () => {
  const repo = projectFor("node:test");
  expect(shell(repo, "node --import blockbuster/node-test --test", FAIL).status).toBe(1);
  expect(repo.cassettes()["one.yml"]).toBe("a1");
  expect(packed(repo)).toEqual([]);
});
