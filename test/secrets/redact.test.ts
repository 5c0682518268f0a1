import zlib from "node:zlib";
import fc from "fast-check";
import { afterEach, describe, expect, test, vi } from "vitest";
import { stringify } from "yaml";
import { defaultSettings } from "../../src/config/options.js";
import { parseCassette } from "../../src/formats/index.js";
import { Redactor } from "../../src/secrets/redaction/cassette.js";
import { standInFor } from "../../src/secrets/redaction/targets.js";
import { exVcr, frame, phpVcr, playwright, rVcr } from "../formats/samples.js";
import { base64, githubToken, noise, privateKey, rulesIn, vcr, zstd } from "../support/cassettes.js";
import { fullTest } from "../support/mode.js";
import { Repo } from "../support/repo.js";
import { hex, SAMPLES } from "./samples.js";

const token = githubToken();
const standIn = standInFor(token);

async function redact(content, { settings = {}, ...choice } = {}) {
  const bytes = Buffer.from(content);
  const input = { name: "films.json", size: bytes.length, chunks: () => [bytes] };
  const redactor = new Redactor({ ...defaultSettings(), ...settings }, choice);
  await redactor.learn(input);
  expect(redactor.targets.all, "the scan finds it").not.toEqual([]);
  const outcome = await redactor.redact(input);
  return { ...outcome, text: outcome.bytes?.toString(), targets: redactor.targets.all };
}

const responseOf = async (text) => (await parseCassette(text)).interactions.at(-1).response;
const wrapped = (text, width, indent = "") => text.replace(new RegExp(`.{${width}}(?=.)`, "g"), `$&\n${indent}`);
const pieces = (text, size) => text.match(new RegExp(`[^]{1,${size}}`, "g"));
const events = (text, event) =>
  pieces(text, 7)
    .map((piece) => `data: ${JSON.stringify(event(piece))}\n\n`)
    .join("");
const openAi = (text) => events(text, (content) => ({ choices: [{ index: 0, delta: { content } }] }));
const filler = noise(300).replace(/.{9}/g, "$& ");
const json = (secret) => JSON.stringify({ filler, secret, title: "périwinkle" });
const encodedWith = (name, compress) => (secret) => {
  const body = compress(json(secret));
  return vcr({ headers: { "Content-Encoding": name, "Content-Length": `${body.length}` }, body });
};

afterEach(() => vi.unstubAllEnvs());

// Each makes a cassette around a secret. Its redaction must equal the cassette that is made around the stand-in.
const CASSETTES = {
  "a header, among comments": (it) => `# by hand\r\nrequest:  { auth: 'token ${it}' }   # ${it}\r\nn: 1.0`,
  "a URL and a form": (it) => vcr({ url: `https://films.test/${it}?a=%20`, requestBody: `a=b+c&t=${it}` }),
  "a login": (it) => vcr({ body: `git clone https://me:${it}@films.test/r.git` }),
  "Basic credentials": (it) => vcr({ requestHeaders: { Authorization: `Basic ${base64(`me:${it}`)}` } }),
  "bytes that are not UTF-8": (it) => Buffer.from(vcr({ body: `caf\xe9 ${it}` }), "latin1"),
  "base64 with escapes": (it) => JSON.stringify({ file: base64(`???>>> ${it} ???`) }).replaceAll("/", "\\/"),
  "base64 in a URL": (it) => `https://films.test/?state=${encodeURIComponent(base64(`???>>> ${it} ?`))}`,
  "base64 in gzip": encodedWith("gzip", (text) => zlib.gzipSync(`{"file":"${base64(text)}"}`)),
  gzip: encodedWith("gzip", zlib.gzipSync),
  zlib: encodedWith("deflate", zlib.deflateSync),
  "raw deflate": encodedWith("deflate", zlib.deflateRawSync),
  zstd: encodedWith("zstd", zstd),
  "a UTF-16 body": encodedWith("identity", (text) => Buffer.from(`\ufeff${text}`, "utf16le")),
  "a UTF-16 file": (it) => Buffer.from(`\ufeff${vcr({ body: it })}`, "utf16le").swap16(),
  "a gzipped file": (it) => zlib.gzipSync(encodedWith("gzip", zlib.gzipSync)(it)),
  "php-vcr": (it) => phpVcr(json(it)),
  ExVCR: (it) => exVcr(json(it)),
  "R's vcr": (it) => rVcr(json(it)),
  Playwright: (it) => playwright({ encoding: "base64", text: base64(json(it)) }),
  ...Object.fromEntries(
    [7, 20, 33, 80, 100].map((width) => [
      `zlib at ${width} columns`,
      (it) => `body:\n  raw_gzip: |-\n    ${wrapped(base64(zlib.deflateSync(json(it))), width, "    ")}\nnext: line\n`,
    ]),
  ),
  // R's vcr wraps lines that are wrapped already, which leaves some of a single digit.
  "zlib in lines of any length": (it) =>
    `raw_gzip: |-\n  ${wrapped(wrapped(base64(zlib.deflateSync(json(it))), 73), 72).replaceAll("\n", "\n  ")}\n`,
  "Brotli in JSON5": (it) => {
    const body = zlib.brotliCompressSync(json(it), { params: { [zlib.constants.BROTLI_PARAM_QUALITY]: 6 } });
    return `{res: {headers: {'content-encoding': ['br'], 'content-length': ['${body.length}']}, body: '${base64(body)}'}}`;
  },
  "OpenAI's stream": (it) =>
    vcr({ requestBody: '{"content":"hi"}', body: openAi(`key ${it}`) }, { body: openAi("ok") }),
  "two choices of a stream in turns": (it) =>
    vcr({ body: events(it, (text) => ({ choices: [0, 1].map((index) => ({ index, text: index ? "no" : text })) })) }),
  "a tool's arguments in Anthropic's stream": (it) =>
    vcr({
      body: events(`{"a":"${it}"}`, (partial_json) => ({ type: "content_block_delta", delta: { partial_json } })),
    }),
  "a stream in gzip": (it) => vcr({ body: zlib.gzipSync(openAi(`a ${it} b`)) }),
  "Amazon's stream": (it) =>
    vcr({ body: Buffer.concat(pieces(it, 9).map((text) => frame("contentBlockDelta", { delta: { text } }))) }),
};

