import fs from "node:fs";
import path from "node:path";
import { describe, expect, test } from "vitest";
import { committed, expectCommitsPack, tape, which } from "../setup/support.js";
import { installed, scratch } from "../support/repo.js";
import { guardIn, PYTEST, recipe, writeAll } from "./support.js";

const RUNNERS = {
  pytest: {
    heading: "pytest",
    sign: "pyproject.toml",
    command: PYTEST,
    files: (guard) => ({
      "conftest.py": guard,
      "test/test_a.py": 'TAPE = open("test/cassettes/a.yml").read()\ndef test_a(): assert "first" in TAPE\n',
    }),
  },
  RSpec: {
    heading: "RSpec and Minitest",
    sign: "Gemfile",
    command: which("rspec") && ["rspec", "--require", "spec_helper"],
    files: (guard) => ({
      "spec/spec_helper.rb": guard,
      "spec/a_spec.rb": 'describe("a") { it { expect(File.read("test/cassettes/a.yml")).to include("first") } }\n',
    }),
  },
  Minitest: {
    heading: "RSpec and Minitest",
    sign: "Rakefile",
    command: which("ruby") && ["ruby", "test/a_test.rb"],
    files: (guard) => ({
      "test/test_helper.rb": guard,
      "test/a_test.rb": `require_relative "test_helper"\nrequire "minitest/autorun"
        describe("a") { it { assert_includes File.read("test/cassettes/a.yml"), "first" } }\n`,
    }),
  },
  "go test": {
    heading: "go test",
    sign: "go.mod",
    command: which("go") && ["go", "test", "-count=1", "-vet=off", "./..."],
    files: (guard) => ({
      "go.mod": "module example.test/a\n",
      "test/main_test.go": `package a\nimport ("log"; "os"; "os/exec"; "testing")\n${guard}
        func TestA(t *testing.T) { if _, err := os.Stat("cassettes/a.yml"); err != nil { t.Fatal(err) } }\n`,
    }),
  },
};

describe.each(Object.entries(RUNNERS))("%s", (_, { heading, sign, command, files }) => {
  test.runIf(command)("the guard that migrate prints sets a clone up, or stops the tests with advice", () => {
    const repo = committed({ [sign]: "", "test/cassettes/a.yml": tape("first") });
    const guard = guardIn(repo.cli("migrate").stdout);
    expect(guard).toBe(Object.values(recipe("runners.md", heading).files)[0]);
    expect(guard).toContain(path.basename(installed.tarball));
    writeAll(repo, files(guard));
    repo.git("add", "-A");
    repo.git("commit", "-qm", "Migrate");

    const clone = repo.clone();
    Object.assign(clone.env, { PYTHONDONTWRITEBYTECODE: "1", GOCACHE: scratch(), GOPROXY: "off" });
    const [program, ...args] = command;
    const PATH = clone.env.PATH.replace(installed.binDirectory + path.delimiter, "");
    const refused = clone.try(program, args, { env: { PATH } });
    expect(refused.status).not.toBe(0);
    expect(refused.output).toContain("No cassettes. Run: npm install");
    expect(fs.existsSync(clone.path("test/cassettes"))).toBe(false);

    clone.run(program, args);
    expectCommitsPack(clone);
  });
});
