import { readFileSync } from "node:fs";
import { brotliCompressSync, deflateSync, gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { stringify } from "yaml";
import { plainChunks, readText } from "../../src/formats/file.js";
import { parseCassette } from "../../src/formats/index.js";
import { recordingTimes } from "../../src/formats/recorded.js";
import { noise, vcr, zstd } from "../support/cassettes.js";

const text = `${vcr({ body: `Café 映画 🎬 ${noise(30_000)}` })}`;
const utf16 = Buffer.from(`\ufeff${text}`, "utf16le");
const bodyOf = async (cassette) => (await parseCassette(cassette)).interactions[0].response.body;

async function read(bytes, size = 1000) {
  const pieces = Array.from({ length: Math.ceil(bytes.length / size) }, (_, n) =>
    bytes.subarray(n * size, (n + 1) * size),
  );
  const [chunks, unread] = [[], []];
  for await (const chunk of plainChunks(pieces, (reason) => unread.push(reason))) chunks.push(chunk);
  return { text: Buffer.concat(chunks).toString(), unread };
}

describe("a file", () => {
  test.each([
    ["gzip", gzipSync(text)],
    ["two gzip members", Buffer.concat([gzipSync(text.slice(0, 9)), gzipSync(text.slice(9))])],
    ["zlib", deflateSync(text)],
    ["zstd", zstd(text)],
    ["a byte-order mark", Buffer.from(`\ufeff${text}`)],
    ["UTF-16", utf16],
    ["big-endian UTF-16", Buffer.from(utf16).swap16()],
    ["UTF-16 without a mark", utf16.subarray(2)],
    ["UTF-16 in gzip", gzipSync(utf16)],
  ])("is read out of %s", async (_, bytes) => {
    expect(await readText(bytes)).toBe(text);
    expect(await read(bytes, 333)).toEqual({ text, unread: [] });
  });

  test.each([
    ["damaged gzip", gzipSync(text).subarray(0, -20)],
    ["damaged zlib", deflateSync(text).subarray(0, -20)],
    ["bytes after the zlib data", Buffer.concat([deflateSync(text), Buffer.from(text)])],
    ["bytes after the gzip data", Buffer.concat([gzipSync(text), Buffer.from("\0more")])],
    ["damaged or very large zstd", zstd(text).subarray(0, -20)],
    ["damaged UTF-16", utf16.subarray(0, -1)],
  ])("with %s gives what can be read, and says so", async (reason, bytes) => {
    expect(await read(bytes)).toEqual({ text: expect.stringContaining("Café"), unread: [reason] });
    expect(await readText(bytes)).toBeUndefined();
  });

  test("that only starts like zlib is text, and a zip is named", async () => {
    expect(await readText(Buffer.from("x^2 + y^2 = 1\n"))).toBe("x^2 + y^2 = 1\n");
    expect((await read(Buffer.from("504b03041400", "hex"))).unread).toEqual(["zip data"]);
  });

  test("keeps each byte that is not UTF-8", async () => {
    expect(await readText(Buffer.from("caf\xe9 cr\xc3\xa8me", "latin1"))).toBe("caf\udce9 crème");
  });
});

describe("a body", () => {
  test("is read out of zstd and UTF-16", async () => {
    // Made by the zstd command, so it has a compressed block.
    const real = Buffer.from("28b52ffd045875000038726577696e642001000251c5085df9655d", "hex");
    expect((await bodyOf(vcr({ body: real }))).content).toBe("rewind ".repeat(20));
    for (const body of [zstd(text), utf16]) expect((await bodyOf(vcr({ body }))).content).toBe(text);
  });

  test.each([
    ["a window of 1 GB", "zstd", Buffer.from("28b52ffd00a0090000ff", "hex")],
    ["a zstd bomb", "zstd", Buffer.from(`28b52ffd0038${"02001041".repeat(5000)}03001041`, "hex")],
    ["Brotli cut short", "br", brotliCompressSync(deflateSync(text)).subarray(0, 999)],
    ["an unknown compression", "compress", Buffer.from("1f9d9000ff", "hex")],
  ])("with %s is incomplete", async (_, encoding, body) => {
    expect((await bodyOf(vcr({ headers: { "Content-Encoding": encoding }, body }))).incomplete).toBe(true);
  });

  test("may end in a quote in column 0", async () => {
    const cassette = "interactions:\n- request: {}\n  response:\n    body:\n      string: 'a\n\n'\n    code: 200\n";
    expect((await bodyOf(cassette)).content).toBe("a\n");
    expect((await bodyOf(cassette.replaceAll("\n", "\r\n"))).content).toBe("a\n");
  });

  test("may be stored as data, and keeps its digits", async () => {
    const cassette = "interactions:\n- request: {}\n  response:\n    parsed_body: { id: 9007199254740993, n: .inf }\n";
    expect((await bodyOf(cassette)).content).toBe('{"id":9007199254740993,"n":.inf}');
  });
});

const har = {
  log: {
    creator: { name: "Polly.JS" },
    entries: ["2024-03-02", "2024-03-01"].map((day) => ({
      request: { method: "POST", url: "https://films.test/", postData: { textJSON: { film: 1 } } },
      response: { status: 200, content: { text: "ok" } },
      startedDateTime: `${day}T10:00:00.000Z`,
    })),
  },
};

test("HAR may be stored as YAML", async () => {
  const { recorder, interactions } = await parseCassette(stringify(har));
  expect([recorder, interactions[0].request.body.content]).toEqual(["Polly.js", '{"film":1}']);
});

describe("the time of recording", () => {
  const times = (cassette) => recordingTimes(Buffer.from(cassette));

  test.each(["ruby-vcr.yml", "vcrpy.yaml", "vcrpy.json", "betamax.json"])("is found in %s", async (name) => {
    const cassette = readFileSync(new URL(`fixtures/${name}`, import.meta.url), "utf8");
    const { response } = (await parseCassette(cassette)).interactions[0];
    const served = Date.parse(response.headers.find((header) => header.name === "date").value);
    expect(Math.abs((await times(cassette)).oldest - served)).toBeLessThan(2000);
  });

  test("is a span, and is not taken from a body", async () => {
    const span = { oldest: new Date("2024-03-01T10:00Z"), newest: new Date("2024-03-02T10:00Z") };
    for (const form of [stringify(har), JSON.stringify(har), gzipSync(stringify(har))])
      expect(await times(form)).toEqual(span);
    const nock = (rawHeaders) =>
      JSON.stringify([{ scope: "", path: "/", rawHeaders, response: { recorded_at: span.newest } }]);
    expect((await times(nock(["Date", span.oldest.toUTCString()]))).newest).toEqual(span.oldest);
    expect(await times(nock([]))).toBeUndefined();
  });
});
