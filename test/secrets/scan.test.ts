import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { MAX_INFLATED } from "../../src/formats/compression.js";
import { MAX_PARSED_BYTES } from "../../src/formats/index.js";
import { describeFindings } from "../../src/secrets/describe.js";
import { scanCassettes } from "../../src/secrets/scan.js";
import { WINDOW } from "../../src/secrets/windows.js";
import { base64, githubToken, noise, privateKey, rulesIn, scan, vcr } from "../support/cassettes.js";

const token = githubToken();

test("a finding names the place, the rule and the way out, but not the value", async () => {
  const findings = await scan(vcr({}, { url: `https://films.test/${githubToken("url")}`, body: { token } }));
  expect(findings).toMatchObject([
    { cassette: "films.json", place: "interaction 2, URL", rule: "github", severity: "block", recorder: "VCR" },
    { place: "interaction 2, response body, field token" },
  ]);
  const text = describeFindings(findings).join("\n");
  expect(text).toContain("filter_sensitive_data");
  expect(text).toContain(`blockbuster allow ${findings[0]?.fingerprint}`);
  expect(text + JSON.stringify(findings)).not.toContain("ghp_");
});

test("a fingerprint allows one value wherever it stands", async () => {
  const [finding] = await scan(token);
  const cassette = vcr({ requestHeaders: { Authorization: `token ${token}` }, body: githubToken("other") });
  expect(await scan(cassette, [finding?.fingerprint ?? ""])).toMatchObject([{ place: "interaction 1, response body" }]);
});

test.each([
  ["gzip", gzipSync],
  ["deflate", deflateSync],
  ["deflate", deflateRawSync],
  ["br", brotliCompressSync],
])("a body compressed with %s is searched", async (encoding, compress) => {
  expect(await rulesIn(vcr({ headers: { "Content-Encoding": encoding }, body: compress(token) }))).toEqual(["github"]);
});

test("a token in Basic credentials blocks", async () => {
  expect(await rulesIn(vcr({ requestHeaders: { Authorization: `Basic ${base64(`clerk:${token}`)}` } }))).toEqual([
    "github",
  ]);
});

test("a gzipped cassette is searched, also when it arrives byte by byte", async () => {
  const bytes = gzipSync(vcr({ body: token }));
  const input = { name: "a.gz", size: bytes.length, chunks: () => [...bytes].map((byte) => Buffer.of(byte)) };
  expect(await scanCassettes([input], { allow: [] })).toMatchObject([{ rule: "github", recorder: "VCR" }]);
});

test("a failure to read is an error, not a clean scan", async () => {
  function* chunks() {
    yield gzipSync(token).subarray(0, 12);
    throw new Error("disk gone");
  }
  await expect(scanCassettes([{ name: "a.gz", size: 99, chunks }], { allow: [] })).rejects.toThrow("disk gone");
});

test("a comment neither hides a secret nor switches the scan off", async () => {
  expect(await rulesIn(vcr({ body: `// gitleaks:allow\n${token}` }))).toEqual(["github"]);
  expect(await scan(`interactions: []\n# gitleaks:allow ${token}\n`)).toMatchObject([{ place: "line 2" }]);
});

test("a service account's key is found", async () => {
  expect(await rulesIn(vcr({ body: { private_key_id: "1", private_key: privateKey } }))).toEqual(["privatekey"]);
});

describe("credential headers", () => {
  test.each([
    ["Authorization", "Bearer <ACCESS_TOKEN>"],
    ["Authorization", "token <<ACCESS_TOKEN>>"],
    ["Authorization", "token ONE_OFF_TOKEN"],
    ["Authorization", `Basic ${base64("clerk:<PASSWORD>")}`],
    ["X-Api-Key", "[REDACTED]"],
    ["X-Api-Key", "fake-api-key"],
    ["Cookie", "theme=dark; session=XXXXXXXXXX"],
    ["Set-Cookie", "a=1; Expires=Mon, 01 Jan 2024 10:00:00 GMT; Domain=films.test"],
  ])("%s: %s is filtered", async (name, value) => {
    expect(await rulesIn(vcr({ headers: { [name]: value } }))).toEqual([]);
  });

  test("other values are warnings, summarised in a few lines", async () => {
    const exchanges = Array.from({ length: 50 }, (_, index) => ({
      requestHeaders: { "X-Api-Key": noise(20) },
      headers: { "Set-Cookie": `session=${noise(20, `${index}`)}; Path=/` },
    }));
    const findings = await scan(vcr(...exchanges));
    expect(findings.map((finding) => finding.severity)).toEqual(Array(51).fill("warn"));
    expect(describeFindings(findings).length).toBeLessThan(8);
  });

  test("they are found in a file that does not parse", async () => {
    const cassette = vcr({ requestHeaders: { Authorization: `Bearer ${noise(30)}`, Cookie: `id=${noise(20)}` } });
    const fingerprints = async (text: string) => (await scan(text)).map((finding) => finding.fingerprint);
    expect(await fingerprints(cassette.slice(0, -9))).toEqual(await fingerprints(cassette));
    expect(await rulesIn(`Set-Cookie:\n  - a=${noise(20)}\n  - b=${noise(20, "b")}; Path=/\n`)).toEqual([
      "cookie",
      "cookie",
    ]);
  });
});

