import { createHash, generateKeyPairSync } from "node:crypto";
import { describe, expect, test } from "vitest";
import { Masker } from "../../src/secrets/mask.js";
import { MARKED_INSIDE, PROVIDERS } from "../../src/secrets/providers.js";
import { base64, noise, privateKey, rulesIn, scan, vcr } from "../support/cassettes.js";
import { hex, SAMPLES } from "./samples.js";

const shortKey = generateKeyPairSync("ed25519").privateKey.export({ type: "pkcs8", format: "pem" }).toString();

const everyByte = (text: string, prefix: string): string =>
  Buffer.from(text).toString("hex").replace(/../g, `${prefix}$&`);

const ENCODINGS: Record<string, (secret: string) => string> = {
  plain: (secret) => secret,
  "in long text": (secret) => `${"so on ".repeat(600)}${secret} ${"so on ".repeat(600)}`,
  "JSON after a line break": (secret) => JSON.stringify({ note: `see\n${secret}` }).replaceAll("/", "\\/"),
  "percent-encoded": (secret) => `next=${encodeURIComponent(`a=${secret}`)}`,
  form: (secret) => new URLSearchParams({ value: secret }).toString(),
  "all percent-encoded": (secret) => everyByte(secret, "%"),
  "all escaped": (secret) => everyByte(secret, "\\u00"),
  base64: (secret) => `{"content":"${base64(secret)}"}`,
  hex: (secret) => everyByte(secret, ""),
};

test("every pattern has a sample", () => {
  const samples = Object.values(SAMPLES).flat().join("\n");
  const sources = [
    ...PROVIDERS.map(([, start, rest]) => start + rest),
    ...MARKED_INSIDE.filter(([rule]) => rule !== "jwt").map(([, , whole]) => whole),
  ];
  expect(sources.filter((source) => !new RegExp(source).test(samples))).toEqual([]);
});

test.each(Object.entries({ ...SAMPLES, privatekey: [privateKey, shortKey] }))(
  "%s blocks and is masked, with one fingerprint in every encoding",
  async (rule, secrets) => {
    for (const secret of secrets) {
      const plain = await scan(secret);
      expect(plain, secret).toMatchObject([{ rule, severity: "block" }]);
      for (const [encoding, encode] of Object.entries(ENCODINGS)) {
        for (const text of [vcr({ body: encode(secret) }), `not a cassette: ${encode(secret)}\n`]) {
          const fingerprints = (await scan(text)).map((finding) => finding.fingerprint);
          expect(fingerprints, `${encoding}: ${secret}`).toEqual([plain[0].fingerprint]);
          const version = { text, cassette: undefined };
          expect(await new Masker([version], []).file(version), encoding).toContain(`<secret:${fingerprints[0]}>`);
        }
      }
      if (rule !== "privatekey" && !secret.startsWith("<"))
        expect(await rulesIn(vcr({ url: `https://films.test/v1?key=${secret}` })), secret).toEqual([rule]);
    }
  },
);

test.each([
  `ghp_${"x".repeat(36)}`,
  `pk_live_${noise(99)}`,
  `sk_test_${"REDACTED".repeat(3)}`,
  `${noise(30)}hf_${noise(34)}${noise(30)}`,
  "/r/tv/xoxo-gossip-girl",
  "postgres://clerk:<DB_PASS>@db.test/films",
  "postgres://postgres:postgres@localhost/films",
  "https://user:password@films.test",
  `mysql://root:\${DB_PASSWORD}@db.test`,
  privateKey.replace(/\n[^-]+\n/, `\nMIIE${noise(60)}...\n`),
])("%# is no secret", async (text) => {
  expect(await rulesIn(vcr({ body: text }))).toEqual([]);
});

describe("a fingerprint that version 0.1 printed still allows", () => {
  const fingerprintOf = (value) => createHash("sha256").update(value.replace(/\s/g, "")).digest("hex").slice(0, 16);
  const [stripe, value] = [`sk_live_${noise(24)}`, noise(40)];
  const slackHead = "xapp-1-A0B1C2D3E4F-4815162342108";
  const sendgridHead = `SG.${noise(22)}.${noise(12)}-${noise(12)}`;

  test.each([
    ["a private key", { body: privateKey }, privateKey.replace(/-----[A-Z ]+-----/g, "")],
    ["a labelled AWS key", { body: { SecretAccessKey: value } }, value],
    ["a login", { body: `jdbc:mysql://clerk:${value}@db.test/films` }, `jdbc:mysql://clerk:${value}`],
    ["a Slack token that it cut short", { body: `${slackHead}-${hex(64)}` }, slackHead],
    ["a SendGrid key that it cut short", { body: `${sendgridHead}-${noise(17)}` }, sendgridHead],
    ["a header that now blocks", { requestHeaders: { "X-Client-Secret": `a%2B${value}` } }, `a%2B${value}`],
    [
      "a key that it knew only as Basic credentials",
      { requestHeaders: { Authorization: `Basic ${base64(`${stripe}:`)}` } },
      base64(`${stripe}:`),
    ],
    ["a cookie around a key", { requestHeaders: { Cookie: `id=7|${stripe}` } }, `7|${stripe}`],
  ])("%s", async (_, exchange, printed) => {
    expect(await scan(vcr(exchange))).toHaveLength(1);
    expect(await scan(vcr(exchange), [fingerprintOf(printed)])).toEqual([]);
  });
});
