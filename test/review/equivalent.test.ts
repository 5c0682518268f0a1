import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { differOnlyInVolatile, whyNotEquivalent } from "../../src/review/equivalent.js";
import { changed, diffAll, githubToken, noise, vcr } from "../support/cassettes.js";

const same = (before, after, volatile = []) =>
  differOnlyInVolatile(Buffer.from(before), Buffer.from(after), { volatile });
const twice = (exchange) => [vcr(exchange(1)), vcr(exchange(2))];
const random = (n) => noise(24, `${n}`);

test.each([
  ["times", (n) => ({ recordedAt: `${n}`, headers: { Date: `${n}` }, body: { created: 1_700_000_000 + n } })],
  ["a session cookie", (n) => ({ headers: { "Set-Cookie": `session=${random(n)}` } })],
  ["the id of a completion", (n) => ({ body: { id: `chatcmpl-${random(n)}` } })],
  ["the layout of a response", (n) => ({ body: JSON.stringify({ a: 1 }, null, n) })],
])("one recording stands for another that differs in %s", async (_, exchange) => {
  expect(await same(...twice(exchange))).toBe(true);
});

test.each([
  ["a value", (n) => ({ body: { stock: n } })],
  ["a credential", (n) => ({ requestHeaders: { Authorization: `Bearer ${random(n)}` } })],
  ["a token in a volatile header", (n) => ({ headers: { "X-Request-Id": githubToken(`${n}`) } })],
  [
    "a cookie that is now filtered",
    (n) => ({ headers: { "Set-Cookie": `session=${n === 1 ? random(n) : "<COOKIE>"}` } }),
  ],
  ["a volatile header that is gone", (n) => ({ headers: n === 1 ? { "Retry-After": "1" } : {} })],
  ["an id that another cassette may ask for", (n) => ({ body: { id: `resp_${random(n)}` } })],
  ["a time that the test sends", (n) => ({ requestBody: `{"due_at":"202${n}-01-01T10:00:00Z"}` })],
  ["the layout of a request", (n) => ({ requestBody: JSON.stringify({ a: 1 }, null, n) })],
  ["bytes that cannot be decoded", (n) => ({ body: Buffer.concat([gzipSync("a"), Buffer.of(0, n)]) })],
])("but not for one that differs in %s", async (_, exchange) => {
  expect(await same(...twice(exchange))).toBe(false);
});

test.each([
  ["new ids", (n) => ({ method: "post", body: { id: `${random(n)}7x` } })],
  ["a request has another time", (n) => ({ url: `https://films.test/test-2024010${n}100000` })],
  ["a request has another layout", (n) => ({ requestBody: JSON.stringify({ a: 1 }, null, n) })],
  ["header came or went", (n) => ({ headers: n === 1 ? { "Retry-After": "1" } : {} })],
  ["a secret or a cookie", (n) => ({ headers: { "X-Request-Id": githubToken(`${n}`) } })],
])("what the diff folds but is kept has a reason: %s", async (reason, exchange) => {
  const cassette = changed("a.json", ...twice(exchange));
  expect((await diffAll([cassette]))[0].kind).toMatch(/volatile|formatting/);
  expect(await whyNotEquivalent(cassette.before, cassette.after, { volatile: [] })).toContain(reason);
});

test("the option counts, and a file that is not understood never passes", async () => {
  expect(await same(...twice((n) => ({ body: { views: n } })), ["views"])).toBe(true);
  expect(await same(...twice((n) => ({ headers: { ETag: `${n}` } })), ["!etag"])).toBe(false);
  expect(await same('{"nonce":1}', '{"nonce":2}')).toBe(false);
  expect(await same(vcr({}), gzipSync(vcr({})))).toBe(false);
  expect(await same(vcr({}), vcr({}, {}))).toBe(false);
});
