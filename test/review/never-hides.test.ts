import { deflateSync, gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { stringify } from "yaml";
import { differOnlyInVolatile, whyNotEquivalent } from "../../src/review/equivalent.js";
import { textRenderer } from "../../src/review/render/renderers.js";
import { changed, diff, diffAll, noise, renderMarkdown, renderText, vcr, zstd } from "../support/cassettes.js";

const SEED = Number(process.env.FUZZ_SEED ?? 20_240_101);
const RUNS = Number(process.env.FUZZ_RUNS ?? 40);

// Names that are volatile in a recorder's metadata, a header or a stream, but must count as data anywhere else.
const name = fc.constantFrom(
  ..."url size id _id time timings duration creator cookies recorded_at date age etag text content usage p index signature total_time __proto__".split(
    " ",
  ),
);
const tree = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    fc.constantFrom("a", "b", 1, 2, true),
    fc.array(tie("value"), { maxLength: 3 }),
    tie("map"),
  ),
  map: fc.dictionary(name, tie("value"), { minKeys: 1, maxKeys: 4 }),
})).map;

const json = JSON.stringify;
const lists = (headers) => Object.fromEntries(Object.entries(headers).map(([key, value]) => [key, [`${value}`]]));
const records = (headers) => Object.entries(headers).map(([key, value]) => ({ name: key, value: `${value}` }));
const urlOf = ({ host, path, query }) => `https://${host}.test/films/${path}?q=${query}`;

const BODIES = [
  (data) => json(data),
  (data) => `${json(data)}\n${json({ end: true })}\n`,
  (data) => `event: film\ndata: ${json(data)}\n\n`,
  (data) =>
    `data: ${json({ choices: [{ delta: { content: "a" } }] })}\n\ndata: ${json({ choices: [{ delta: { content: json(data) } }] })}\n\n`,
  (data) => `--b\r\nContent-Disposition: form-data; name="film"\r\n\r\n${json(data)}\r\n--b--\r\n`,
  (data) => `<pre>\n${json(data, null, 1)}\n</pre>`,
];

const ruby = (x, stored, noise) => ({
  request: {
    method: x.method,
    uri: urlOf(x),
    headers: lists(x.sent),
    body: { encoding: x.note, string: json(x.request) },
  },
  response: {
    status: { code: x.status, message: x.message },
    headers: lists({ ...x.received, Date: noise }),
    body: stored,
    extra: x.extra,
  },
  recorded_at: noise,
});
const har = (x, body, noise) => ({
  request: {
    method: x.method,
    url: urlOf(x),
    headers: records(x.sent),
    postData: { mimeType: x.note, text: json(x.request) },
  },
  response: {
    status: x.status,
    statusText: x.message,
    headers: records(x.received),
    content: { size: noise, text: body },
  },
  time: noise,
  _extra: x.extra,
});
const python = (x, response) => ({
  request: { method: x.method, uri: urlOf(x), headers: lists(x.sent), parsed_body: x.request, note: x.note },
  response: { status: { code: x.status, message: x.message }, headers: lists(x.received), ...response, extra: x.extra },
});

/**
 * A writer for each format. It stores every value of the exchanges, and puts `noise` into the recorder's own fields.
 */
