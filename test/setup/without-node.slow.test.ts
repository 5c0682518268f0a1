// A pytest project goes from loose cassettes to a teammate's first commit.
import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { buildStandalone } from "../../scripts/lib/standalone.js";
import { guardIn, PYTEST } from "../runners/support.js";
import { installed, scratch } from "../support/repo.js";
import { committed, expectHealthy, online, sourceRepository, tape, which } from "./support.js";

const PROJECT = {
  "pyproject.toml": "",
  "tests/cassettes/a.yml": tape("first"),
  "tests/test_a.py": `def test_a():
    text = open("tests/cassettes/a.yml").read()
    open("tests/cassettes/new.yml", "w").write(text.replace("first", "second"))\n`,
};
const RECORDED = { "a.yml": tape("first"), "new.yml": tape("second") };

function pythonProject(files = {}) {
  const repo = committed({ ...PROJECT, ...files });
  repo.cassetteDirectory = "tests/cassettes";
  repo.env.PYTHONDONTWRITEBYTECODE = "1";
  return repo;
}

/** A folder with the system's programs, but for Node's. */
function systemWithoutNode() {
  const directory = scratch();
  for (const name of fs.readdirSync("/usr/bin").filter((it) => !/^(node|np[mx]|corepack)/.test(it)))
    fs.symlinkSync(path.join("/usr/bin", name), path.join(directory, name));
  return directory;
}

const pytest = (repo) => repo.run(PYTEST[0], PYTEST.slice(1));

test.runIf(PYTEST)("with the standalone program", async () => {
  const bin = path.join(scratch(), "my tools");
  await buildStandalone(installed.packageDirectory, path.join(bin, "blockbuster"));
  const system = systemWithoutNode();
  const repo = pythonProject();
  repo.env.PATH = bin + path.delimiter + system;
  expect(repo.try("sh", ["-c", "command -v node"]).stdout).toBe("");
  repo.write("conftest.py", guardIn(repo.run("blockbuster", ["migrate"]).stdout));
  repo.git("add", "-A");
  repo.git("commit", "-qm", "Migrate");
  expect(repo.lines("ls-files", "*.yml")).toEqual([]);

  const teammate = repo.clone();
  pytest(teammate);
  // A desktop git client's PATH lacks the program.
  const desktop = { env: { PATH: system } };
  teammate.stageCode();
  teammate.run("git", ["commit", "-m", "Record"], desktop);
  expect(teammate.run("git", ["show"], desktop).stdout).toContain("second");
  expect(teammate.run("blockbuster", ["doctor"]).stdout).toContain("No problems");

  repo.git("pull", "-q", teammate.dir);
  expect(repo.cassettes()).toEqual(RECORDED);
  repo.git("checkout", "-q", "HEAD~");
  expect(repo.cassettes()).toEqual({ "a.yml": tape("first") });
});

// Both build the package with the machine's Node. Where there is none, they download one.
for (const tool of ["pre-commit", "prek"]) {
  test.runIf(PYTEST && which(tool) && process.env.BLOCKBUSTER_TEST_REGISTRY)(
    `with ${tool}`,
    { timeout: 900_000 },
    () => {
      const source = sourceRepository();
      const repo = pythonProject({ ".pre-commit-config.yaml": "repos: []\n" });
      const { stdout } = repo.cli("migrate");
      const entry = /^- repo: URL\n.*?id: blockbuster\n/ms.exec(stdout)[0];
      expect(entry).toMatch(/rev: \S+ # frozen: v\d/);
      const ours = entry.replace("URL", source.dir).replace(/rev: \S+/, `rev: ${source.lines("rev-parse", "HEAD")}`);
      repo.write(".pre-commit-config.yaml", `repos:\n${ours}`);
      repo.write("conftest.py", guardIn(stdout).replace("pre-commit run", `${tool} run`));
      repo.git("add", "-A");
      repo.git("commit", "-qm", "Migrate");
      const { PATH } = repo.env;
      online(repo);

      // One contributor commits before any test has set the clone up.
      const hasty = repo.clone();
      hasty.run(tool, ["install"]);
      hasty.commitCassettes({ "new.yml": tape("second") });
      expect(hasty.cloned()).toEqual(RECORDED);

      const teammate = repo.clone();
      teammate.run(tool, ["install"]);
      pytest(teammate);
      teammate.commit();
      teammate.expectPromises(RECORDED);
      teammate.run("git", ["checkout", "-q", "HEAD~"], { env: { PATH: systemWithoutNode() } });
      expect(teammate.cassettes()).toEqual({ "a.yml": tape("first") });
      repo.env.PATH = PATH;
      expectHealthy(teammate);
    },
  );
}
