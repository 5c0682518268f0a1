import { describe, expect, test } from "vitest";
import { stringify } from "yaml";
import { textRenderer } from "../../src/review/render/renderers.js";
import {
  changed,
  diff,
  diffAll,
  githubToken,
  noise,
  renderMarkdown,
  renderStat,
  renderText,
  vcr,
} from "../support/cassettes.js";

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

  test("are folded, and leave the real change in view", async () => {
    expect(await text(rental("7i6HN3TK9wS159", 1), rental("kKJb5bOFI47uHe", 2))).toBe(`modified films.json
  ~ #2 PUT https://films.test/rentals/kKJb5bOFI47uHe (200)
      response body days: 1 → 2
`);
  });

  test("that are small numbers do not swallow another field with the same numbers", async () => {
    expect((await text(rental(1, 1), rental(2, 2))).match(/(?<=^ {6}).*/gm)).toEqual([
      "response body days: 1 → 2",
      "response header location: /bin/1 → /bin/2",
    ]);
  });

  const [a, b, c, d] = ["a", "b", "c", "d"].map((seed) => `flm_${noise(12, seed)}7x`);
  const made = (id, more) => ({ method: "post", body: { id, ...more } });
  const asked = (id, body) => ({ url: `https://films.test/films/${id}`, body });

  test.each([
    ["of child records", [made(a, { reels: [{ id: c, n: 1 }] })], [made(b, { reels: [{ id: d, n: 1 }] })]],
    ["of records under a new one", [made(a), asked(a, [{ id: c }])], [made(b), asked(b, [{ id: d }])]],
    ["that a request passes back", [{ body: { next: a } }, asked(a)], [{ body: { next: b } }, asked(b)]],
    ["that are long numbers", [made(4000001, { url: "/4000001" })], [made(4000777, { url: "/4000777" })]],
  ])("are folded: those %s", async (_, before, after) => {
    expect(await text(vcr(...before), vcr(...after))).toBe(VOLATILE);
  });

  test.each([
    ["a request keeps the old one", [made(a), asked(a)], [made(b), asked(a)], b],
    ["one became two", [made(a), asked(a, { id: a })], [made(b), asked(b, { id: c })], c],
    ["two became one", [made(a), made(c)], [made(b), made(b)], b],
    ["two changed places", [made(a), made(b), asked(a)], [made(a), made(b), asked(b)], b],
    ["it refers to another record", [made(a, { owner_id: c })], [made(b, { owner_id: d })], d],
    ["it is of another kind", [made(a)], [made(b.replace("flm", "dvd"))], "dvd_"],
    ["the test asks for another number", [asked(7, { id: 7 })], [asked(8, { id: 8 })], "films/7 →"],
    ["it is a model's name", [asked("qwen2p5", { model: "qwen2p5" })], [asked("qwen3p5", { model: "qwen3p5" })], "3p5"],
    ["it is a version", [asked("v1beta1", { api: "v1beta1" })], [asked("v1beta2", { api: "v1beta2" })], "v1beta2"],
    ["it is a secret", [made(githubToken("a"))], [made(githubToken("b"))], "<secret:"],
  ])("are shown if %s", async (_, before, after, shown) => {
    expect(await text(vcr(...before), vcr(...after))).toContain(shown);
  });

  test("are folded in a cassette that uses what another made", async () => {
    const use = changed("a.json", vcr(asked(a)), vcr(asked(b)));
    expect(renderText(await diffAll([use]))).toContain(b);
    expect(renderText(await diffAll([use, changed("b.json", vcr(made(a)), vcr(made(b)))]))).toBe(
      "2 cassettes changed only in volatile values\n",
    );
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

  test("shows a generated id if a request repeats another", async () => {
    const call = (id, sent = id) =>
      vcr({ body: { content: [{ id }] } }, { requestBody: JSON.stringify({ tool_use_id: sent }) });
    const [before, after] = [`toolu_01${noise(20)}`, "toolu_01A9bC8dE7fG6"];
    expect(await text(call(before), call(after))).toBe(VOLATILE);
    expect(await text(call(before), call(after, "toolu_01Z1yX2wV3uT4"))).toContain("toolu_01Z1");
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

describe("times", () => {
  const on = (day, value, name) => vcr({ recordedAt: day && `${day}T10:00:00Z`, body: { [name]: value } });
  const shown = (name, before, after, days = ["2026-03-01", "2026-09-01"]) =>
    text(on(days[0], before, name), on(days[1], after, name));

  test.each([
    ["seen", "2026-03-01T10:00:00Z", "2026-09-01T10:00:00.123Z"],
    ["seen", "Sun, 01 Mar 2026 10:00:00 GMT", "Tue, 01 Sep 2026 10:00:00 GMT"],
    ["seen", 1_772_359_200, 1_788_256_800],
    ["seen", [1_772_359_200_000], [1_788_256_800_000]],
    ["ends", "2027-03-01 10:00:00", "2027-09-01 10:00:00"],
    ["ships", "2026-03-03", "2026-09-03"],
    ["name", "test-20260301-100000.csv", "test-20260901-100000.csv"],
    ["name", "film_1772359200", "film_1788256800"],
    ["spent", "12.7ms", "0.0312s"],
    ["query_time", 0.0123, 0.4],
    ["took", 3, 12],
  ])("%s: %j → %j is folded, in either direction", async (name, before, after) => {
    expect(await shown(name, before, after)).toBe(VOLATILE);
    expect(await shown(name, after, before, ["2026-09-01", "2026-03-01"])).toBe(VOLATILE);
  });

  test.each([
    ["due_at", "2027-01-05T10:00:00Z", "1970-01-01T00:00:00Z"],
    ["due_at", "1970-01-01T00:00:00Z", "2026-09-01T10:00:00Z"],
    ["updated_at", "2026-03-01T10:00:00Z", "2026-02-28T10:00:00Z"],
    ["expires_at", "2026-04-01T10:00:00Z", "2029-09-01T10:00:00Z"],
    ["observed", "2025-05-26T15:25:00", "2025-05-26T15:25:06"],
    ["released_at", "1979-05-25T00:00:00Z", "1986-07-18T00:00:00Z"],
    ["created", 1_772_359_200, 1_788_256_800_000],
    ["created", 1_772_359_200, "1788256800"],
    ["created", "2026-03-01T10:00:00Z", "2026-09-01 10:00:00"],
    ["model", "reel-20250219", "reel-20250929"],
    ["name", "a-20260301100000", "b-20260901100000"],
    ["user_id", 1_772_359_200, 1_788_256_800],
    ["timeout", "500ms", "250ms"],
    ["duration", 117, 137],
  ])("%s: %j → %j is a change", async (name, before, after) => {
    expect(await shown(name, before, after)).toContain(`response body ${name}:`);
  });
});

describe("the records of a list", () => {
  const film = (key, more) => ({ key, title: `t${key}`, city: `c${key}`, kind: "film", ...more });
  const list = (before, after) => changes({ body: { results: before } }, { body: { results: after } });

  test("are paired by their key, wherever they stand", async () => {
    expect(await list([film(1), film(2)], [film(3), film(2, { city: "x" }), film(1)])).toEqual([
      "response body results: the items come in another order",
      expect.stringMatching(/^response body results\[0\]: added \{"key":3,/),
      'response body results[1].city: "c2" → "x"',
    ]);
  });

  test("are counted if they are others, with the fields that all of them gained or lost", async () => {
    const [before, after] = [[1, 2, 3].map((n) => film(n, { old: n })), [7, 8, 9].map((n) => film(n, { slug: n }))];
    expect(await list(before, after)).toEqual([
      "response body results: 3 removed, 3 added (key 1, key 2, key 3 → key 7, key 8, key 9)",
      "response body results[].old: removed 1",
      "response body results[].slug: added 7",
    ]);
  });

  test("are the same if only the key differs", async () => {
    expect(await list([film(1)], [film(1, { key: 2 })])).toEqual(["response body results[0].key: 1 → 2"]);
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
