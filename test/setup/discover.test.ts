import fs from "node:fs";
import path from "node:path";
import zlib from "node:zlib";
import { describe, expect, test } from "vitest";
import { recorderOf } from "../../src/formats/recorders/index.js";
import { fromAllowList, toAllowList } from "../../src/setup/discover/allow-list.js";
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
  const sorted = (scope) => JSON.stringify([{ body: noise(9000), method: "POST", path: "/", scope, status: 200 }]);
  test.each([
    ["zlib", zlib.deflateSync(long), "VCR"],
    ["gzip", zlib.gzipSync(long), "VCR"],
    ["UTF-16", Buffer.from(`\uFEFF${long}`, "utf16le"), "VCR"],
    ["big-endian UTF-16 without a mark", Buffer.from(long, "utf16le").swap16(), "VCR"],
    ["sorted keys and a long request", sorted("https://example.com:443"), "nock"],
    ["sorted keys and no address", sorted("read"), undefined],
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

/** A name that begins with `+` is a cassette by content. */
function entries(files, expected = []) {
  const recognised = new Set(files.filter((file) => file.startsWith("+")).map((file) => file.slice(1)));
  const all = files.map((file) => file.replace(/^\+/, ""));
  return cassetteFolders(all, { recognised, skipped: new Set(), expected }).flatMap((folder) => folder.entries);
}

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
  ["by name at the top", ["+a.yml", "README.md"], ["a.yml"]],
])("takes %s", (_, files, expected) => expect(entries(files)).toEqual(expected));

test("an allow list takes what its entries take, and reads back as them", () => {
  const list = ["**/*.yml", "api/*.json", "one.json", "!users.yml"];
  const ignore = toAllowList(list);
  expect(fromAllowList(ignore)).toEqual(list);
  const names = ["a.yml", "x/b.yml", "api/c.json", "one.json", "users.yml", "x/users.yml", "x/one.json", "a.rb"];
  expect(names.filter(ignoreTest(ignore))).toEqual(["users.yml", "x/one.json", "a.rb"]);
  expect(ignoreTest(toAllowList(["get (v2) [a].yml"]))("get (v2) [a].yml")).toBe(false);
});
