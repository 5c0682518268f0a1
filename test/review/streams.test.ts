import { describe, expect, test } from "vitest";
import { diff, githubToken, renderText, textconv, vcr } from "../support/cassettes.js";
import { STREAMS } from "../support/streams.js";

const story = Array.from({ length: 200 }, (_, n) => `w${n}`).join(" ");
const call = '{"film":"Alien","days":3}';
const cut = (text, size) => text.match(new RegExp(`.{1,${size}}`, "g"));
const shown = async (before, after) => renderText(await diff(vcr({ body: before }), vcr({ body: after })));
const changes = async (before, after) => (await shown(before, after)).match(/(?<=^ {6}).*/gm);

describe.each(Object.entries(STREAMS))("%s", (_, write) => {
  const stream = (text, args, size) => write(cut(text, size), cut(args, size));

  test("new chunk borders are no change", async () => {
    for (const size of [7, 10_000]) {
      expect(await shown(stream(story, call, 3), stream(story, call, size))).toBe(
        "1 cassette changed only in formatting\n",
      );
    }
  });

  test("one changed word is one short line, in the text or in a tool call", async () => {
    for (const after of [
      stream(story.replace("w99", "needle"), call, 4),
      stream(story, call.replace("Alien", "needle"), 4),
    ]) {
      expect(await changes(stream(story, call, 3), after)).toEqual([expect.stringMatching(/^.{1,220}needle.{1,40}$/)]);
    }
  });

  test("a secret that is put together from chunks is masked", async () => {
    const after = stream(`It is ${githubToken()} now`, call, 5);
    for (const view of [await shown(stream("No", call, 5), after), await textconv("a", vcr({ body: after }))]) {
      expect(view).toContain("It is <secret:");
      expect(view).not.toContain(githubToken());
    }
  });
});

test("other events and other NDJSON are compared one by one", async () => {
  const sse = (...list) => list.map(([id, stock]) => `id: ${id}\nevent: stock\ndata: {"stock": ${stock}}\n\n`).join("");
  expect(await changes(sse([1, 5], [2, 4]), sse([1, 5], [2, 3], [3, 2]))).toEqual([
    "response body stream[1].data.stock: 4 → 3",
    'response body stream[2]: added {"event":"stock","id":"3","data":{"stock":2}}',
  ]);
  expect(await changes('{"text":"a"}\n{"text":"b"}\n', '{"text": "a"}\r\n{"text": "c"}')).toEqual([
    'response body stream[1].text: "b" → "c"',
  ]);
});

test("--all gives the chunks, unless they spell a secret", async () => {
  const stream = (text, size) => vcr({ body: STREAMS.Gemini(cut(text, size), []) });
  const layout = async (text) =>
    (await diff(stream(text, 4), stream(text, 5), { all: true }))[0].interactions[0].changes;
  expect(await layout("Be kind")).toMatchObject([{ volatile: "layout", after: expect.stringContaining('"Be ki"') }]);
  expect(await layout(githubToken())).toEqual([
    { part: "response body", summary: "another layout", volatile: "layout" },
  ]);
});

test("a stream that ends early is a change", async () => {
  const whole = STREAMS["OpenAI chat"](["a", "b"], ["{}"]);
  expect(await changes(whole, whole.replace("data: [DONE]\n\n", ""))).toEqual([
    'response body stream[1]: removed "[DONE]"',
  ]);
});
