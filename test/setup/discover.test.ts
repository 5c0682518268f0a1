import fs from "node:fs";
import path from "node:path";
import zlib from "node:zlib";
import { describe, expect, test } from "vitest";
import { recorderOf } from "../../src/formats/recorders/index.js";
import { fromAllowList, toAllowList } from "../../src/setup/discover/allow-list.js";
import { joinAlike } from "../../src/setup/discover/folder-globs.js";
import { cassetteFolders } from "../../src/setup/discover/folders.js";
import { sniff } from "../../src/setup/discover/sniff.js";
import { ignoreTest } from "../../src/workdir/ignore.js";
import { noise } from "../support/cassettes.js";
import { scratch } from "../support/repo.js";

const fixture = (name) => fs.readFileSync(new URL(`../formats/fixtures/${name}`, import.meta.url), "utf8");

describe("a file's first bytes", () => {
  test.each([
    ["VCR", fixture("ruby-vcr.yml")],
    ["VCR", '\uFEFF{"http_interactions":[{"request":{"method":"get"'],
    ["VCR", "---\r\nhttp_interactions: []\r\nrecorded_with: VCR 6.2.0\r\n"],
    ["Betamax", fixture("betamax.json")],
    ["vcrpy", fixture("vcrpy.yaml")],
    ["vcrpy", fixture("vcrpy.json")],
    ["go-vcr", "---\nversion: 2\ninteractions:\n    - id: 0\n      request:\n"],
    ["nock", '[\n  {\n    "scope": "https://example.com:443",\n    "method": "GET",'],
    ["Polly.js", '{\n  "log": {\n    "_recordingName": "users",'],
    ["Polly.js", "log:\n  _recordingName: users\n"],
  ])("show %s (%#)", (recorder, start) => expect(recorderOf(start)).toBe(recorder));

  test.each([
    ["a Pact contract", '{"consumer":{"name":"a"},"interactions":[{"request":{}}]}'],
    ["a browser's HAR", '{"log":{"version":"1.2","creator":{"name":"WebInspector"},"entries":[]}}'],
    ["a chat bot's script", "interactions:\n  - say: hello\n"],
    ["a document that quotes a cassette", "title: Example\ninteractions:\n- request:\n"],
    ["a list of OAuth grants", '[{"scope":"read","method":"GET"}]'],
    ["nothing", ""],
  ])("of %s show none", (_, start) => expect(recorderOf(start)).toBeUndefined());

  const long = `${fixture("ruby-vcr.yml")}# ${noise(20_000)}\n`;
  const sortedKeys = (scope) => JSON.stringify([{ body: noise(9000), method: "POST", path: "/", scope, status: 200 }]);
  test.each([
    ["zlib", zlib.deflateSync(long), "VCR"],
    ["gzip", zlib.gzipSync(long), "VCR"],
    ["UTF-16", Buffer.from(`\uFEFF${long}`, "utf16le"), "VCR"],
    ["big-endian UTF-16 without a mark", Buffer.from(long, "utf16le").swap16(), "VCR"],
    ["sorted keys and a long request", sortedKeys("https://example.com:443"), "nock"],
    ["sorted keys and no address", sortedKeys("read"), undefined],
    ["damaged gzip", Buffer.from("1f8b08ffffffffffffffffffffff", "hex"), undefined],
  ])("are read through %s", (_, content, recorder) => {
    const file = path.join(scratch(), "tape");
    fs.writeFileSync(file, content);
    expect(sniff(file)).toBe(recorder);
  });

  test("are all that is read", () => {
    const file = path.join(scratch(), "huge.yml");
    fs.writeFileSync(file, "interactions:\n- request:\n");
    // A sparse file, which is too large for any buffer.
    fs.truncateSync(file, 2 ** 33);
    expect(sniff(file)).toBe("vcrpy");
  });
});

/** Sorts files into cassette folders. A name that begins with `+` stands for a file that a recorder wrote. */
function sorted(files) {
  const recognised = new Set(files.filter((file) => file.startsWith("+")).map((file) => file.slice(1)));
  const all = files.map((file) => file.replace(/^\+/, ""));
  return { all, folders: cassetteFolders(all, { recognised, skipped: new Set(), expected: [] }) };
}

const entries = (files) => sorted(files).folders.flatMap((folder) => folder.entries);

const SHA = "0123456789".repeat(4);
const many = (folder) => Array.from({ length: 21 }, (_, index) => `+${folder}/${index}.yml`);

