import { describe, expect, test } from "vitest";
import { stringify } from "yaml";
import { textRenderer } from "../../src/review/diff/index.js";
import { changed, diff, diffAll, noise, renderMarkdown, renderStat, renderText, vcr } from "../support/cassettes.js";

const text = async (before, after, options) => renderText(await diff(before, after, options));
const changes = async (before, after) => (await text(vcr(before), vcr(after))).match(/(?<=^ {6}).*/gm) ?? [];
const VOLATILE = "1 cassette changed only in volatile values\n";

function renderAll(diffs) {
  const renderer = textRenderer(undefined, true);
  return diffs.map(renderer.add).join("") + renderer.end();
}

describe("new ids", () => {
  const rental = (id, days) =>
    vcr(
      { method: "post", url: "https://films.test/rentals", body: { id } },
      { method: "put", url: `https://films.test/rentals/${id}`, body: { id, days } },
      { method: "delete", url: `https://films.test/rentals/${id}`, headers: { Location: `/bin/${id}` } },
    );

  test("are shown once, and leave the real change in view", async () => {
    expect(await text(rental("7i6HN3TK9wS159", 1), rental("kKJb5bOFI47uHe", 2))).toBe(`modified films.json
  ~ #1 POST https://films.test/rentals (200)
      response body id: "7i6HN3TK9wS159" → "kKJb5bOFI47uHe" (5 times)
  ~ #2 PUT https://films.test/rentals/kKJb5bOFI47uHe (200)
      response body days: 1 → 2
`);
  });

  test("that are small numbers do not swallow another field with the same numbers", async () => {
    const shown = await text(rental(1, 1), rental(2, 2));
    expect(shown).toContain("response body days: 1 → 2\n");
    expect(shown.match(/body id:/g)).toHaveLength(1);
  });

  test("are paired beside an inserted request, and so are names in a path", async () => {
    const at = (path, stock) => ({ url: `https://films.test/${path}`, body: { stock } });
    const before = vcr(at("films/12", 1), at("users/ada/rentals", 3));
    const shown = await text(before, vcr(at("login"), at("films/13", 2), at("users/bob/rentals", 4)));
    expect(shown.match(/^ {2}. #\d|stock.*/gm)).toEqual(["  + #1", "  ~ #2", "stock: 1 → 2", "  ~ #3", "stock: 3 → 4"]);
  });

  test("are not hidden by a nonce in the same URL", async () => {
    const at = (path) => ({ url: `https://films.test/films/${path}` });
    expect(await changes(at("alien?nonce=1"), at("brazil?nonce=2"))).toEqual([expect.stringContaining("brazil")]);
  });
});

describe("a re-recording", () => {
  const recording = (n, agent = `Films/1.${n}.0 (go1.2${n})`, id = `chatcmpl-${noise(20, `${n}`)}`) => {
    const boundary = `----${noise(16, `${n}`)}`;
    return {
      requestHeaders: { "User-Agent": agent, "Content-Type": `multipart/form-data; boundary=${boundary}` },
      requestBody: `--${boundary}\r\nContent-Disposition: form-data; name="purpose"\r\n\r\nrent\r\n--${boundary}--\r\n`,
      headers: { "Openai-Processing-Ms": `${n}`, "X-Envoy-Upstream-Service-Time": `${n}` },
      body: { id, created: 1_700_000_000 + n, usage: { total_tokens: 9, queue_time: n / 10 } },
    };
  };

  test("folds timings, generated ids, client versions and boundaries, which --all shows", async () => {
    expect(await text(vcr(recording(1)), vcr(recording(2)))).toBe(VOLATILE);
    const all = renderAll(await diff(vcr(recording(1)), vcr(recording(2)), { all: true }));
    expect(all.match(/\S+(?= \(volatile\))/g).join(" ")).toBe(
      "user-agent content-type body openai-processing-ms x-envoy-upstream-service-time id created usage.queue_time",
    );
  });

  test("shows another client, another kind of id and another upload", async () => {
    const after = recording(2, "Curl/8.1", "film-2");
    after.requestBody = after.requestBody.replace("rent", "sell");
    expect((await changes(recording(1), after)).map((line) => line.split(":")[0])).toEqual([
      "request header user-agent",
      "request body purpose",
      "response body id",
    ]);
  });

  test("shows a generated id once if a request repeats it", async () => {
    const call = (id) => vcr({ body: { content: [{ id }] } }, { requestBody: JSON.stringify({ tool_use_id: id }) });
    expect((await text(call(`toolu_01${noise(20)}`), call("toolu_01A9bC8dE7fG6"))).match(/toolu_01A9/g)).toHaveLength(
      1,
    );
  });

  test("folds the id of what a POST created, but not that of what a GET found", async () => {
    const film = (method, id) => vcr({ method, headers: { Location: `/films/${id}` }, body: { id } });
    const [before, after] = ["7i6HN3TK9wS159", "kKJb5bOFI47uHe"];
    expect(await text(film("post", before), film("post", after))).toBe(VOLATILE);
    expect(await text(film("post", before), film("post", after), { volatile: ["!id"] })).toContain(after);
    expect(await text(film("get", before), film("get", after))).toContain(after);
  });

  test("gives the counts of tokens one line", async () => {
    const answer = (n) => ({ body: { usage: { input_tokens: n, details: { cached: n + 1 } } } });
    expect(await changes(answer(1), answer(2))).toEqual([
      "response body usage: input_tokens 1 → 2, details.cached 2 → 3",
    ]);
  });

  test("folds a recorder's own fields, and no others of the same name", async () => {
    const cassette = (n) =>
      stringify({
        interactions: [{ request: {}, response: { parsed_body: { url: `u${n}`, size: n }, extra: { id: n } } }],
      });
    expect((await text(cassette(1), cassette(2))).match(/(?<=^ {6}).*/gm)).toEqual([
      'response body url: "u1" → "u2"',
      "response body size: 1 → 2",
      "metadata response.extra.id: 1 → 2",
    ]);
  });
});

describe("long values", () => {
  const vector = (scale) => Array.from({ length: 1536 }, (_, n) => Math.sin(n) * scale);

  test("a vector is one line, unless few of its numbers changed", async () => {
    expect(await changes({ body: { v: vector(1) } }, { body: { v: vector(1.001) } })).toEqual([
      "response body v: 1535 of 1536 numbers changed, by up to 0.001",
    ]);
    expect(await changes({ body: vector(1) }, { body: vector(1).with(0, 7) })).toEqual(["response body [0]: 0 → 7"]);
  });

  test("each changed place in a text is shown", async () => {
    const story = (a, b) => ({ body: { text: `${"so on ".repeat(99)}${a} ${"and on ".repeat(99)}${b}` } });
    expect(await changes(story("cat", "red"), story("dog", "blue"))).toEqual([
      expect.stringMatching(/^response body text: ….* cat .*… → ….* dog .*…$/),
      expect.stringMatching(/^ {2}and ….* red" → ….* blue"$/),
    ]);
  });

  test("a long list crowds no field out", async () => {
    const body = (n) => ({ body: { list: Array.from({ length: 300 }, (_, at) => `${n} ${at}`), stock: n } });
    expect((await changes(body(1), body(2))).slice(-2)).toEqual([
      "response body stock: 1 → 2",
      "and 280 more changes in response body list[]",
    ]);
  });

  test("a new order is one line", async () => {
    expect(
      await changes({ body: [{ id: 1 }, { id: 2 }, { id: 3 }] }, { body: [{ id: 3 }, { id: 1 }, { id: 2 }] }),
    ).toEqual(["response body: the items come in another order"]);
  });
});

test("a change in many cassettes is shown once with its count, and --all shows each", async () => {
  const film = (api, stock) => vcr({ headers: { "Api-Version": api }, body: { stock } });
  const diffs = await diffAll([1, 2, 3, 4].map((n) => changed(`${n}.json`, film("1", 3), film("2", n === 3 ? 2 : 3))));
  expect(renderText(diffs)).toBe(`modified 1.json
  ~ #1 GET https://films.test/ (200)
      response header api-version: 1 → 2 (in 4 cassettes)

modified 3.json
  ~ #1 GET https://films.test/ (200)
      response body stock: 3 → 2

2 cassettes changed only in repeated ways: 2.json, 4.json. See each place with --all
`);
  expect(renderMarkdown(diffs).match(/api-version|^[24]\.json$/gm)).toEqual(["api-version", "2.json", "4.json"]);
  expect(renderAll(diffs).match(/api-version/g)).toHaveLength(4);
});

test("a renamed cassette is a rename, also when it was recorded again", async () => {
  const film = (path, stock) => vcr({ url: `https://films.test/${path}`, body: { stock } });
  const diffs = await diffAll([
    changed("a.json", film("a", 1), undefined),
    changed("b.json", film("b", 1), undefined),
    changed("c.json", film("c", 1), undefined),
    changed("x.json", undefined, film("a", 1)),
    changed("y.json", undefined, film("b", 2)),
  ]);
  expect(renderText(diffs)).toBe(`removed c.json
  - #1 GET https://films.test/c (200)

renamed a.json → x.json

renamed b.json → y.json
  ~ #1 GET https://films.test/b (200)
      response body stock: 1 → 2
`);
  expect(renderStat(diffs)).toContain("3 cassettes changed: 1 removed, 2 renamed");
  expect(diffs[0]).toMatchObject({ status: "removed", renamedTo: "x.json" });
  expect(diffs[3]).toMatchObject({ status: "added", renamedFrom: "a.json", interactions: [{ status: "added" }] });
});

test("a file of no known recorder is compared by field, unless that would miss a comment", async () => {
  for (const write of [JSON.stringify, stringify]) {
    const file = (stock, day) => write({ reply: { stock, saved_at: `2024-01-0${day}T10:00:00Z` } });
    expect(await text(file(3, 1), file(2, 2))).toBe("modified films.json\n  field reply.stock: 3 → 2\n");
    expect(await text(file(3, 1), file(3, 2))).toBe(VOLATILE);
  }
  expect(await text("a: 1 # old\n", "a: 2 # new\n")).toContain("+a: 2 # new");
});

test("stray bytes are told apart, and printed as escapes", async () => {
  const file = (byte) => Buffer.from(vcr({ body: `caf${byte} au lait` }), "latin1");
  expect(await text(file("\xe9"), file("\xe8"))).toContain("response body: caf\\xe9 au lait → caf\\xe8 au lait");
});
