import { rules } from "@secretlint/secretlint-rule-preset-recommend";
import { describe, expect, test } from "vitest";
import { HINTS, ruleName, SKIPPED_RULES } from "../../src/secrets/rules.js";
import { base64, diff, noise, privateKey, renderRaw, rulesIn, scan, textconv, vcr } from "../support/cassettes.js";

const login = `clerk:${noise(24)}`;

/** One sample for every kind of match that each rule reports. */
const SAMPLES: Record<string, Record<string, string>> = {
  aws: { AWSSecretAccessKey: `aws_secret_access_key=${noise(40)}` },
  privatekey: { PrivateKey: privateKey },
  npm: {
    NPM_ACCESS_TOKEN: `npm_${noise(36)}`,
    PackageJSON_xOauthToken: `https://${noise(40)}:x-oauth-basic@github.com/`,
  },
  basicauth: { BasicAuth: `https://${login}@films.test` },
  slack: {
    SLACK_TOKEN: `xoxb-${"1234567890".repeat(2)}-${noise(24)}`,
    IncomingWebhook: `https://hooks.slack.com/services/T${noise(8)}/B${noise(8)}/${noise(24)}`,
  },
  sendgrid: { SENDGRID_KEY: `SG.${noise(22)}.${noise(43)}` },
  shopify: { SHOPIFY_KEY: `shpat_${noise(32)}` },
  github: { GITHUB_TOKEN: `github_pat_${noise(82)}` },
  openai: { OPENAI_TOKEN: `sk-${noise(20)}${base64("OpenAI")}${noise(20)}` },
  anthropic: { ANTHROPIC_API_KEY: `sk-ant-api03-${noise(93)}AA` },
  linear: { LINEAR_API_TOKEN: `lin_api_${noise(40)}` },
  "1password": { OPS_TOKEN: `ops_${base64(JSON.stringify({ key: noise(120) }))}` },
  "database-connection-string": {
    MongoDBConnection: `mongodb+srv://${login}@db.test/films`,
    MySQLConnection: `mysql://${login}@db.test/films`,
    PostgreSQLConnection: `postgresql://${login}@db.test/films`,
  },
};
// The preset leaves the first two off, and looks for the third only in a file named .npmrc.
const NOT_REPORTED = ["AWSAccountID", "AWSAccessKeyID", "Npmrc_authToken"];

test("every rule of the preset has a hint, and a sample for each of its messages", () => {
  const active = rules.filter((rule) => !(ruleName(rule.meta.id) in SKIPPED_RULES));
  expect(active.map((rule) => ruleName(rule.meta.id)).sort()).toEqual(Object.keys(HINTS).sort());
  for (const rule of active) {
    const messages = Object.keys(rule.messages).filter((message) => !NOT_REPORTED.includes(message));
    expect(Object.keys(SAMPLES[ruleName(rule.meta.id)] ?? {}).sort()).toEqual(messages.sort());
  }
});

const everyByte = (text: string, prefix: string): string =>
  Buffer.from(text).toString("hex").replace(/../g, `${prefix}$&`);

const ENCODINGS: Record<string, (secret: string) => string> = {
  plain: (secret) => secret,
  "in long text": (secret) => `${"so on ".repeat(2000)}${secret} ${"so on ".repeat(2000)}`,
  "JSON after a line break": (secret) => JSON.stringify({ note: `see\n${secret}` }).replaceAll("/", "\\/"),
  "percent-encoded": (secret) => `next=${encodeURIComponent(`a=${secret}`)}`,
  form: (secret) => new URLSearchParams({ value: secret }).toString(),
  "all percent-encoded": (secret) => everyByte(secret, "%"),
  "all escaped": (secret) => everyByte(secret, "\\u00"),
  base64: (secret) => `{"content":"${base64(secret)}"}`,
  hex: (secret) => everyByte(secret, ""),
};

describe.each(
  Object.entries(SAMPLES).flatMap(([rule, samples]) =>
    Object.entries(samples).map(([kind, secret]) => ({ rule, kind, secret })),
  ),
)("$kind", ({ rule, secret }) => {
  test.each(Object.entries(ENCODINGS))("is found and masked: %s", async (_, encode) => {
    const expected = (await scan(secret)).find((finding) => finding.rule === rule);
    expect(expected?.severity).toBe("block");
    for (const cassette of [vcr({ body: encode(secret) }), `not a cassette: ${encode(secret)}\n`]) {
      expect((await scan(cassette)).map((finding) => finding.fingerprint)).toContain(expected?.fingerprint);
      for (const shown of [
        renderRaw(await diff(undefined, cassette, { raw: true })),
        await textconv("a", Buffer.from(cassette)),
      ]) {
        expect(shown).toContain("<secret:");
        expect(await rulesIn(shown)).toEqual([]);
      }
    }
  });
});

test.each([`ghp_${"x".repeat(36)}`, "/r/tv/xoxo-gossip-girl", "postgres://clerk:<DB_PASS>@db.test/films"])(
  "%s is no secret",
  async (text) => {
    expect(await rulesIn(vcr({ body: text }))).toEqual([]);
  },
);