test.each(Object.keys(CASSETTES))("a token is replaced, and nothing else: %s", async (name) => {
  const { bytes, reason } = await redact(CASSETTES[name](token));
  // Base64 that fills its last line ends in a line break here, which is no part of it.
  const shown = (content) => Buffer.from(content).toString("latin1").replaceAll('\\n"', '"');
  expect(shown(bytes ?? reason)).toBe(shown(CASSETTES[name](standIn)));
  expect(await rulesIn(bytes)).toEqual([]);
});

test("every provider's token is replaced, and its stand-in is no finding", async () => {
  const all = [...Object.values(SAMPLES).flat(), `refresh_token=${noise(2000, "long")}`];
  const { text, targets } = await redact(vcr({ body: all.join("\n") }));
  expect(targets.length).toBeGreaterThan(all.length * 0.9);
  expect(await rulesIn(text)).toEqual([]);
  expect(text).not.toMatch(new RegExp(`${noise(20)}|${hex(20)}`));
});

fullTest("in any layout of YAML, only the value changes", () => {
  const key = `${noise(20, "a")}+/${noise(20, "b")}`;
  vi.stubEnv("FILMS_API_KEY", key);
  const bodies = [
    (it) => `see\n${it}\n`,
    (it) => json(it).replaceAll("/", "\\/"),
    (it) => `a=${encodeURIComponent(it)}&b=%20`,
    (it) => openAi(`${it} ok`),
  ];
  const style = fc.record({
    lineWidth: fc.integer({ min: 20, max: 100 }),
    defaultStringType: fc.constantFrom("PLAIN", "QUOTE_DOUBLE", "QUOTE_SINGLE", "BLOCK_FOLDED", "BLOCK_LITERAL"),
    defaultKeyType: fc.constant("PLAIN"),
  });
  const property = fc.asyncProperty(fc.constantFrom(...bodies), fc.boolean(), style, async (make, isZipped, layout) => {
    const body = isZipped ? zlib.gzipSync(make(key)) : Buffer.from(make(key));
    const headers = { "Content-Length": `${body.length}` };
    const { text } = await redact(stringify(JSON.parse(vcr({ headers, body: isZipped ? body : `${body}` })), layout));
    const response = await responseOf(text);
    expect(response.body.content).toBe(make(standInFor(key)));
    expect(Number(response.headers[0].value)).toBe(Buffer.byteLength(response.body.stored[0] ?? response.body.content));
  });
  return fc.assert(property, { numRuns: 60, seed: 21 });
});

