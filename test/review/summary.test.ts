import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { markdownRenderer } from "../../src/review/render/markdown.js";
import { textRenderer } from "../../src/review/render/renderers.js";
import { changed, diff, diffAll, githubToken, noise, renderMarkdown, renderText, vcr } from "../support/cassettes.js";

/** `count` cassettes, each recorded twice. `record` gets the cassette's number and whether it is the new recording. */
const rerecorded = (count, record, options) =>
  diffAll(
    Array.from({ length: count }, (_, n) =>
      changed(`${n}.json`, vcr(...[record(n, false)].flat()), vcr(...[record(n, true)].flat())),
    ),
    options,
  );
const summaryOf = (diffs) => renderText(diffs).split("\n\n")[0];

describe("a long diff", () => {
  const film = (n, isNew) => [
    {
      url: `https://films.test/${isNew ? "v2" : "v1"}/films/${n}?${isNew ? "lang=en" : ""}`,
      body: {
        views: n + (isNew ? 100 : 0),
        year: isNew ? 1979 : "1979",
        ...(isNew ? { slug: `film-${n}` } : { legacy: n }),
        self: `https://${isNew ? "cdn" : "www"}.films.test/${n}`,
        links: { poster: `https://${isNew ? "cdn" : "www"}.films.test/${n}.png` },
      },
    },
    ...(isNew ? [] : [{ method: "post", url: "https://films.test/login" }]),
    ...(n === 29
      ? [{ url: "https://films.test/ask", status: isNew ? 429 : 400, body: isNew ? { quota: 0 } : {} }]
      : []),
  ];

  test("begins with statuses, endpoints, fields and values, each once", async () => {
    expect(summaryOf(await rerecorded(30, film))).toBe(`30 cassettes changed: 30 modified. Requests: 30 removed
Statuses
  400 → 429 GET https://films.test/ask: {"quota":0} (in 29.json)
Endpoints
  ~ GET https://films.test/v1/films/* → https://films.test/v2/films/* (in 30 cassettes, e.g. 0.json)
  - POST https://films.test/login (in 30 cassettes, e.g. 0.json)
Fields
  + query lang: "en" (in 30 cassettes, e.g. 0.json)
  ~ response body year: "1979" → 1979, now a number (in 30 cassettes, e.g. 0.json)
  - response body legacy: 0 (in 30 cassettes, e.g. 0.json)
  + response body slug: "film-0" (in 30 cassettes, e.g. 0.json)
Values
  www → cdn, as in response body self: "https://www.films.test/0" → "https://cdn.films.test/0" (in 30 cassettes, e.g. 0.json)
  response body views: 0 → 100 (30 different changes in 30 cassettes, e.g. 0.json)`);
  });

  test("shows a new field and a replaced word at their first place only, and --all at each", async () => {
    const details = renderText(await rerecorded(30, film)).replace(/^.*?\n\n/s, "");
    expect(details.match(/slug|cdn/g)).toHaveLength(2);
    const renderer = textRenderer(undefined, true);
    for (const cassette of await rerecorded(30, film, { all: true })) renderer.add(cassette);
    expect(renderer.end().match(/slug: added|→ "https:..cdn.*"$|^ {2}- #2 POST/gm)).toHaveLength(30 * 4);
  });

  test("has the same summary in a comment, where the details fold", async () => {
    const diffs = await rerecorded(30, film);
    const [open, folded] = renderMarkdown(diffs).split("<details>");
    expect(open).toContain(summaryOf(diffs).replace(/.*\n/, ""));
    expect(folded).toMatch(/@@ modified 29.json @@.*```\n\n<\/details>\n$/s);
  });

  test("keeps the summary within 40 lines, and still names every field that came or went", async () => {
    const names = (prefix) => Array.from({ length: 300 }, (_, n) => `${prefix}${n}x`);
    const fields = (prefix, value) => Object.fromEntries(names(prefix).map((name) => [name, value]));
    const diffs = await rerecorded(40, (n, isNew) => [
      { body: n ? { [`v${n}`]: +isNew } : fields(isNew ? "come" : "gone", 1) },
      { url: `https://films.test/x${n}`, status: isNew ? 400 + n : 200 },
      ...(isNew ? [{ method: "put", url: `https://films.test/y${n}` }] : []),
    ]);
    expect(summaryOf(diffs).split("\n").length).toBeLessThanOrEqual(40);
    expect(summaryOf(diffs).match(/^[A-Z]\w+$/gm)).toEqual(["Statuses", "Endpoints", "Fields", "Values"]);
    for (const text of [renderText(diffs), renderMarkdown(diffs)]) {
      expect([...names("come"), ...names("gone")].filter((name) => !text.includes(name))).toEqual([]);
    }
  });

  test("lists an error in an added cassette with the statuses", async () => {
    const added = (n) => changed(`${n}.json`, undefined, vcr({ status: n === 9 ? 429 : 200, body: { n } }));
    expect(summaryOf(await diffAll(Array.from({ length: 10 }, (_, n) => added(n))))).toContain(
      'Statuses\n  new 429 GET https://films.test/: {"n":9} (in 9.json)',
    );
  });
});

test("an added cassette shows its answers, shortened and masked", async () => {
  const body = { id: noise(30), note: null, key: githubToken(), text: "so on ".repeat(99), list: [1, 2, 3, 4], end: 7 };
  expect(renderText(await diff(undefined, vcr({ body })))).toMatch(
    /\(200\)\n {6}\{"key":"<secret:\w+>","text":"(so on ){19}so on…,"list":\[1,2,… 2 more\],"end":7,…\}\n$/,
  );
  const [{ interactions }] = await diff(undefined, vcr({ body }), { all: true });
  expect(JSON.parse(interactions[0].answer)).toEqual({ ...body, key: expect.stringMatching(/^<secret:/) });
});

test("the scan's warnings stand above the details of a comment", async () => {
  const renderer = markdownRenderer(false, undefined, ["Warning: @someone"]);
  for (const cassette of await diff(undefined, vcr({}))) renderer.add(cassette);
  expect(renderer.end()).toContain("1 added.\n\n```diff\nWarning: @someone\n```\n\n```diff\n@@ added");
});

describe("a body that inflates hugely", () => {
  const shown = async (body) =>
    renderText(await diff(...[1, 2].map((n) => vcr({ status: 200 + n, body: gzipSync(body(n)) }))));

  test("is compared by its bytes, and the rest of the cassette as usual", async () => {
    expect(await shown((n) => `[${`${n},`.repeat(300_000)}0]`)).toMatch(
      /status: 201 → 202\n.*so compared by bytes\): \(600003 bytes, SHA-256 \w+\) → \(600003 bytes/,
    );
  });

  test("or has only its first changes listed", async () => {
    const text = await shown((n) => `[${`"${n}",`.repeat(10_500)}0]`);
    expect(text).toContain("over 10,000 changes, so the rest is compared by bytes");
    expect(text).toContain('[0]: "1" → "2"');
  });
});

describe("a body in a file of its own", () => {
  const stub = (file, n) =>
    JSON.stringify({ id: `${n}`, request: { url: "/films/7" }, response: { status: 200, bodyFileName: file } });

  test("is shown once, as its request's answer, also when both files have new names", async () => {
    const diffs = await diffAll([
      changed("t/__files/a.json", '{"stock":3}', undefined),
      changed("t/__files/b.json", undefined, '{"stock":2}'),
      changed("t/mappings/a.json", stub("a.json", 1), undefined),
      changed("t/mappings/b.json", undefined, stub("b.json", 2)),
    ]);
    expect(renderText(diffs)).toBe(`renamed t/mappings/a.json → t/mappings/b.json
  ~ #1 ANY /films/7 (200)
      response body stock: 3 → 2
`);
    expect(diffs).toHaveLength(4);
  });

  test("is shown by itself if it also changed for another cassette", async () => {
    const diffs = await diffAll([
      changed("__files/a.json", '{"stock":3}', '{"stock":9}'),
      changed("__files/b.json", undefined, '{"stock":2}'),
      changed("mappings/a.json", stub("a.json", 1), stub("b.json", 2)),
    ]);
    expect(renderText(diffs).match(/stock.*/g)).toEqual(["stock: 3 → 9", "stock: 3 → 2"]);
  });
});