test.each([
  [
    "a folder named for cassettes, with a format of its own",
    ["+t/cassettes/a.yml", "t/cassettes/x/ws.yml"],
    ["t/cassettes"],
  ],
  ["one among tests, whatever its content", ["tests/db/cassettes/a.yml"], ["tests/db/cassettes"]],
  ["not one elsewhere, without a recording in it", ["shop/cassettes/abba.json", "media/recordings/a.wav"], []],
  [
    "only the cassettes of one that has source",
    ["+t/cassettes/a.yml", "t/cassettes/__init__.py"],
    ["t/cassettes/**/*.yml"],
  ],
  ["a fixtures folder by suffix", ["api/a.go", "+api/fixtures/one/a.yaml"], ["api/fixtures/**/*.yaml"]],
  ["any other name", ["t/a.rb", "+t/http/x/a.yml", "+t/http/y/b.yml"], ["t/http/**/*.yml"]],
  ["not a library that is called vcr", ["vcr/lib.rb", "+vcr/spec/data/a.yml"], ["vcr/spec/data/**/*.yml"]],
  [
    "by name beside a fixture of the same suffix",
    ["+t/fixtures/a.yml", "t/fixtures/users.yml", "+t/fixtures/github/b.yml"],
    ["t/fixtures/a.yml", "t/fixtures/github/**/*.yml"],
  ],
  [
    "a crowd with an exception",
    [...many("t/fixtures"), "t/fixtures/users.yml"],
    ["t/fixtures/*.yml", "!t/fixtures/users.yml"],
  ],
  ["by name beside source", ["src/a.js", "+src/a.json"], ["src/a.json"]],
  ["by a marked suffix beside source", ["src/a.js", "src/tsconfig.json", "+src/a.nock.json"], ["src/**/*.nock.json"]],
  [
    "a frozen clock beside each HAR",
    ["+t/cassettes/a/recording.har", "t/cassettes/a/frozen.json", "+t/cassettes/b/recording.har"],
    ["t/cassettes"],
  ],
  [
    "whatever stands beside most recordings",
    ["+t/cassettes/a.yml", "t/cassettes/a.seed", "+t/cassettes/b.yml", "t/cassettes/b.seed", "t/cassettes/b.png"],
    ["t/cassettes/**/*.yml", "t/cassettes/**/*.seed"],
  ],
  [
    "among other fixtures a clock, but no expected result",
    ["+t/testdata/a.yaml", "t/testdata/a.freeze", "t/testdata/a.golden"],
    ["t/testdata/**/*.yaml", "t/testdata/**/*.freeze"],
  ],
  [
    "WireMock's stubs with their bodies",
    ["+res/mappings/a.json", "res/__files/a.js", "res/app.json", "other/__files/b.json"],
    ["res/__files", "res/mappings"],
  ],
  ["Playwright's HAR with its bodies", ["+e2e/hars/a.har", `e2e/hars/${SHA}.js`, "e2e/a.spec.ts"], ["e2e/hars"]],
  ["the same beside source", ["+e2e/a.har", `e2e/${SHA}.js`, "e2e/a.spec.js"], ["e2e/**/*.har", `e2e/${SHA}.js`]],
  ["by name at the top", ["+a.yml", "README.md"], ["a.yml"]],
])("takes %s", (_, files, expected) => expect(entries(files)).toEqual(expected));

test.each([
  ["at any depth of the tests", ["+test/cassettes/a.yml", "+test/x/y/cassettes/b.yml"], ["test/**/cassettes"]],
  [
    "by suffix, if one holds a document",
    ["+test/a/x/cassettes/a.yml", "test/a/x/cassettes/README.md", "+test/a/y/cassettes/b.yml"],
    ["test/**/cassettes/**/*.yml"],
  ],
  ["among source", ["go/a.go", "+go/fixtures/a.yml", "+go/x/fixtures/b.yml"], ["go/**/fixtures/**/*.yml"]],
  ["at one depth from the top", ["+a/tests/cassettes/a.yml", "+b/tests/cassettes/b.yml"], ["*/tests/cassettes"]],
  [
    "at one depth among packages",
    ["p/a/package.json", "+p/a/cassettes/a.yml", "+p/b/cassettes/b.yml", "+p/b/c/cassettes/c.yml"],
    ["p/*/cassettes", "p/b/c/cassettes"],
  ],
  [
    "with an exception for a rare fixture",
    [...many("test/a/fixtures"), "+test/b/fixtures/b.yml", "test/c/fixtures/users.yml"],
    ["test/**/fixtures/**/*.yml", "!test/c/fixtures/users.yml"],
  ],
  [
    "not if it would take fixtures",
    ["+test/a/fixtures/a.yml", "+test/b/fixtures/b.yml", "test/c/fixtures/users.yml"],
    ["test/a/fixtures/**/*.yml", "test/b/fixtures/**/*.yml"],
  ],
  [
    "not around a package with its own configuration",
    ["+own/a/cassettes/a.yml", "+own/b/cassettes/b.yml"],
    ["own/a/cassettes", "own/b/cassettes"],
  ],
])("folders of one name get a glob: %s", (_, files, expected) => {
  const { all, folders } = sorted(files);
  const others = all.filter((file) => !folders.some(({ cassettes }) => cassettes.includes(file)));
  expect(
    joinAlike(folders, { top: "", configured: [], others, packages: all[0].startsWith("own") ? ["own/c"] : [] }),
  ).toEqual(expected);
});

test("an allow list takes what its entries take, and reads back as them", () => {
  const list = ["**/*.yml", "api/*.json", "one.json", "!users.yml"];
  const ignore = toAllowList(list);
  expect(fromAllowList(ignore)).toEqual(list);
  const names = ["a.yml", "x/b.yml", "api/c.json", "one.json", "users.yml", "x/users.yml", "x/one.json", "a.rb"];
  expect(names.filter(ignoreTest(ignore))).toEqual(["users.yml", "x/one.json", "a.rb"]);
  expect(ignoreTest(toAllowList(["get (v2) [a].yml"]))("get (v2) [a].yml")).toBe(false);
});