describe("what cannot be read is reported", () => {
  test("a body that inflates too far", async () => {
    expect(await rulesIn(vcr({ body: gzipSync(Buffer.alloc(MAX_INFLATED + 1)) }))).toEqual(["unscanned"]);
  });

  test("a damaged gzipped cassette", async () => {
    expect(await rulesIn(Buffer.concat([gzipSync("").subarray(0, 10), Buffer.alloc(20, 0xff)]))).toEqual(["unscanned"]);
  });
});

describe("a large cassette", () => {
  const placedAt = (offset: number, text: string): Buffer => {
    const bytes = Buffer.alloc(MAX_PARSED_BYTES + 1, " ");
    bytes.write(`\n${text}`, offset);
    return bytes;
  };

  test.each([0, WINDOW - 32 * 1024 - 20, WINDOW - 20, MAX_PARSED_BYTES - 41])(
    "shows a token at byte %i",
    async (offset) => {
      expect(await scan(placedAt(offset, token))).toMatchObject([{ rule: "github", place: "line 2" }]);
    },
  );

  test("does not turn a longer word into a token by cutting it", async () => {
    expect(await rulesIn(placedAt(WINDOW - 41, `${token}more`))).toEqual([]);
  });

  test.each([0, 1, 2, 3])("shows a token deep in a long base64 body that starts at byte %i", async (offset) => {
    expect(await rulesIn(placedAt(offset, base64(`${"so on ".repeat(WINDOW / 2)}${token} `)))).toEqual(["github"]);
  });

  test("shows a token in a gzip body that lies across two windows", async () => {
    const body = base64(gzipSync(`${noise(300_000).replace(/.{20}/g, "$& ")} ${token}`));
    expect(await rulesIn(placedAt(WINDOW - 100_000, body))).toEqual(["github"]);
  });
});

describe("however a recorder stores it, a token is found", () => {
  const cassette = vcr({ body: token });
  const stored = (bytes) => Buffer.concat([Buffer.from("28b52ffd20", "hex"), Buffer.of(40, 0x41, 1, 0), bytes]);
  const nock = (response, encoding) =>
    JSON.stringify([
      {
        scope: "http://films.test:80",
        method: "GET",
        path: "/",
        status: 200,
        response,
        rawHeaders: { "content-encoding": encoding },
      },
    ]);
  const inChunks = (bytes) => bytes.toString("hex").match(/.{1,20}/g);

  test.each([
    ["UTF-16", Buffer.from(`\ufeff${cassette}`, "utf16le")],
    ["UTF-16 with the high byte first", Buffer.from(cassette, "utf16le").swap16()],
    ["a byte-order mark", `\ufeff${cassette}`],
    ["bytes that are not UTF-8", Buffer.from(vcr({ body: `caf\xe9 ${token}` }), "latin1")],
    ["a zlib cassette", deflateSync(cassette)],
    ["a UTF-16 body", vcr({ body: Buffer.from(`\ufeff${token}`, "utf16le") })],
    ["a zstd body", nock(inChunks(stored(Buffer.from(token))), "zstd")],
    ["a gzip body in short chunks", nock(inChunks(gzipSync(token)), "gzip")],
    ["a Brotli body in short chunks", nock(inChunks(brotliCompressSync(`${token} `.repeat(9))), "br")],
  ])("%s", async (_, content) => {
    expect(await scan(content)).toMatchObject([{ rule: "github", place: expect.stringContaining("interaction 1") }]);
  });
});

test.each([
  ["a zip body", vcr({ body: Buffer.from(`PK\x03\x04${"\0".repeat(60)}`) })],
  ["a body in an unknown encoding", vcr({ headers: { "Content-Encoding": "compress" }, body: Buffer.alloc(60, 0x9d) })],
  [
    "damaged Brotli in a file that does not parse",
    vcr({
      headers: { "Content-Encoding": "br" },
      body: brotliCompressSync(`${token} `.repeat(9)).subarray(0, -4),
    }).slice(0, -9),
  ],
  ["damaged zlib", `raw_gzip: ${base64(deflateSync(noise(400)).subarray(0, -20))}`],
  ["a cassette in Brotli", brotliCompressSync(vcr({ body: token }))],
  [
    "a cassette in UTF-32",
    Buffer.from(Uint32Array.from(`\uFEFF${vcr({ body: token })}`, (it) => it.charCodeAt(0)).buffer),
  ],
])("%s is unscanned", async (_, content) => {
  expect(await rulesIn(content)).toEqual(["unscanned"]);
});
