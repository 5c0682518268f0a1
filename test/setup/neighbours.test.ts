import fs from "node:fs";
import { expect, test } from "vitest";
import { loadConfig } from "../../src/config/index.js";
import { findRepository } from "../../src/git/repository.js";
import { findGaps } from "../../src/setup/neighbours/index.js";
import { noise } from "../support/cassettes.js";
import { Repo } from "../support/repo.js";
import { committed, migrateAndCommit, problems, tape, writeAll } from "./support.js";

const largeFiles = (rest) => `repos:\n- hooks:\n  - id: check-added-large-files\n    args: [--maxkb=1]\n${rest}`;
const workflow = (paths) => JSON.stringify({ on: { push: { paths } } });

test("migrate keeps the archives out of what left the cassettes out, and eject takes that back", () => {
  const repo = committed({
    ".dockerignore": "**/cassettes\n",
    ".gitattributes": "/test/cassettes export-ignore\n",
    ".npmignore": "cassettes",
    ".pre-commit-config.yaml": largeFiles(""),
    "nx.json": "{}",
    "test/cassettes/a.yml": tape(noise(4000)),
    "turbo.json": '{ "tasks": { "test": {} } }',
  });
  const tree = repo.lines("ls-tree", "-r", "HEAD");
  const { stdout, stderr } = migrateAndCommit(repo);
  expect(stderr).toMatch(/check-added-large-files[\s\S]*Turborepo/);
  expect(stdout).toContain("would stop the commit");
  expect(repo.read(".npmignore")).toContain("\n/test/vcr_cassettes.tar.gz\n/test/deltas/*.tar.gz\n");
  expect(repo.read(".dockerignore")).toContain("\ntest/vcr_cassettes.tar.gz\ntest/deltas/*.tar.gz\n");
  expect(repo.git("show", "HEAD:.nxignore").stdout).toContain("\n!/test/cassettes/\n");
  expect(repo.run("sh", ["-c", "git archive HEAD | tar t"]).stdout).not.toContain(".tar.gz");
  expect(problems(repo)).toEqual([expect.objectContaining({ message: expect.stringContaining("over 1 KiB") })]);

  repo.cli("eject");
  repo.git("commit", "-qm", "Eject");
  expect(repo.lines("ls-tree", "-r", "HEAD")).toEqual(tree);
});

test("a gap is named with its line, and is gone once that is added", async () => {
  const repo = Repo.init();
  writeAll(repo, { "blockbuster.config.json": "{}", "test/cassettes/a.yml": "a" });
  const gaps = () => findGaps(findRepository(repo.dir), loadConfig({}, repo.dir));
  const archives = ["test/vcr_cassettes.tar.gz", "test/deltas/*.tar.gz"];
  const pattern = String.raw`test/vcr_cassettes\.tar\.gz|test/deltas/.*\.tar\.gz`;
  const files = (...more) => JSON.stringify({ files: ["test", "!test/cassettes", ...more] });

  for (const [file, before, advice, after] of [
    [".dockerignore", "**/*.gz\n", `!${archives.join(" and !")}`, `**/*.gz\n!${archives.join("\n!")}\n`],
    [".dockerignore", "test/cassettes\n", archives.join(" and "), "cassettes\n"],
    ["package.json", files(), `"!${archives[0]}"`, files(...archives.map((glob) => `!${glob}`))],
    [".pre-commit-config.yaml", largeFiles(""), `'^(${pattern})$'`, largeFiles(`    exclude: '^(${pattern})$'`)],
    [
      ".pre-commit-config.yaml",
      largeFiles("    exclude: cassettes/"),
      pattern,
      largeFiles(`    exclude: |\n      (?x)^(\n        uv.lock| # large\n        ${pattern}\n      )$`),
    ],
    ["turbo.json", "{}", '"test/cassettes/**"', '{ "tasks": { "test": { "inputs": ["test/cassettes/**"] } } } // ok'],
    [".github/workflows/ci.yml", workflow(["**/*.yml"]), `"${archives[1]}"`, workflow(["**/*.yml", ...archives])],
  ]) {
    repo.write(file, before);
    expect((await gaps()).map(({ message }) => message)).toEqual([expect.stringContaining(advice)]);
    repo.write(file, after);
    expect(await gaps()).toEqual([]);
    fs.rmSync(repo.path(file));
  }
});
