import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { readConfigIn } from "../../src/config/file.js";
import { writeAllowed } from "../../src/secrets/allowed.js";
import { scratch } from "../support/repo.js";

const CONFIG = "blockbuster.config.json";

test.each([
  [CONFIG, "{}", '{"allowedSecrets": ["a", "b"]}'],
  [CONFIG, '{\r\n\t"silent": true\r\n}\r\n', '{\r\n\t"silent": true,\r\n\t"allowedSecrets": ["a", "b"]\r\n}\r\n'],
  [CONFIG, '\ufeff{ "allowed_secrets": [] }', '\ufeff{ "allowed_secrets": ["a", "b"] }'],
  [CONFIG, '{"allowedSecrets": [\n  "x" // a, b\n]}', '{"allowedSecrets": [\n  "x", // a, b\n  "a",\n  "b"\n]}'],
  [CONFIG, '{"allowedSecrets": ["x", // why\n]}', '{"allowedSecrets": ["x", // why\n"a",\n"b"\n]}'],
  [
    "package.json",
    '{ "blockbuster": { "silent": true } }',
    '{ "blockbuster": { "silent": true, "allowedSecrets": ["a", "b"] } }',
  ],
])("%s %j keeps its layout and comments", (name, before, after) => {
  const file = path.join(scratch(), name);
  fs.writeFileSync(file, before);
  writeAllowed(file, ["a", "b"]);
  expect(fs.readFileSync(file, "utf8")).toBe(after);
  expect(readConfigIn(path.dirname(file)).settings.allowedSecrets.slice(-2)).toEqual(["a", "b"]);
});

test("a file in UTF-16 is left as it is", () => {
  const [file, bytes] = [path.join(scratch(), CONFIG), Buffer.from("\ufeff{}", "utf16le")];
  fs.writeFileSync(file, bytes);
  expect(() => writeAllowed(file, ["a"])).toThrow("Save it as UTF-8");
  expect(fs.readFileSync(file)).toEqual(bytes);
});
