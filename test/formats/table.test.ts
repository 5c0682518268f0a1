import { describe, expect, test } from "vitest";
import { bodyText } from "../../src/formats/body.js";
import { isBodyFile, isBookkeeping, withBodyFiles } from "../../src/formats/body-files.js";
import { parseCassette } from "../../src/formats/index.js";
import { recordingTimes } from "../../src/formats/recorded.js";
import { recorderOf } from "../../src/formats/recorders/index.js";
import { base64, githubToken, noise, rulesIn } from "../support/cassettes.js";
import { exVcr, frame, olderRVcr, phpVcr, playwright, playwrightFile, rVcr, wireMock } from "./samples.js";

const first = async (text) => (await parseCassette(text)).interactions[0];

describe.each([
  ["php-vcr", phpVcr],
  ["ExVCR", exVcr],
  ["R's vcr", rVcr],
  ["R's vcr", olderRVcr],
  ["WireMock", (body, take) => wireMock({ base64Body: base64(body) }, take)],
  ["Playwright", (body, take) => playwright({ encoding: "base64", text: base64(body) }, take)],
])("a cassette of %s (%#)", (recorder, write) => {
  test.each([
    ["as written", (text) => text],
    ["from Windows", (text) => `\ufeff${text.replaceAll("\n", "\r\n")}`],
  ])("is recognised, read and dated %s", async (_, save) => {
    const text = save(write('{"title":"Café"}'));
    expect(recorderOf(text)).toBe(recorder);
    expect(await parseCassette(text)).toMatchObject({
      recorder,
      interactions: [
        {
          method: "GET",
          url: "https://films.test/films/7",
          status: "200",
          response: { body: { content: '{"title":"Café"}' } },
        },
      ],
    });
    expect((await recordingTimes(Buffer.from(text))).oldest).toEqual(new Date("2024-01-01T10:00:00Z"));
  });

  test("is scanned", async () => expect(await rulesIn(write(`{"t":"${githubToken()}"}`))).toEqual(["github"]));

  test("differs only in bookkeeping when it is recorded again", async () => {
    const [before, after] = [await first(write("{}", 1)), await first(write("{}", 2))];
    const changed = [...after.metadata.keys()].filter((key) => after.metadata.get(key) !== before.metadata.get(key));
    expect(changed.filter((key) => !isBookkeeping(recorder, key))).toEqual([]);
  });
});

test.each([
  ["a stub that was written by hand", '{"request":{"url":"/a","method":"GET"},"response":{"status":200}}'],
  ["a list of such stubs", "- request:\n    method: GET\n    url: /a\n    headers:\n      Accept: text/html\n"],
  ["a webhook's delivery", `{"id":"${"0".repeat(36)}","request":{"url":"/a"},"response":{"status":200}}`],
  ["a table of test cases", '[{"request":{"method":"GET"},"response":{"status_code":200}}]'],
])("%s is no recording", (_, text) => expect(recorderOf(text)).toBeUndefined());

const reversed = (text) =>
  JSON.stringify(JSON.parse(text), (_, it) =>
    it?.constructor === Object ? Object.fromEntries(Object.entries(it).reverse()) : it,
  );

test.each([
  ["php-vcr", `---\n# Recorded in the sandbox\n${phpVcr("{}").replace("GET", "GET # twice")}`],
  ["ExVCR", reversed(exVcr("{}"))],
  ["WireMock", reversed(wireMock({ body: "{}" }))],
  ["Playwright", reversed(playwright({ text: "{}" }))],
])("%s is recognised after an editor or a formatter", async (recorder, text) => {
  expect([recorderOf(text), (await parseCassette(text)).recorder]).toEqual([recorder, recorder]);
});

test("ExVCR is recognised by its end, after a long request", () => {
  const text = exVcr("{}").replace('"body": ""', `"body": "${noise(9000)}"`);
  expect(recorderOf(text.slice(0, 4096), () => text.slice(-200))).toBe("ExVCR");
});

test.each(["1234", "true", "144451", "deadbeef"])("the body %s of R's vcr is not taken for base64", async (body) => {
  expect((await first(olderRVcr("", 1, body))).response.body.content).toBe(body);
});

