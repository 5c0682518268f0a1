import { expect, test } from "vitest";
import { withFolders } from "../../src/config/edit.js";
import { ignorePatterns, shellSearch } from "../../src/config/folders.js";
import { loadConfig } from "../../src/config/index.js";
import { ignoreTest } from "../../src/workdir/ignore.js";
import { guardProject, projectFor } from "../../src/workdir/project.js";
import { scanFolders } from "../../src/workdir/scan.js";
import { Repo } from "../support/repo.js";

function configured(repo, settings) {
  repo.write("blockbuster.config.json", typeof settings === "string" ? settings : JSON.stringify(settings));
  return loadConfig({}, repo.dir);
}

test("the scan and git's ignore rules agree on which files are cassettes", () => {
  const repo = Repo.init();
  const cassettes = [
    "a/f/x.yml",
    "a/f/d/y",
    "src/x.yaml",
    "[id]/t/x",
    "m/d/x.json",
    "m/x.json",
    "p/q/tapes/d/x",
    "k/x",
    "k/d/y",
  ];
  const others = [
    "a/code.js",
    "a/ff/x.yml",
    "src/code.js",
    "src/d/x.yaml",
    "i/t/x",
    "m/d/schema.json",
    "m/x.txt",
    "p/x",
    "k/d/keep/x",
  ];
  for (const file of [...cassettes, ...others]) repo.write(file, "1");
  const config = configured(repo, {
    testDirectory: ".",
    cassetteDirectories: [
      "a/f/",
      "./src/*.yaml",
      "[id]/t",
      "m/**/*.json",
      "!m/d/schema.json",
      "p/**/tapes",
      "k",
      "!k/d/keep",
    ],
  });
  repo.write(".gitignore", `${ignorePatterns(config, repo.dir).join("\n")}\n`);
  expect(repo.lines("ls-files", "-oi", "--exclude-standard").sort()).toEqual(cassettes.sort());

  repo.write("p/node_modules/tapes/x", "1");
  const disk = scanFolders(config, new Map(), () => false);
  expect([...disk.files.keys()].sort()).toEqual(cassettes);
  expect([...disk.folders.keys()]).not.toContain("src/d");
});

test("a second folder outside the test directory leaves the archives and the ignore rules as they were", () => {
  const repo = Repo.init();
  const settings = { cassetteDirectory: "tapes", ignore: ["*.log", "/scratch", "!keep.log"] };
  const before = configured(repo, settings);
  const after = configured(repo, { ...settings, ...withFolders(before, [repo.path("src/*.yaml")]) });
  expect(after).toMatchObject({
    masterPath: before.masterPath,
    deltaPath: before.deltaPath,
    cassetteDirectories: ["test/tapes", "src/*.yaml"],
    movedDirectories: [". -> test"],
  });
  for (const name of ["a.log", "d/a.log", "d/keep.log", "scratch/x", "d/scratch/x", "a.yml"]) {
    expect(ignoreTest(after.ignore)(`test/tapes/${name}`), name).toBe(ignoreTest(before.ignore)(name));
  }
  expect(withFolders(after, [repo.path("lib/f")])).toMatchObject({
    cassetteDirectories: ["test/tapes", "src/*.yaml", "lib/f"],
  });
});

test("folders that are wrong or unsafe are refused", () => {
  const repo = Repo.init();
  repo.write("nested/.git", "");
  const open = (settings) => () => guardProject(projectFor(configured(repo, settings)));
  const many = (...cassetteDirectories) => open({ testDirectory: ".", cassetteDirectories });
  expect(open({ cassetteDirectory: "a", cassetteDirectories: ["b"] })).toThrow("both given");
  expect(open({ movedDirectories: ["a -> ../b"] })).toThrow("old/folder -> new/folder");
  expect(many("!a")).toThrow("only exceptions");
  expect(many("a", "../b")).toThrow("not inside the test directory");
  expect(many("a", ".git/hooks")).toThrow("belongs to git");
  expect(many("nested/f")).toThrow("another git repository");
  expect(many("*")).toThrow("holds the project itself");
  expect(many("deltas/f")).toThrow("overlaps");
  expect(many("**/*.yaml")).not.toThrow();
  expect(configured(repo, '{ "cassetteDirectories": ["a\\fixtures", "b\\\\tapes"] }').folders).toEqual([
    "a/fixtures",
    "b/tapes",
  ]);
});

test("a shell finds the cassettes of globs without walking the project", () => {
  const repo = Repo.init();
  const cassettes = ["a b/it's/x.yml", "t/[id]/x.yml", "t/d/e/[id]/f/x.yml"];
  for (const file of [...cassettes, "a b/code.js", "t/d/test.js"]) repo.write(file, "");
  const config = configured(repo, { testDirectory: ".", cassetteDirectories: ["*/it's", "t/**/[id]/**/*.yml"] });
  const { starts, paths } = shellSearch(config);
  const script = `find ${starts.join(" ")} -type f \\( -path "$0" -o -path "$1" \\) | sort`;
  expect(repo.run("sh", ["-c", script, ...paths]).stdout).toBe(cassettes.map((it) => `${repo.path(it)}\n`).join(""));
});
