import { spawnSync } from "node:child_process";
import fs from "node:fs";
import { expect, test } from "vitest";
import { GROUPS } from "../../src/cli/table.js";
import { installed, Repo } from "../support/repo.js";

const COMMANDS = Object.values(GROUPS)
  .flat()
  .filter(({ hidden }) => !hidden);
const ESCAPE = "\x1b[";
const hasScript = !spawnSync("script", ["--version"]).error;

/** Runs a command line with a terminal as its output. */
const onTerminal = (repo, line, env = {}) =>
  repo.run("script", ["-qec", line, "/dev/null"], { env: { TERM: "xterm", CI: "", ...env } }).stdout;

test("the overview names every command on one screen, and help --all explains each", () => {
  const repo = Repo.folder();
  const [overview, all] = [repo.cli("--help").stdout, repo.cli("help", "--all").stdout];
  expect(overview.trimEnd().split("\n").length).toBeLessThanOrEqual(24);
  expect(overview + all).not.toMatch(/.{81}/);
  for (const { name, summary } of COMMANDS) {
    expect(overview.split(/[\s,]+/)).toContain(name);
    expect(all).toContain(summary);
  }
  expect(repo.cli("help", "unused").stdout).toMatch(/--remove.*Examples\n\s+blockbuster unused/s);
});

test("every command has an example, and the docs name it", async () => {
  const page = fs.readFileSync(new URL("../../docs/commands.md", import.meta.url), "utf8");
  for (const { name, load } of COMMANDS) {
    expect((await load()).command.examples[0].split(" ")[0]).toBe(name);
    expect(page).toMatch(new RegExp(`\`${name}[ \`]`));
  }
});

test.each([
  [["rnet"], "Did you mean rent?"],
  [["dropoff"], "Did you mean drop-off?"],
  [["drop-off", "--froce"], "Did you mean --force?"],
  [["rent", "--test-dir", "spec"], "Did you mean --test-directory?"],
  [["shelf", "restor"], "Did you mean restore?"],
  [["hook", "pre-comit"], "Did you mean pre-commit?"],
  [["rent", "--test-directory"], "--test-directory needs a value"],
  [["rent", "--delta-per", "week"], '"branch" or "commit"'],
  [["rent", "everything"], "takes no argument"],
])("%j is an error that says what was meant", (args, message) => {
  expect(Repo.folder().tryCli(...args)).toMatchObject({
    status: 2,
    stdout: "",
    stderr: expect.stringContaining(message),
  });
});

test("rewind exits with 1 while there is something to pack, and the gem's names work", () => {
  const repo = Repo.folder();
  repo.record("a.yml", "a1");
  expect(repo.tryCli("rewind")).toMatchObject({ status: 1, stdout: expect.stringContaining("a.yml") });
  repo.cli("teardown");
  repo.cli("setup");
  expect(repo.tryCli("rewind").status).toBe(0);
});

test("status reports each kind of difference, and changes no cassette", () => {
  const repo = Repo.adopted();
  repo.recordAll({ "a.yml": "a2", "new.yml": "n1" });
  repo.erase("b.yml");
  expect(repo.json("status")).toMatchObject({
    branch: "main",
    added: ["new.yml"],
    changed: ["a.yml"],
    missing: ["b.yml"],
  });
  expect(repo.cli("status").stdout).toMatch(/new\W+new\.yml/);
  expect(repo.cassettes()).toEqual({ "a.yml": "a2", "new.yml": "n1" });
});

test.runIf(hasScript)("colour goes to a terminal, but not to a pipe, and not with NO_COLOR", () => {
  const repo = Repo.folder();
  repo.write("blockbuster.config.json", "{}");
  repo.record("a.yml", "a1");
  expect(onTerminal(repo, "blockbuster status")).toContain(ESCAPE);
  expect(onTerminal(repo, "blockbuster status", { NO_COLOR: "1" })).not.toContain(ESCAPE);
  expect(repo.run(installed.bin, ["status"], { env: { CI: "true" } }).output).not.toContain(ESCAPE);
});

test.runIf(hasScript)("long work shows progress on a terminal only", () => {
  const repo = Repo.folder();
  repo.recordAll({ "a.yml": "a1", "b.yml": "b1" });
  repo.write("slow.cjs", "let now = Date.now(); Date.now = () => (now += 1000);");
  const env = { NODE_OPTIONS: "--require ./slow.cjs" };
  expect(onTerminal(repo, "blockbuster drop-off", env)).toMatch(/Packing test\/vcr_cassettes.tar.gz \d+%/);
  expect(repo.run(installed.bin, ["drop-off", "--force"], { env }).output).not.toContain("%");
});

test("drop-off and doctor name a cassette directory that does not exist", () => {
  const repo = Repo.init();
  repo.record("a.yml", "a1");
  repo.write("blockbuster.config.json", '{ "cassetteDirectory": "casettes" }');
  expect(repo.cli("drop-off").stderr).toContain("There is no test/casettes.");
  expect(repo.tryCli("doctor").stdout).toContain("names test/casettes, which is not there");
});