test("the oldest form of R's vcr gives its status and text of any kind", async () => {
  const text = olderRVcr("Caf\u00c3\u0083").replace(/status_code.*\n.*/, "message: 'Client error: (404) Not Found'");
  expect(await first(text)).toMatchObject({ status: "404", response: { body: { content: "Caf\u00c3\u0083" } } });
});

test("WireMock's exact patterns are the request, and the others stay in sight", async () => {
  const headers = { Accept: { equalTo: "text/html", caseInsensitive: true }, Via: { contains: "proxy" } };
  const bodyPatterns = [{ equalToJson: '{"n":1}' }, { matchesJsonPath: "$.n" }];
  const { request, metadata } = await first(wireMock({}, 1, { headers, bodyPatterns }));
  expect(request).toMatchObject({ headers: [{ name: "accept", value: "text/html" }], body: { content: '{"n":1}' } });
  expect([...metadata].filter(([key]) => key.startsWith("request"))).toEqual([
    ["request.headers.Accept.caseInsensitive", "true"],
    ["request.headers.Via.contains", "proxy"],
    ["request.bodyPatterns[0].equalToJson", ""],
    ["request.bodyPatterns[1].matchesJsonPath", "$.n"],
  ]);
});

test.each([
  ["rent/mappings/1.json", wireMock({ bodyFileName: "film.json" }), "rent/__files/film.json"],
  ["mappings/deep/1.json", wireMock({ bodyFileName: "film.json" }), "__files/film.json"],
  ["hars/films.har", playwright({ _file: playwrightFile("{}") }), `hars/${playwrightFile("{}")}`],
])("%s gets its body from another file, whose name counts only while it is missing", async (name, text, file) => {
  const original = await parseCassette(text);
  const news = ({ cassette }) =>
    [...cassette.interactions[0].metadata.keys()].filter((key) => !isBookkeeping(cassette.recorder, key));
  const read = await withBodyFiles(original, name, (path) => (path === file ? Buffer.from("{}") : undefined));
  expect(read).toMatchObject({
    files: [file],
    cassette: { interactions: [{ response: { body: { content: "{}" } } }] },
  });
  expect(news(read)).toEqual([]);
  expect(news(await withBodyFiles(original, name, () => undefined))).toHaveLength(1);
  expect([isBodyFile(file), isBodyFile(name)]).toEqual([true, false]);
});

describe("one of Amazon's event streams", () => {
  const textOf = (...frames) =>
    bodyText({ headers: [], body: { content: Buffer.concat(frames), stored: [], incomplete: false } });
  const delta = (text, p = "abc") => frame("contentBlockDelta", { contentBlockIndex: 0, delta: { text }, p });

  test("says the same wherever its chunks end, without the padding", () => {
    const stream = [{ event: "contentBlockDelta", data: { contentBlockIndex: 0, delta: { text: "Café noir" } } }];
    expect(JSON.parse(textOf(delta("Café "), delta("noir", "abcde")))).toEqual({ stream });
  });

  test("shows the model's own events, which it wraps in base64", () => {
    const inner = (text) => ({ type: "content_block_delta", index: 0, delta: { type: "text_delta", text } });
    const chunk = (text) => frame("chunk", { bytes: base64(JSON.stringify(inner(text))), p: "ab" });
    expect(JSON.parse(textOf(chunk("re"), chunk("wind")))).toEqual({ stream: [inner("rewind")] });
  });

  test("shows an exception", () => {
    expect(textOf(frame("", { message: "Slow down" }, { ":message-type": "exception" }))).toMatch(
      /exception.*Slow down/,
    );
  });

  test("is a checksum when any byte is damaged or missing", () => {
    const whole = delta("a");
    for (let at = 1; at < whole.length; at++) {
      const damaged = Buffer.from(whole);
      damaged[at] ^= 1;
      for (const bytes of [damaged, whole.subarray(0, at)]) expect(textOf(bytes)).toMatch(/^\(\d+ bytes/);
    }
  });
});