describe("a body in chunks", () => {
  const nock = (chunks, encoding, length) =>
    JSON.stringify(
      [
        {
          scope: "http://films.test",
          path: "/",
          status: 200,
          response: chunks,
          rawHeaders: ["Content-Encoding", encoding, "Content-Length", `${length}`],
        },
      ],
      null,
      4,
    );

  test.each([
    ["gzip", zlib.gzipSync, 20],
    ["br", zlib.brotliCompressSync, 200],
  ])("nock's %s", async (encoding, compress, size) => {
    const body = compress(json(token));
    const response = await responseOf(
      (await redact(nock(pieces(body.toString("hex"), size), encoding, body.length))).text,
    );
    expect(response.body.content).toBe(json(standIn));
    expect(response.headers[1].value).toBe(`${response.body.stored[0].length}`);
  });
});

test("each Content-Length follows its own body, and one that was wrong stays", async () => {
  const exchange = (body, length = body.length) => ({ headers: { "Content-Length": `${length}` }, body });
  const make = (it) =>
    vcr(exchange("x".repeat(31)), exchange(`postgres://me:${it}@db.test/a`), exchange(`postgres://me:${it}@db`, 31));
  expect((await redact(make("q7Zp2kW"))).text).toBe(make(standInFor("q7Zp2kW")));
});

test("a private key keeps its lines", async () => {
  for (const cassette of [vcr({ body: { key: privateKey } }), stringify({ key: privateKey })]) {
    const { text } = await redact(cassette);
    expect(text.replace(/[\w+/=]/g, "a")).toBe(cassette.replace(/[\w+/=]/g, "a"));
    expect(privateKey.split("\n").filter((line) => line.length > 30 && text.includes(line))).toEqual([]);
  }
});

test("a value goes also where no rule would know it", async () => {
  const value = noise(40);
  const make = (it) => vcr({ body: { refresh_token: it } }, { url: `https://films.test/${it}` });
  expect(await redact(make(value))).toMatchObject({ text: make(standInFor(value)), sent: [{ part: "URL" }] });
});

test("warnings are replaced on request, and a short value only where it is a credential", async () => {
  const make = (bearer, password) =>
    vcr(
      { requestHeaders: { Authorization: `Bearer ${bearer}` }, body: "q7Zp2" },
      { requestHeaders: { Authorization: `Basic ${base64(`me:${password}`)}` } },
    );
  const { text } = await redact(make("q7Zp2", noise(20)), { warnings: true });
  expect(text).toBe(make(standInFor("q7Zp2"), standInFor(noise(20))));
});

test("a match of a pattern is replaced across a folded line", async () => {
  const settings = { secretPatterns: { name: "Adèle Quist Lindqvist" } };
  const { text } = await redact(
    stringify(JSON.parse(vcr({ body: "written by Adèle Quist Lindqvist today" })), { lineWidth: 36 }),
    { settings },
  );
  expect((await responseOf(text)).body.content).toBe(`written by ${standInFor(settings.secretPatterns.name)} today`);
});

test("a zipped HAR is a sound zip afterwards", async () => {
  const folder = Repo.folder();
  const files = { "har.har": playwright({ text: json(token) }), "body.txt": token, "other.txt": filler };
  const script = (code, input) =>
    folder.run("python3", ["-c", `import sys, io, json, zipfile\n${code}`], { input, encoding: "buffer" }).stdout;
  const zip = script(
    "with zipfile.ZipFile(sys.stdout.buffer, 'w', 8) as z:\n for n, t in json.load(sys.stdin).items(): z.writestr(n, t)",
    Buffer.from(JSON.stringify(files)),
  );
  const read =
    "z = zipfile.ZipFile(io.BytesIO(sys.stdin.buffer.read()))\nprint(json.dumps({n: z.read(n).decode() for n in z.namelist()}))";
  expect(JSON.parse(script(read, (await redact(zip)).bytes))).toEqual(
    JSON.parse(JSON.stringify(files).replaceAll(token, standIn)),
  );
  expect(await rulesIn(zip.subarray(0, -30))).toEqual(["unscanned"]);
});

test.each([
  ["damaged gzip", vcr({ body: zlib.gzipSync(`${token} ${filler}`).subarray(0, -20) }), {}, /damaged/],
  ["a JSON number", vcr({ body: { id: 123456789012 } }), { secretPatterns: { id: "\\d{12}" } }, /syntax/],
  [
    "binary data that would grow",
    vcr({ body: Buffer.from("\0\x1fhttps://me:q7Zp2kW@films.test/") }),
    {},
    /written back/,
  ],
])("it refuses %s", async (_, cassette, settings, reason) => {
  expect(await redact(cassette, { settings })).toMatchObject({
    reason: expect.stringMatching(reason),
    text: undefined,
  });
});
