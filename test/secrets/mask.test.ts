import { brotliCompressSync, gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { stringify } from "yaml";
import {
  base64,
  diff,
  githubToken,
  noise,
  privateKey,
  renderRaw,
  renderText,
  scan,
  textconv,
  vcr,
} from "../support/cassettes.js";

const token = githubToken();
const session = noise(32, "session");

async function everyView(before: string, after: string): Promise<string> {
  return [
    JSON.stringify(await diff(before, after)),
    JSON.stringify(await diff(before, after, { raw: true })),
    await textconv("films.json", Buffer.from(after)),
  ].join("\n");
}

test("a changed secret shows as two fingerprints", async () => {
  const [before, after] = [vcr({ body: { token } }), vcr({ body: { token: githubToken("new") } })];
  const [old, current] = [(await scan(before))[0]?.fingerprint, (await scan(after))[0]?.fingerprint];
  expect(renderText(await diff(before, after))).toContain(`token: "<secret:${old}>" → "<secret:${current}>"`);
});

test("an allowed value is shown", async () => {
  const allow = (await scan(token)).map((finding) => finding.fingerprint);
  expect(renderText(await diff(vcr({}), vcr({ body: token }), { allow }))).toContain(token);
});

test("credentials are masked where they are repeated, and when they are short", async () => {
  const after = vcr({
    url: `https://films.test/?session=${session}`,
    requestHeaders: { Cookie: `id=${session}`, Authorization: "Bearer q7Zp2" },
    body: { [session]: session },
  });
  const views = await everyView(vcr({ body: { echo: session } }), after);
  expect(views).not.toMatch(new RegExp(`${session}|q7Zp2`));
  expect(views).not.toContain("withheld");
});

test.each([
  ["identity", Buffer.from],
  ["gzip", gzipSync],
  ["br", brotliCompressSync],
] as [string, (text: string) => Buffer][])(
  "a raw diff hides a whole %s body that holds a secret",
  async (encoding, encode) => {
    const body = encode(JSON.stringify({ padding: noise(200).replace(/.{9}/g, "$& "), token }));
    const json = vcr({ headers: { "Content-Encoding": encoding }, body });
    const yaml = `interactions:\n- request: {}\n  response:\n    headers: { Content-Encoding: ${encoding} }\n    body:\n      string: !!binary |\n${base64(body).replace(/.{1,76}/g, "        $&\n")}`;
    for (const cassette of [json, yaml]) {
      const raw = renderRaw(await diff(undefined, cassette, { raw: true }));
      expect(raw).toContain("<secret:");
      expect(raw).not.toMatch(/[A-Za-z0-9+/]{20}/);
    }
  },
);

test("no line of a private key shows, however YAML folds it", async () => {
  for (const defaultStringType of ["QUOTE_DOUBLE", "QUOTE_SINGLE", "BLOCK_LITERAL"] as const) {
    const cassette = stringify(JSON.parse(vcr({ body: privateKey })), {
      defaultStringType,
      defaultKeyType: "PLAIN",
      lineWidth: 30,
    });
    expect(await scan(cassette)).toMatchObject([{ rule: "privatekey" }]);
    const views = await everyView(vcr({}), cassette);
    for (const line of privateKey.split("\n").slice(1, -2)) expect(views).not.toContain(line.slice(0, 12));
  }
});

test("a file is withheld when its secret cannot be masked in place", async () => {
  const cassette = `interactions:\n- request:\n    headers:\n      ? Authorization\n      : q7Zp2\n`;
  const raw = renderRaw(await diff(undefined, cassette, { raw: true }));
  expect(raw).toContain("cannot be masked in place");
  expect(raw).not.toContain("q7Zp2");
});