const FORMATS = {
  "VCR as YAML": (all, body, noise) =>
    stringify({ http_interactions: all.map((x) => ruby(x, { string: body(x) }, noise)) }),
  "VCR in zlib": (all, body, noise) => deflateSync(FORMATS["VCR as YAML"](all, body, noise)),
  "VCR as JSON with zstd bodies": (all, body, noise) =>
    json({ http_interactions: all.map((x) => ruby(x, { base64_string: zstd(body(x)).toString("base64") }, noise)) }),
  Betamax: (all, body, noise) =>
    json({
      http_interactions: all.map((x) => ruby(x, { base64_string: gzipSync(body(x)).toString("base64") }, noise)),
      recorded_with: "betamax/0.8.1",
    }),
  "vcrpy in UTF-16": (all, body) =>
    Buffer.from(
      `\ufeff${stringify({ interactions: all.map((x) => python(x, { body: { string: body(x) } })) })}`,
      "utf16le",
    ),
  "vcrpy with parsed bodies": (all) =>
    stringify({ interactions: all.map((x) => python(x, { parsed_body: x.response })) }),
  "go-vcr": (all, body, noise) =>
    stringify({
      interactions: all.map((x) => ({
        request: {
          method: x.method,
          url: urlOf(x),
          headers: lists(x.sent),
          body: json(x.request),
          form: { note: [x.note] },
        },
        response: {
          code: x.status,
          status: x.message,
          headers: lists(x.received),
          body: body(x),
          duration: noise,
          trailer: x.extra,
        },
      })),
    }),
  nock: (all, body, noise) =>
    json(
      all.map((x) => ({
        scope: `https://${x.host}.test`,
        method: x.method,
        path: `/films/${x.path}?q=${x.query}`,
        reqheaders: x.sent,
        body: x.request,
        status: x.status,
        rawHeaders: Object.entries({ ...x.received, Date: noise }).flat(),
        response: body(x),
        options: [x.note, x.message, x.extra],
      })),
    ),
  HAR: (all, body, noise) => json({ log: { entries: all.map((x) => har(x, body(x), noise)) } }),
  "Polly.js as YAML": (all, body, noise) =>
    stringify({ log: { creator: { name: "Polly.JS" }, entries: all.map((x) => har(x, body(x), noise)) } }),
  "unknown JSON": (all) => json({ calls: all }),
  "unknown YAML": (all) => stringify({ calls: all }),
};

const exchange = fc.record({
  method: fc.constantFrom("GET", "POST"),
  host: fc.constant("films"),
  path: fc.constantFrom("7", "8", "alien"),
  query: fc.constantFrom("a", "b"),
  sent: fc.constant({ Accept: "a", "User-Agent": "b/1.0", "Content-Type": "c" }),
  received: fc.constant({ Link: "a", Vary: "b" }),
  status: fc.constantFrom(200, 404),
  message: fc.constant("OK"),
  note: fc.constant("note"),
  request: tree,
  response: tree,
  extra: tree,
});

function leavesOf(value) {
  return Object.entries(value).flatMap(([key, item]) =>
    typeof item === "object" ? leavesOf(item) : [{ holder: value, key }],
  );
}

test.each(Object.entries(FORMATS))("any one changed value is in the diff of %s", (_, write) =>
  fc.assert(
    fc.asyncProperty(
      fc.array(exchange, { minLength: 1, maxLength: 3 }),
      fc.constantFrom(...BODIES),
      fc.noBias(fc.nat()),
      async (exchanges, wrap, pick) => {
        const [before, after] = [JSON.parse(json(exchanges)), JSON.parse(json(exchanges))];
        const leaves = leavesOf(after);
        const { holder, key } = leaves[pick % leaves.length];
        const value = typeof holder[key] === "number" ? 987_654 : "NEEDLE";
        Object.defineProperty(holder, key, { value });
        const body = (x) => wrap(x.response);
        const [old, current] = [Buffer.from(write(before, body, 1)), Buffer.from(write(after, body, 2))];
        expect(renderText(await diff(old, current))).toContain(`${value}`);
        expect(await differOnlyInVolatile(old, current, { volatile: [] })).toBe(false);
      },
    ),
    { seed: SEED, numRuns: RUNS },
  ),
);

