import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { searchCassette } from "../../src/review/search.js";
import { githubToken, privateKey, vcr } from "../support/cassettes.js";
import { content } from "./support.js";

const search = async (cassette, pattern) =>
  (await searchCassette(content(cassette), pattern, {}))?.map(
    ({ interaction, part, text }) => `${interaction} ${part}: ${text}`,
  );

test("finds text in every part, behind gzip, escapes and the chunks of a stream", async () => {
  const chunk = (text) => `data: ${JSON.stringify({ choices: [{ index: 0, delta: { content: text } }] })}\n\n`;
  const cassette = vcr(
    { url: "https://films.test/periwinkle", headers: { "X-Request-Id": "periwinkle-1" } },
    { headers: { "Content-Encoding": "gzip" }, body: gzipSync('{"n":1,"title":"p\\u0065riwinkle"}') },
    { headers: { "Content-Type": "text/event-stream" }, body: chunk("peri") + chunk("winkle") },
  );
  expect(await search(cassette, /periwinkle/)).toEqual([
    "1 url: GET https://films.test/periwinkle",
    "1 response header: x-request-id: periwinkle-1",
    '2 response body: "title": "periwinkle"',
    expect.stringMatching(/^3 response body: .*"periwinkle"/),
  ]);
  expect(await search(cassette, /"n":1,/)).toEqual([expect.stringMatching(/^2 response body: \{"n":1,/)]);
  expect(await search(cassette, /absent/)).toEqual([]);
});

test("finds a secret, and never prints it", async () => {
  const token = githubToken();
  const keyLine = privateKey.split("\n")[3];
  for (const [cassette, text] of [
    [vcr({ requestHeaders: { Authorization: `Bearer ${token}` } }), token],
    [vcr({ body: gzipSync(JSON.stringify({ token })) }), token],
    [vcr({ body: `before\n${privateKey}after` }), keyLine],
    [`notes\n${"x".repeat(500)} ${token} ${"y".repeat(500)}`, token],
  ]) {
    const found = await search(cassette, new RegExp(text.slice(8, 30).replaceAll("+", "\\+")));
    expect(found).toEqual([expect.stringContaining("secret")]);
    expect(found[0]).not.toContain(text.slice(8, 16));
  }
});

test("goes by line in other text, cuts a long line, and says when it cannot read", async () => {
  const [found] = await search(`one\n${"x".repeat(5000)} needle ${"y".repeat(5000)}`, /needle/);
  expect(found).toMatch(/^null line 2: …x{59} needle y{133}…$/);
  expect(await search(Buffer.from([0, 255, 254, 0, 1, 129]), /x/)).toBeUndefined();
});
