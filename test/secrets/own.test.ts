import fs from "node:fs";
import { gzipSync } from "node:zlib";
import { afterEach, describe, expect, test, vi } from "vitest";
import { stringify } from "yaml";
import { checkOptions, defaultSettings } from "../../src/config/options.js";
import { Masker } from "../../src/secrets/mask.js";
import { scanCassettes, scanOptions } from "../../src/secrets/scan.js";
import { stopsCommit } from "../../src/secrets/secret.js";
import { base64, noise, rulesIn, vcr } from "../support/cassettes.js";
import { hex } from "./samples.js";

function scanWith(settings, content) {
  const bytes = Buffer.from(content);
  const input = { name: "films.json", size: bytes.length, chunks: () => [bytes] };
  return scanCassettes([input], scanOptions({ ...defaultSettings(), ...settings }));
}

afterEach(() => vi.unstubAllEnvs());

describe("the value of an environment variable", () => {
  const key = hex(32);

  test.each([
    ["WEATHER_API_KEY", key, { url: `https://films.test/v6/${key}/latest` }],
    ["SECRET_KEY_BASE", key, { body: gzipSync(`id${key}`) }],
    ["FILMS_TOKEN_2", `a+${key}/`, { requestBody: `q=${encodeURIComponent(`a+${key}/`)}` }],
    ["DB_PASSWORD", "plum-orchard", { requestHeaders: { Authorization: `Basic ${base64("me:plum-orchard")}` } }],
  ])("%s blocks and is masked", async (name, value, exchange) => {
    vi.stubEnv(name, value);
    expect((await scanWith({}, vcr(exchange))).filter(({ severity }) => severity === "block")).toMatchObject([
      { rule: `env:${name}` },
    ]);
    expect(new Masker([], []).text(`a ${value} b`)).toMatch(/^a <secret:\w+> b$/);
  });

  test.each([
    ["FILMS_API_KEY", noise(8)],
    ["FILMS_API_KEY", "dummy-api-key-for-tests"],
    ["FILMS_API_KEY", `REDACTED_${hex(7)}xxxx`],
    ["DB_PASSWORD", "test-password-1"],
    ["FILMS_PUBLIC_KEY", key],
    ["AWS_ACCESS_KEY_ID", noise(20)],
    ["GOOGLE_APPLICATION_CREDENTIALS", import.meta.filename],
    ["COMMIT_SHA", key],
  ])("%s=%s does not count", async (name, value) => {
    vi.stubEnv(name, value);
    expect(await rulesIn(vcr({ body: `see ${value}` }))).toEqual([]);
  });
});

describe("secretPatterns", () => {
  const page = fs.readFileSync(new URL("../../docs/secrets.md", import.meta.url), "utf8");
  const documented = JSON.parse(/```json\n([^`]*secretPatterns[^`]*)```/.exec(page)[1]);
  const card = ["4111", "1111", "1111", "1111"];

  test.each([
    ["email", { url: "https://films.test/?to=ada.l%40films.test" }],
    ["email", { body: gzipSync('{"by":"\\nada@films.test"}') }],
    ["card", { requestBody: `number=${card.join("")}&a=b` }],
    ["card", { body: `${"so on ".repeat(3)}${card.join(" ")} and so on` }],
  ])("the manual's pattern for an %s blocks", async (name, exchange) => {
    for (const cassette of [vcr(exchange), stringify(JSON.parse(vcr(exchange)), { lineWidth: 44 })])
      expect(await scanWith(documented, cassette)).toMatchObject([{ rule: `pattern:${name}`, severity: "block" }]);
  });

  test("the manual's patterns pass over numbers, versions and long encoded data", async () => {
    const body = `{"time":0.${card.join("")},"at":1766300000000000,"use":"nock@14.0.1","blob":"${hex(200_000)}"}`;
    expect(await scanWith(documented, vcr({ body }))).toEqual([]);
  });

  test("a match is masked, and the mask is no match", async () => {
    const version = { text: "by ada@films.test, 0123456789abcdef", cassette: undefined };
    const masker = new Masker([version], [], { email: "[a-z]+@films[.]test", cookie: "[0-9a-f]{16}" });
    expect(await masker.file(version)).toMatch(/^by <secret:\w{16}>, <secret:\w{16}>$/);
  });

  test.each([
    [{ staff: "(" }, /"staff" in "secretPatterns" is no regular expression \(Unterminated group\)/],
    [{ "a\nb": "x" }, /no usable name/],
    [["x"], /Change it to an object/],
  ])("%j is refused", (secretPatterns, message) => {
    expect(() => checkOptions({ secretPatterns }, "Options")).toThrow(message);
  });

  test("one that would run for years is stopped", async () => {
    const scanning = scanWith({ secretPatterns: { slow: "(a+)+b" } }, vcr({ body: "a".repeat(80) }));
    await expect(scanning).rejects.toThrow('"slow" in "secretPatterns" is too slow');
  });
});

test.each([
  ["strict", { requestHeaders: { Authorization: `Bearer ${noise(40)}` } }, true],
  ["block", { requestHeaders: { Authorization: `Bearer ${noise(40)}` } }, false],
  ["strict", { body: gzipSync(noise(400)).subarray(0, 90) }, false],
])("with secrets: %s, warning %# stops the commit or not", async (secrets, exchange, stops) => {
  const findings = await scanWith({ secrets }, vcr(exchange));
  expect(findings).toHaveLength(1);
  expect(stopsCommit({ secrets }, findings)).toBe(stops);
});
