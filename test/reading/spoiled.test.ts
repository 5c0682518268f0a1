import { expect, test } from "vitest";
import { spoiledWarnings } from "../../src/review/spoiled.js";
import { content, tape } from "./support.js";

const warningsOf = (before, after) =>
  spoiledWarnings([{ name: "a.yml", before: content(before), after: content(after) }]);
const sized = (body, length = Buffer.byteLength(body)) => tape(body, { headers: { "Content-Length": length } });
const nock = JSON.stringify([
  { scope: "https://films.test:443", method: "GET", path: "/", status: 200, response: "x" },
]);

test.each([
  ["a stray quote", tape("one"), tape("it's"), "no longer parses"],
  ["JSON that is cut short", nock, nock.slice(0, -9), "no longer parses"],
  ["binary data", tape("one"), Buffer.from([0, 255, 254, 0, 1, 129]), "no longer parses"],
  ["no bytes", "of no known recorder", "", "was emptied"],
  ["only a line feed", tape("one"), "\n", "was emptied"],
  ["no interactions", tape("one"), "---\nhttp_interactions: []\nrecorded_with: VCR 6.3.1\n", "was emptied"],
  ["an empty list", nock, "[]\n", "was emptied"],
  ["a longer body", sized("one"), sized("three", 3), "Content-Length"],
  ["as many letters, but more bytes", sized("cafe"), sized("café", 4), "Content-Length"],
])("warns of %s", async (_, before, after, words) => {
  expect(await warningsOf(before, after)).toEqual([expect.stringMatching(new RegExp(`${words}: a\\.yml\\.`))]);
});

test.each([
  ["an edit with its header", sized("one"), sized("thréé")],
  ["a body that the recorder's filter had changed before", sized("<TOKEN> a", 40), sized("<TOKEN> bc", 40)],
  ["text that never parsed", "one", "two"],
  ["a mended cassette", tape("it's"), tape("one")],
  ["YAML that is too long to parse", tape("one"), tape("one") + "# more\n".repeat(60_000)],
])("is quiet about %s", async (_, before, after) => {
  expect(await warningsOf(before, after)).toEqual([]);
});