/** The requests of a test that creates a film, reads it and searches. Ids, times and timings depend on `take`. */
function story(cassette, take) {
  const id = (kind, n = 0) => `${kind}_${noise(12, `${cassette} ${take} ${kind} ${n}`)}7x`;
  const time = `2026-0${take}-01T10:00:0${cassette}Z`;
  const film = () => ({
    id: id("flm"),
    name: `test-${time.replace(/\D/g, "")}`,
    self: `https://films.test/films/${id("flm")}`,
    seen: time,
    stock: 3,
    reels: [1, 2].map((n) => ({ id: id("reel", n), film_id: id("flm"), side: n, made: time })),
  });
  const results = [1, 2, 3].map((key) => ({ key, title: `title ${key}`, link: `https://films.test/titles/${key}` }));
  return [
    { method: "post", url: "https://films.test/films", status: 201, body: film() },
    { url: `https://films.test/films/${id("flm")}`, status: 200, body: film() },
    { url: "https://films.test/search", status: 200, body: { results, spent: `1${take}.7ms` } },
  ].map((exchange) => ({ ...exchange, recordedAt: time }));
}

/**
 * Each gives `[new value, text that the diff must show]` for a real change, or false if it does not apply to the value.
 */
const FAULTS = [
  (value) => (typeof value === "number" ? [987] : ["NEEDLE"]),
  (_, key) => [undefined, `${key}: removed`],
  (value) => /^2026/.test(value) && ["1970-01-01T00:00:00Z"],
  (value) => /^2026/.test(value) && ["2025-12-01T10:00:00Z"],
  (value) => /^flm_/.test(value) && ["flm_0ther1d9x8y7z6"],
  (value) => /^https/.test(value) && [value.replace("films.", "needle."), "needle."],
  (value) => typeof value === "number" && [`${value}`, `→ "${value}"`],
  (value) => value === "title 2" && [{ needle: 1 }, "needle"],
];
const recordings = (afters) => afters.map((after, n) => changed(`${n}.json`, vcr(...story(n, 1)), vcr(...after)));

test("new ids, times and timings alone are all folded, and --all shows each of them", async () => {
  const cassettes = recordings([story(0, 2)]);
  expect(renderText(await diffAll(cassettes))).toBe("1 cassette changed only in volatile values\n");
  const renderer = textRenderer(undefined, true);
  renderer.add((await diffAll(cassettes, { all: true }))[0]);
  const [text, before] = [renderer.end(), leavesOf(story(0, 1))];
  const values = leavesOf(story(0, 2)).map(({ holder, key }) => holder[key]);
  const replaced = values.filter((value, at) => value !== before[at].holder[before[at].key]);
  expect(text.match(/\(volatile\)/g)).toHaveLength(replaced.length);
  for (const value of replaced) expect(text).toContain(value);
});

test("one real change among new ids, times and changes that every cassette has is shown", () =>
  fc.assert(
    fc.asyncProperty(
      fc.nat(7),
      fc.nat(2),
      fc.noBias(fc.nat()),
      fc.constantFrom(...FAULTS),
      fc.boolean(),
      async (cassette, request, pick, fault, isLong) => {
        const afters = Array.from({ length: 8 }, (_, n) => story(n, 2));
        const leaves = leavesOf(afters[cassette][request].body).filter(({ holder, key }) => fault(holder[key], key));
        fc.pre(leaves.length > 0);
        const { holder, key } = leaves[pick % leaves.length];
        const [value, shown = value] = fault(holder[key], key);
        holder[key] = value;
        const { before, after } = recordings(afters)[cassette];
        expect(await whyNotEquivalent(before, after, { volatile: [] })).toBe("more than volatile values changed");
        for (const [n, exchanges] of isLong ? afters.entries() : []) {
          exchanges[2].body.slug = `film-${n}`;
          exchanges[2].body.spent = n;
        }
        const diffs = await diffAll(recordings(afters));
        for (const text of [renderText(diffs), renderMarkdown(diffs)]) {
          expect(text).toContain(`${shown}`);
          if (isLong) expect(text).toMatch(/^Fields$/m);
        }
      },
    ),
    { seed: SEED, numRuns: RUNS },
  ));
