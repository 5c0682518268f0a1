import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { stringify } from "yaml";
import { parseCassette } from "../../src/formats/index.js";
import { detectUnescaped, unescapeText } from "../../src/secrets/escapes.js";
import { findSecrets } from "../../src/secrets/find.js";
import { Masker } from "../../src/secrets/mask.js";
import { MarkerWatch } from "../../src/secrets/scan.js";
import { fingerprintOf } from "../../src/secrets/secret.js";
import { detectInText } from "../../src/secrets/text.js";
import { base64, githubToken, noise, privateKey, scan, vcr } from "../support/cassettes.js";
import { jwt, SAMPLES } from "./samples.js";

const token = githubToken();
const value = noise(32, "value");

/** Pieces that the decoders give a meaning, cut short and run together. */
const PIECES = [
  ...[
    "\\",
    "\\\\",
    "\\n",
    "\\u00",
    "\\u0041",
    "\\x4",
    "\\\n  ",
    "%",
    "%2",
    "%25",
    "%2B",
    "%3D",
    "%22",
    "\\/",
    "\r\n",
    "\n  - ",
  ],
  ...['"', "'", '":"', ": ", "=", "&", "@", "://", "[", "<", ">", " ", "é", "\ud83d", "\0", "H4sI", "1f8b08", "=="],
  ...[
    "token",
    "key",
    "client_secret",
    "Cookie",
    "Authorization",
    "Bearer ",
    "ghp_",
    "PRIVATE KEY-----",
    "https",
    value,
  ],
  base64(gzipSync(value)).slice(0, 40),
];
const junk = fc
  .array(fc.oneof({ arbitrary: fc.constantFrom(...PIECES), weight: 5 }, fc.string()), { maxLength: 30, size: "max" })
  .map((pieces) => pieces.join(""));

const wrapped = (text, width) => text.replace(new RegExp(`.{${width}}`, "g"), "$&\n");
const ESCAPES = [
  (text) => text,
  encodeURIComponent,
  JSON.stringify,
  (text) => JSON.stringify(text).replaceAll("/", "\\/"),
];
const LAYERS = [
  base64,
  (text) => wrapped(base64(text), 60),
  (text) => wrapped(base64(gzipSync(text)), 76),
  (text) => base64(deflateSync(text)),
  (text) => base64(Buffer.from(`\ufeff${text}`, "utf16le")),
  (text) => gzipSync(text).toString("hex"),
];

const COMPRESSORS = { gzip: gzipSync, br: brotliCompressSync, deflate: deflateRawSync };
const bodies = fc.constantFrom(
  ...Object.values(SAMPLES).flat(),
  ...Array(30)
    .fill([privateKey, jwt, `client_secret=${value}`, JSON.stringify({ a: "b c", access_token: value }, null, 1)])
    .flat(),
);
const padding = fc.nat(12).map((words) => "so on ".repeat(words));
const exchanges = fc.oneof(
  fc.tuple(padding, bodies).map(([before, secret]) => ({ body: `${before}\n${secret}\n` })),
  fc.tuple(bodies, fc.constantFrom(...Object.keys(COMPRESSORS))).map(([secret, encoding]) => ({
    headers: { "Content-Encoding": encoding },
    body: COMPRESSORS[encoding](secret),
  })),
  fc.constantFrom(
    { requestHeaders: { Authorization: `Bearer ${value}` } },
    { requestHeaders: { Authorization: "Bearer q7Zp2" } },
    { requestHeaders: { "Fastly-Key": value } },
    { requestHeaders: { Cookie: `theme=dark; __cf_bm=${noise(60)}; session=${value}` } },
    { headers: { "Set-Cookie": `session=${value}; Path=/` } },
    { url: `https://films.test/?a=b&key=${value}` },
  ),
);

function har(json) {
  const message = ({ headers, body }) => ({
    headers: Object.entries(headers).map(([name, [value]]) => ({ name, value })),
    content: body.base64_string ? { encoding: "base64", text: body.base64_string } : { text: body.string },
  });
  const entries = JSON.parse(json).http_interactions.map(({ request, response }) => ({
    request: { method: "GET", url: request.uri, headers: message(request).headers },
    response: { status: 200, ...message(response) },
  }));
  return { log: { entries } };
}

const styles = fc.record({
  lineWidth: fc.integer({ min: 20, max: 100 }),
  defaultStringType: fc.constantFrom("PLAIN", "QUOTE_DOUBLE", "QUOTE_SINGLE", "BLOCK_FOLDED", "BLOCK_LITERAL"),
  defaultKeyType: fc.constant("PLAIN"),
  indentSeq: fc.boolean(),
});

/** Declares the properties, each to be tried `numRuns` times from one seed. */
export function fuzz(numRuns: number, seed: number): void {
  const check = (property) => fc.assert(property, { numRuns, seed });

  test("a span in unescaped text maps back to the escapes that spell it", () =>
    check(
      fc.property(junk, fc.nat(), fc.nat(), (text, a, b) => {
        const plain = unescapeText(text);
        const [start, end] = [a % (plain.length + 1), b % (plain.length + 1)].sort((x, y) => x - y);
        fc.pre(start < end);
        const [span] = detectUnescaped(text, () => [{ rule: "", value: "", start, end }]);
        expect(unescapeText(text.slice(span.start, span.end))).toBe(plain.slice(start, end));
      }),
    ));

  test("no junk hides a token, breaks a span or outlasts the mask", () =>
    check(
      fc.property(junk, junk, (before, after) => {
        const text = `${before} \n. ${token} \n. ${after}`;
        const spans = detectInText(text);
        expect(spans.map((span) => span.value)).toContain(token);
        expect(spans.filter(({ start, end }) => !(start >= 0 && start < end && end <= text.length))).toEqual([]);
        expect(new Masker([], []).text(text)).not.toContain(token.slice(4, 16));
      }),
    ));

  test("a token is found under any stack of encodings", () =>
    check(
      fc.property(
        padding,
        fc.array(fc.tuple(fc.constantFrom(...LAYERS), fc.constantFrom(...ESCAPES)), { maxLength: 3 }),
        (before, stack) => {
          const text = stack.reduce((inner, [layer, escaped]) => escaped(`data: ${layer(inner)}`), before + token);
          expect(detectInText(text).map((span) => span.value)).toContain(token);
        },
      ),
    ));

  test("the search that spares the parser misses nothing that the parser finds", () =>
    check(
      fc.asyncProperty(exchanges, fc.boolean(), fc.option(styles), async (exchange, isHar, style) => {
        const data = isHar ? har(vcr(exchange)) : JSON.parse(vcr(exchange));
        const text = style ? stringify(data, style) : JSON.stringify(data);
        const [expected] = findSecrets("", await parseCassette(text));
        expect(
          (await scan(text)).map((finding) => finding.fingerprint),
          text,
        ).toEqual([fingerprintOf(expected.value)]);
      }),
    ));

  test("conflict markers are seen wherever the chunks end", () =>
    check(
      fc.property(
        fc.array(fc.constantFrom("\n", "<<<<<<<", ">>>>>>> ", "<", " ", "a", "\r\n"), { maxLength: 12 }),
        fc.integer({ min: 1, max: 20 }),
        (pieces, size) => {
          const bytes = Buffer.from(pieces.join(""));
          const watch = new MarkerWatch();
          for (let at = 0; at < bytes.length; at += size) watch.see(bytes.subarray(at, at + size));
          expect(watch.found).toBe(/^(?:<{7}|>{7}) /m.test(bytes.toString()));
        },
      ),
    ));
}
