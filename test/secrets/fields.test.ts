import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { stringify } from "yaml";
import { looksRandom } from "../../src/secrets/placeholder.js";
import { base64, diff, githubToken, noise, rulesIn, scan, textconv, vcr } from "../support/cassettes.js";
import { hex, jwt, uuid } from "./samples.js";

const value = `${noise(14, "a")}+${noise(14, "b")}/Zq`;
const form = (name) => new URLSearchParams({ grant_type: "code", [name]: value, scope: "films" }).toString();

const PLACES = {
  query: (name) => ({ url: `https://films.test/login?${form(name)}` }),
  form: (name) => ({ requestBody: form(name) }),
  "form in a form": (name) => ({ requestBody: `next=${encodeURIComponent(form(name))}&a=b` }),
  "nested form field": (name) => ({ requestBody: form(`user[${name}]`) }),
  JSON: (name) => ({ body: { data: [{ [name]: value }] } }),
  "JSON in JSON": (name) => ({ body: { data: JSON.stringify({ [name]: value }).replaceAll("/", "\\/") } }),
  "gzipped JSON": (name) => ({ body: gzipSync(JSON.stringify({ [name]: value })) }),
  XML: (name) => ({ body: `<Login><${name}>${value}</${name}></Login>` }),
  multipart: (name) => ({
    requestBody: `--b\r\nContent-Disposition: form-data; name="${name}"\r\n\r\n${value}\r\n--b--`,
  }),
  "record of name and value": (name) => ({ body: [{ name, value }] }),
};

describe.each([
  ["client_secret", "client-secret", "block"],
  ["refreshToken", "refresh-token", "block"],
  ["access_token", "credential-field", "warn"],
  ["password", "credential-field", "warn"],
  ["ApiKey", "credential-field", "warn"],
])("a random %s", (name, rule, severity) => {
  test.each(Object.keys(PLACES))("is found and masked: %s", async (place) => {
    const json = vcr(PLACES[place](name));
    const [{ fingerprint }] = await scan(`${name}: ${value}`);
    for (const cassette of [json, stringify(JSON.parse(json), { lineWidth: 40 })]) {
      expect(await scan(cassette)).toMatchObject([{ rule, severity, fingerprint }]);
      const views = [await diff(vcr({}), cassette), await diff(vcr({}), cassette, { raw: true })];
      const shown = JSON.stringify(views) + (await textconv("a", cassette));
      expect(shown).toContain(`<secret:${fingerprint}>`);
      expect(shown).not.toMatch(new RegExp(`${noise(14, "a")}|${noise(14, "b")}`));
    }
  });
});

test.each([
  [{ requestHeaders: { "Fastly-Key": noise(32) } }, "credential-header"],
  [{ requestHeaders: { "X-Client-Secret": noise(32) } }, "client-secret"],
  [{ requestHeaders: { Authorization: `Bearer ${jwt}` } }, "credential-header"],
  [{ headers: { Location: `/home#access_token=${hex(40)}` } }, "credential-field"],
  [{ url: `https://films.test/?key=${hex(32)}` }, "credential-field"],
  [{ body: { apiKey: uuid } }, "credential-field"],
  [{ url: `https://films.test/?hapikey=${uuid}` }, "credential-field"],
  [{ requestHeaders: { "X-Films-Key": uuid } }, "credential-header"],
  [{ body: { studioKey: hex(32) } }, "credential-field"],
  [{ body: { bearer: noise(40) } }, "credential-field"],
  [{ body: { password: "x7$Kq9!mZp2#" } }, "credential-field"],
  [{ requestBody: `client_secret=${noise(14)}` }, "credential-field"],
  [{ body: `[{name: client_secret, value: ${noise(40)}}]` }, "client-secret"],
  [{ body: `Welcome, ${jwt}` }, "jwt"],
  [{ body: { refresh_token: jwt } }, "refresh-token"],
  [{ body: { headers: { Authorization: `Bearer ${noise(32)}` } } }, "credential-field"],
  [{ body: { client_secret: `pi_${noise(24)}_secret_${noise(25)}` } }, "credential-field"],
])("%# is one finding", async (exchange, rule) => {
  expect(await rulesIn(vcr(exchange))).toEqual([rule]);
});

test.each([
  { body: { next_page_token: value, public_key: value, key: value, token_type: value, total_tokens: value } },
  {
    body: {
      client_secret: "my-very-secret-value",
      password: "correctHorseBatteryStaple",
      token: "2026-01-01T10:00:00Z",
    },
  },
  { body: { refresh_token: "abcdefghijklmnopqrstuvwxyz", auth: "https://films.test/o/A7x9Qp2LmZ4vB8" } },
  { url: `https://films.test/?studioKey=${uuid}`, body: { datasetKey: uuid, CATALOGUE_KEY: uuid } },
  { body: { kind: "secret-key", server_side_encryption: "none", name: "authorization", fork: true } },
  ...["fake-signature-0001", base64("fake signature").replace(/=/g, "")].map((signature) => ({
    body: { note: jwt.replace(/[^.]+$/, signature), access_token: jwt.replace(/[^.]+$/, signature) },
  })),
  { body: { sas_token: `sv=2024-04-05&sp=rw&sig=${base64("a fake signature")}`, secret: base64("my secret value") } },
  { body: { client_key: "req.http.Films-Client-IP", PublicKeyToken: hex(16) } },
  { body: `<iframe src="https://embed.test/player?id=1&key=${hex(32)}">` },
  { requestHeaders: { "Idempotency-Key": value, "Sec-WebSocket-Key": value, "X-CSRF-Token": value } },
  {
    headers: { "Set-Cookie": `__cf_bm=${value}; Path=/` },
    requestHeaders: { Cookie: `_cfuvid=${value}; AWSALB=${value}` },
  },
  ...["sk-test-key-123", "not-needed", "1234567890", "sk-***", "YOUR_API_KEY", `REDACTED_${hex(64)}`].map((token) => ({
    requestHeaders: { Authorization: `Bearer ${token}` },
  })),
  { requestHeaders: { Authorization: `Basic ${base64("user:pass")}` } },
])("%# raises no alarm", async (exchange) => {
  expect(await scan(vcr(exchange))).toEqual([]);
});

test("a session cookie is found beside a bot cookie", async () => {
  expect(await rulesIn(vcr({ requestHeaders: { Cookie: `__cf_bm=${value}; sid=${noise(20)}` } }))).toEqual(["cookie"]);
});

test("allowing one value of an encoded body does not allow its neighbour", async () => {
  const text = `body: ${base64(JSON.stringify({ note: githubToken(), access_token: value }))}`;
  const [first, second] = await scan(text);
  expect(await scan(text, [first.fingerprint])).toEqual([second]);
  expect(await scan(text, [second.fingerprint])).toEqual([first]);
});

test.each([
  ["letters and digits", (seed) => noise(24, seed)],
  ["letters", (seed) => noise(80, seed).replace(/\d/g, "").slice(0, 32)],
  ["hex", (seed) => hex(32, seed)],
  ["UUIDs", (seed) => hex(32, seed).replace(/(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-")],
])("random %s look random", (_, make) => {
  expect(Array.from({ length: 2000 }, (_, seed) => make(`${seed}`)).filter((text) => !looksRandom(text))).toEqual([]);
});
