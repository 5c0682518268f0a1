import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { parseCassette } from "../../src/formats/index.js";
import { base64, githubToken, rulesIn } from "../support/cassettes.js";

// The fixtures were recorded from a loopback server by VCR 5.0.0, Betamax 0.8.1 and vcrpy.
const fixture = (name: string): string => readFileSync(new URL(`fixtures/${name}`, import.meta.url), "utf8");

test.each([
  ["ruby-vcr.yml", "VCR"],
  ["vcrpy.yaml", "vcrpy"],
  ["vcrpy.json", "vcrpy"],
  ["betamax.json", "Betamax"],
])("reads %s", async (name, recorder) => {
  const cassette = await parseCassette(fixture(name));
  expect(cassette?.recorder).toBe(recorder);
  expect(cassette?.interactions.slice(0, 2)).toMatchObject([
    { method: "GET", status: "200", response: { body: { content: '{"title":"Café","stock":3}' } } },
    {
      method: "POST",
      status: "201",
      url: expect.stringMatching(/\/rentals$/),
      request: { body: { content: '{"film":1}' } },
    },
  ]);
});

test.each(["ruby-vcr.yml", "vcrpy.yaml"])("keeps the binary body in %s as bytes", async (name) => {
  const cassette = await parseCassette(fixture(name));
  expect(cassette?.interactions[2]?.response.body.content).toEqual(Buffer.from("895000fffe", "hex"));
});

test("reads go-vcr", async () => {
  const cassette = await parseCassette(`---
version: 2
interactions:
  - id: 0
    request: { proto: HTTP/1.1, url: "https://films.test/1", method: GET }
    response:
      body: '{"id":1}'
      headers: { Content-Type: [application/json] }
      status: 200 OK
      code: 200
      duration: 1.5ms
`);
  expect(cassette).toMatchObject({
    recorder: "go-vcr",
    interactions: [{ url: "https://films.test/1", status: "200", response: { body: { content: '{"id":1}' } } }],
  });
});

test("takes YAML tags for data", async () => {
  const cassette = await parseCassette(`interactions:
- request:
    uri: !!python/unicode https://films.test/
    body: !!python/object/apply:print [hello]
    headers:
      !binary "${base64("Accept")}": !ruby/object:Header [text/html]
`);
  expect(cassette?.interactions[0]).toMatchObject({
    url: "https://films.test/",
    request: { headers: [{ name: "accept", value: "text/html" }], body: { content: '["hello"]' } },
  });
});

const doubling = Array.from({ length: 40 }, (_, n) => `a${n + 1}: &a${n + 1} [*a${n}, *a${n}]`).join("\n");
const nested = `${"[".repeat(20_000)}${"]".repeat(20_000)}`;

test.each([
  ["aliases that multiply", `interactions: []\na0: &a0 x\n${doubling}`],
  ["one long string repeated by alias", `interactions: []\na: &a ${"x ".repeat(50_000)}\nb: [${"*a, ".repeat(5000)}]`],
  ["a cycle", "interactions: &a [{ request: {}, again: *a }]"],
  ["deep YAML", `interactions: []\na: ${nested}`],
  ["deep JSON", `{"interactions": [], "a": ${nested}}`],
  ["a conflict marker", "interactions:\n<<<<<<< ours\n- request: {}\n"],
  ["a repeated key", "interactions: []\na: 1\na: 2\n"],
  ["other JSON", '{"interactions": [1]}'],
])("gives up on %s, which is still scanned as text", async (_, text) => {
  expect(await parseCassette(text)).toBeUndefined();
  expect(await rulesIn(`${text}\n# ${githubToken()}`)).toEqual(["github"]);
});
