import fs from "node:fs";
import path from "node:path";
import { expect, test, vi } from "vitest";
import { loadConfig } from "../../src/config/index.js";
import { scratch } from "../support/repo.js";

const FILE = "blockbuster.config.json";
const CLEAN =
  '{\n  "testDirectory": "spéc/unit",\n  "cassetteDirectory": "fixtures/tapes",\n  "enableDeltas": true\n}\n';

function project(files) {
  const root = scratch();
  for (const [name, content] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(root, name)), { recursive: true });
    fs.writeFileSync(path.join(root, name), content);
  }
  return root;
}

test("the defaults are the gem's", () => {
  const root = project({ ".git": "" });
  expect(loadConfig({}, root)).toMatchObject({
    cassettePath: path.join(root, "test/cassettes"),
    masterPath: path.join(root, "test/vcr_cassettes.tar.gz"),
    deltaPath: path.join(root, "test/deltas"),
    enableDeltas: false,
    wipeCassetteDir: false,
    silent: false,
  });
});

test.each([
  ["a BOM", `\ufeff${CLEAN}`],
  ["UTF-16LE", Buffer.from(`\ufeff${CLEAN}`, "utf16le")],
  ["UTF-16BE", Buffer.from(`\ufeff${CLEAN}`, "utf16le").swap16()],
  ["UTF-16 without a BOM", Buffer.from(CLEAN, "utf16le")],
  ["CRLF", CLEAN.replaceAll("\n", "\r\n")],
  ["comments", `// Ours\n${CLEAN.replace("true", "true /* for teams */")}`],
  ["a trailing comma", CLEAN.replace("true", "true,")],
  ["escaped backslashes", CLEAN.replaceAll("/", "\\\\")],
  ["bare backslashes", CLEAN.replaceAll("/", "\\")],
  ["trailing slashes", CLEAN.replace("unit", "unit/").replace("tapes", "tapes//")],
  ["a trailing backslash", CLEAN.replace("unit", "unit\\\\").replace("tapes", "tapes\\")],
  ["a leading ./", CLEAN.replace("spéc", "./spéc").replace("fixtures", "./fixtures")],
  ["the gem's spellings", CLEAN.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`)],
])("a file with %s gives the same as a clean one", (_, content) => {
  const root = project({ [FILE]: CLEAN });
  const clean = loadConfig({}, root);
  expect(clean.cassettePath).toBe(path.join(root, "spéc/unit/fixtures/tapes"));
  fs.writeFileSync(path.join(root, FILE), content);
  expect(loadConfig({}, root)).toEqual(clean);
});

test.each([
  ['{ "enableDelta": true }', 'unknown option "enableDelta". Did you mean enableDeltas?'],
  ['{ "enableDeltas": "yes" }', '"enableDeltas" is "yes". Change it to true or false.'],
  ['{ "deltaPer": "week" }', 'Change it to "branch" or "commit".'],
  ['{ "ignore": "*.log" }', '"ignore" is "*.log". Change it to a list of strings.'],
  ['{ "maxEntries": 1.5 }', "a whole number above 0"],
  ['{ "silent": true, "test_directory": "a", "testDirectory": "b" }', "two spellings"],
  ["[]", "must be an object"],
  ['{\n  "silent": true\n  "localMode": true\n}', "comma expected on line 3"],
  [Buffer.from(CLEAN, "latin1"), "Save it as UTF-8"],
])("%s is refused with the file's name", (content, message) => {
  const load = () => loadConfig({}, project({ [FILE]: content }));
  expect(load).toThrow(message);
  expect(load).toThrow(expect.objectContaining({ code: "CONFIG_INVALID", message: expect.stringContaining(FILE) }));
});

test("options win over the nearest file, whose paths are relative to itself", () => {
  const root = project({
    [FILE]: '{ "testDirectory": "outer" }',
    "pkg/package.json": '{ "blockbuster": { "testDirectory": "spec", "masterTarFile": "all", "silent": true } }',
    "pkg/src/package.json": '{ "devDependencies": { "blockbuster": "1" } }',
  });
  expect(loadConfig({ silent: false }, path.join(root, "pkg/src"))).toMatchObject({
    masterPath: path.join(root, "pkg/spec/all.tar.gz"),
    silent: false,
  });
});

test("the search does not leave a repository", () => {
  const root = project({ [FILE]: '{ "testDirectory": "outer" }', "submodule/.git": "" });
  expect(loadConfig({}, path.join(root, "submodule")).testDirectory).toBe(path.join(root, "submodule/test"));
});

test("VCR_MODE=local sets local mode, unless an option says otherwise", ({ onTestFinished }) => {
  vi.stubEnv("VCR_MODE", "local");
  onTestFinished(() => vi.unstubAllEnvs());
  const root = project({ [FILE]: "{}" });
  expect([loadConfig({}, root).localMode, loadConfig({ local_mode: false }, root).localMode]).toEqual([true, false]);
});
