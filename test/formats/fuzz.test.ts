import { readFileSync } from "node:fs";
import { deflateSync, gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { bodyFields, bodyText, parseMultipart } from "../../src/formats/body.js";
import { Inflater, MAX_INFLATED } from "../../src/formats/compression.js";
import { plainChunks, readText } from "../../src/formats/file.js";
import { parseCassette, parseData } from "../../src/formats/index.js";
import { formatJson, parseJson } from "../../src/formats/json.js";
import { recordingTimes } from "../../src/formats/recorded.js";
import { decodeText } from "../../src/formats/text.js";
import { diff, renderText, vcr, zstd } from "../support/cassettes.js";
import { STREAMS } from "../support/streams.js";

// For a long run: FUZZ_SEED=7 FUZZ_RUNS=5000 npx vitest run fuzz never-hides --testTimeout 0
const settings = { seed: Number(process.env.FUZZ_SEED ?? 20_240_101), numRuns: Number(process.env.FUZZ_RUNS ?? 150) };
const check = (...args) => fc.assert(fc.asyncProperty(...args), settings);

const fixtures = ["ruby-vcr.yml", "vcrpy.yaml", "vcrpy.json", "betamax.json"].map((name) =>
  readFileSync(new URL(`fixtures/${name}`, import.meta.url)),
);
const bytes = fc.uint8Array({ maxLength: 60 }).map(Buffer.from);
const unicode = fc.string({ unit: "grapheme", maxLength: 400, size: "max" }).map((text) => `text: ${text}`);
const position = fc.noBias(fc.nat());
const syntax = fc.constantFrom(..."\"'\\\n:,[]{}-&*!#\0", "null", "[]", "{}", "\n\n", "\n'\n").map(Buffer.from);

/** A sample in which a few stretches are replaced. */
const damaged = (samples) =>
  fc
    .tuple(
      fc.constantFrom(...samples),
      fc.array(fc.tuple(position, fc.nat(8), fc.oneof(syntax, bytes)), { minLength: 1, maxLength: 3 }),
    )
    .map(([sample, edits]) => [
      sample,
      edits.reduce((result, [where, length, insert]) => {
        const at = where % (result.length + 1);
        return Buffer.concat([result.subarray(0, at), insert, result.subarray(at + length)]);
      }, sample),
    ]);

function cut(whole, places) {
  const ends = [...places.map((place) => place % (whole.length + 1)).sort((a, b) => a - b), whole.length];
  return ends.map((end, n) => whole.slice(ends[n - 1] ?? 0, end));
}

const PACKERS = [
  Buffer.from,
  gzipSync,
  deflateSync,
  (text) => zstd(text, 50),
  (text) => Buffer.from(`\ufeff${text}`),
  (text) => Buffer.from(text, "utf16le"),
  (text) => Buffer.from(`\ufeff${text}`, "utf16le").swap16(),
];

test("a file reads the same wherever its chunks end", () =>
  check(unicode, fc.constantFrom(...PACKERS), fc.array(position), async (text, pack, places) => {
    const chunks = [];
    for await (const chunk of plainChunks(cut(pack(text), places), expect.unreachable)) chunks.push(chunk);
    expect(Buffer.concat(chunks).toString()).toBe(text);
  }));

test("decoding loses no byte", () =>
  check(fc.array(fc.oneof(bytes, unicode.map(Buffer.from)), { maxLength: 4 }), async (pieces) => {
    const stored = Buffer.concat(pieces);
    const back = Array.from(decodeText(stored), (character) =>
      /^[\udc80-\udcff]$/.test(character) ? Buffer.of(character.charCodeAt(0) - 0xdc00) : Buffer.from(character),
    );
    expect(Buffer.concat(back).equals(stored)).toBe(true);
  }));

test("damaged gzip and zlib are never taken for other text", () =>
  check(damaged([gzipSync(fixtures[0]), deflateSync(fixtures[0])]), async ([, stored]) => {
    expect([undefined, fixtures[0].toString()]).toContain(await readText(stored));
  }));

test("damaged zstd stays within the allowance", () => {
  const compressed = Buffer.from("28b52ffd045875000038726577696e642001000251c5085df9655d", "hex");
  return check(damaged([compressed, zstd(vcr({}), 20)]), async ([, stored]) => {
    expect(new Inflater().inflate(stored).bytes.length).toBeLessThanOrEqual(MAX_INFLATED);
  });
});

test("a damaged cassette is read or passed over, and its diff is never empty", () =>
  check(damaged(fixtures), async ([sample, stored]) => {
    fc.pre(!sample.equals(stored));
    for (const { url, method } of (await parseCassette(decodeText(stored)))?.interactions ?? []) {
      expect([typeof url, typeof method]).toEqual(["string", "string"]);
    }
    expect(Number((await recordingTimes(stored))?.oldest ?? 0)).not.toBeNaN();
    expect(renderText(await diff(sample, stored))).not.toBe("");
  }));

test("JSON keeps its values", () =>
  check(fc.jsonValue(), async (value) => {
    expect(formatJson(parseJson(JSON.stringify([value])))).toBe(JSON.stringify([value]));
  }));

test("a quote in column 0 closes a value at any depth", () =>
  check(fc.stringMatching(/^[a-z][a-z "#:{-]*[a-z]$/), fc.nat(6), fc.boolean(), async (text, depth, inList) => {
    const parents = Array.from({ length: depth }, (_, n) => `${"  ".repeat(n)}a:\n`).join("");
    const indent = "  ".repeat(depth);
    const yaml = `${parents}${indent}${inList ? "- " : ""}b: '${text}\n\n'\n${indent}${inList ? "  " : ""}c: 1\n`;
    expect(JSON.stringify((await parseData(yaml)).value)).toContain(JSON.stringify({ b: `${text}\n`, c: 1 }));
  }));

const message = (content) => ({ headers: [], body: { content, stored: [], incomplete: false } });

test("a stream says the same wherever its chunks end", () =>
  check(fc.constantFrom(...Object.values(STREAMS)), unicode, fc.array(position), async (write, text, places) => {
    const whole = bodyText(message(write([text], [text])));
    expect(whole).toContain(JSON.stringify(text));
    expect(bodyText(message(write(cut(text, places), cut(text, places))))).toBe(whole);
  }));

test("a damaged stream is JSON or stays as it is", () => {
  const samples = Object.values(STREAMS).map((write) => Buffer.from(write(["a", "b"], ["{", "}"])));
  return check(damaged(samples), async ([, stored]) => {
    const original = message(decodeText(stored));
    const text = bodyText(original);
    if (text !== original.body.content) expect(bodyFields(text, original)).toHaveProperty("stream");
  });
});

test("chunks of any shape keep what only one of them says", () =>
  check(
    fc.array(
      fc.dictionary(fc.constantFrom("content", "parts", "index", "delta", "__proto__"), fc.jsonValue({ maxDepth: 3 })),
    ),
    async (deltas) => {
      const chunks = [...deltas, { content: "needle" }].map(
        (delta) => `data: ${JSON.stringify({ choices: [{ delta }] })}\n\n`,
      );
      expect(bodyText(message(chunks.join("")))).toContain("needle");
    },
  ));

test("a multipart body gives back its fields", () =>
  check(
    fc.dictionary(fc.stringMatching(/^[a-z]+$/), fc.string({ unit: fc.constantFrom("-", "\r\n", "\n", "é", "a") }), {
      minKeys: 1,
    }),
    async (fields) => {
      const parts = Object.entries(fields).map(
        ([name, value]) => `--b\r\nContent-Disposition: form-data; name="${name}"\r\n\r\n${value}\r\n`,
      );
      const body = `${parts.join("")}--b--\r\n`;
      for (const form of [body, Buffer.from(body)]) expect(parseMultipart(form)).toEqual({ ...fields });
    },
  ));
