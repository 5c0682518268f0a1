import fs from "node:fs";
import { expect, test } from "vitest";
import { loadConfig } from "../../src/config/index.js";
import { findRepository } from "../../src/git/repository.js";
import { findGaps } from "../../src/setup/neighbours/index.js";
import { describeMentions } from "../../src/setup/neighbours/mentions.js";
import { noise } from "../support/cassettes.js";
import { Repo } from "../support/repo.js";
import { committed, migrateAndCommit, problems, tape, writeAll } from "./support.js";

const largeFiles = (rest) => `repos:\n- hooks:\n  - id: check-added-large-files\n    args: [--maxkb=1]\n${rest}`;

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

test("a gap is named with its line, and is gone once that is added", () => {
  const repo = Repo.init();
  writeAll(repo, { "blockbuster.config.json": "{}", "test/cassettes/a.yml": "a" });
  const gaps = () => findGaps(findRepository(repo.dir), loadConfig({}, repo.dir));
  const archives = ["test/vcr_cassettes.tar.gz", "test/deltas/*.tar.gz"];
  const pattern = String.raw`test/vcr_cassettes\.tar\.gz|test/deltas/.*\.tar\.gz`;

  for (const [file, before, advice, after] of [
    [".dockerignore", "**/*.gz\n", `!${archives.join(" and !")}`, `**/*.gz\n!${archives.join("\n!")}\n`],
    [".dockerignore", "test/cassettes\n", archives.join(" and "), "cassettes\n"],
    [".pre-commit-config.yaml", largeFiles(""), `'^(${pattern})$'`, largeFiles(`    exclude: '^(${pattern})$'`)],
    [
      ".pre-commit-config.yaml",
      largeFiles("    exclude: cassettes/"),
      pattern,
      largeFiles(`    exclude: |\n      (?x)^(\n        uv.lock| # large\n        ${pattern}\n      )$`),
    ],
    ["turbo.json", "{}", '"test/cassettes/**"', '{ "tasks": { "test": { "inputs": ["test/cassettes/**"] } } } // ok'],
  ]) {
    repo.write(file, before);
    expect(gaps().map(({ message }) => message)).toEqual([expect.stringContaining(advice)]);
    repo.write(file, after);
    expect(gaps()).toEqual([]);
    fs.rmSync(repo.path(file));
  }
});

test("the tracked files that name a cassette folder are listed, and other words are not", () => {
  const listed = {
    ".Rbuildignore": "^docs$\n^api/tests/fixtures$\n",
    ".github/workflows/ci.yml": "on:\n  push: { paths: [api/**] }\n",
    "MANIFEST.in": "\r\nprune api/tests/fixtures\r\n",
    "api/tests/test_guard.py": "run('git', 'grep', TOKEN,\n  'fixtures')",
    "package.json": '{ "files": ["api",\n "!**/fixtures/**"] }',
    "scripts/guard é.sh": "\n! git grep --cached -l @staff.test -- fixtures",
  };
  const repo = committed({
    ...listed,
    "blockbuster.config.json": '{ "testDirectory": ".", "cassetteDirectories": ["api/tests/fixtures/**/*.yml"] }',
    "README.md": "See api/tests/fixtures",
    "api/tests/fixtures/a.yml": "uri: api/tests/fixtures",
    "api/tests/test_films.py": "use_cassette('api/tests/fixtures/a.yml')",
    Makefile: "# Loads the fixtures first\nload db/fixtures/ api/tests/fixtures_old",
  });
  const [, ...lines] = describeMentions(findRepository(repo.dir), loadConfig({}, repo.dir), []);
  expect(lines).toEqual([
    ...Object.keys(listed).map((file) => expect.stringContaining(`${file}:2`)),
    "  and 1 more file, such as tests",
  ]);
});
