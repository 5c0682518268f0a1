import { gzipSync } from "node:zlib";
import { applyPatch } from "diff";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import type { DiffOptions } from "../../src/review/diff/model.js";
import { changed, diff, diffAll, type Exchange, renderRaw, renderText, vcr } from "../support/cassettes.js";

async function changes(before: Exchange, after: Exchange, options?: DiffOptions): Promise<string[]> {
  const lines = renderText(await diff(vcr(before), vcr(after), options)).split("\n");
  return lines.filter((line) => line.startsWith("    ")).map((line) => line.trim());
}

test("200 new recordings with one changed field take a few lines", async () => {
  const recording = (year: number, stock: number): string =>
    vcr({
      recordedAt: `Mon, 01 Jan ${year} 10:00:00 GMT`,
      headers: {
        Date: `Mon, 01 Jan ${year} 10:00:00 GMT`,
        "X-Request-Id": `${year}`,
        "X-RateLimit-Remaining": `${year}`,
      },
      body: gzipSync(JSON.stringify({ film: { stock, updated_at: `${year}-01-01T10:00:00Z` } })),
    });
  const cassettes = Array.from({ length: 200 }, (_, n) =>
    changed(`${n}.json`, recording(2024, 3), recording(2025, n === 7 ? 2 : 3)),
  );
  expect(renderText(await diffAll(cassettes))).toBe(`modified 7.json
  ~ #1 GET https://films.test/ (200)
      response body film.stock: 3 → 2

199 cassettes changed only in volatile values
`);
});

describe("interactions", () => {
  const at = (path: string): Exchange => ({ url: `https://films.test/${path}` });

  test("an added or removed request leaves the others alone", async () => {
    expect(renderText(await diff(vcr(at("a"), at("b")), vcr(at("c"), at("a"))))).toBe(`modified films.json
  + #1 GET https://films.test/c (200)
  - #2 GET https://films.test/b (200)
`);
  });

  test("a new order is a change", async () => {
    expect(renderText(await diff(vcr(at("a"), at("b")), vcr(at("b"), at("a"))))).toContain("another order");
  });

  test("the URL, status and headers are compared", async () => {
    expect(
      await changes({ ...at("?p=1"), headers: { Vary: "a" } }, { ...at("?p=2"), status: 404, headers: { Link: "b" } }),
    ).toEqual([
      "url: https://films.test/?p=1 → https://films.test/?p=2",
      "status: 200 → 404",
      "response header vary: removed a",
      "response header link: added b",
    ]);
  });
});

describe("bodies", () => {
  test("an item put at the front of a list is one change", async () => {
    expect(
      await changes({ body: [{ id: 1 }, { id: 2, n: 1 }] }, { body: [{ id: 0 }, { id: 1 }, { id: 2, n: 2 }] }),
    ).toEqual(['response body [0]: added {"id":0}', "response body [2].n: 1 → 2"]);
  });

  test("long numbers keep their digits, and a bare placeholder is no obstacle", async () => {
    const body = (id: string): Exchange => ({ body: `{"owner":<OWNER_ID>,"id":${id}}` });
    expect(await changes(body("9007199254740992"), body("9007199254740993"))).toEqual([
      "response body id: 9007199254740992 → 9007199254740993",
    ]);
  });

  test("forms are compared by field, and text by line", async () => {
    const requestHeaders = { "Content-Type": "application/x-www-form-urlencoded" };
    expect(
      await changes(
        { requestHeaders, requestBody: "a=1&b=2", body: "x\ny\n" },
        { requestHeaders, requestBody: "b=3&a=1", body: "x\nz\n" },
      ),
    ).toEqual(['request body b: "2" → "3"', "response body:", "@@ -1,2 +1,2 @@", "x", "-y", "+z"]);
  });

  test("a long value is cut around the difference", async () => {
    const [line] = await changes({ body: `${"so on ".repeat(999)}old` }, { body: `${"so on ".repeat(999)}new` });
    expect(line).toMatch(/^response body: ….{30}old → ….{30}new$/);
  });

  test("JSON too deep to walk is compared as text", async () => {
    const deep = (leaf: number): Exchange => ({ body: `${"[".repeat(20_000)}${leaf}${"]".repeat(20_000)}` });
    expect((await changes(deep(1), deep(2)))[0]).toMatch(/\[1\].* → .*\[2\]/);
  });

  test("no change to a JSON body goes unreported", () =>
    fc.assert(
      fc.asyncProperty(fc.jsonValue(), fc.jsonValue(), async (before, after) => {
        fc.pre(JSON.stringify(before).length !== JSON.stringify(after).length);
        expect(await changes({ body: [before] }, { body: [after] })).not.toEqual([]);
      }),
    ));
});

describe("volatile values", () => {
  test("a header's name does not hide a field of the same name", async () => {
    expect(await changes({ body: { age: 1, date: "soon" } }, { body: { age: 2, date: "never" } })).toHaveLength(2);
  });

  test("the option adds names and globs, and takes defaults out", async () => {
    const exchange = (n: string): Exchange => ({
      url: `https://films.test/?sig=${n}`,
      headers: { "X-Pod-Name": n, ETag: n },
      body: { stats: { views: n } },
    });
    expect(await changes(exchange("1"), exchange("2"), { volatile: ["x-pod-*", "stats", "sig", "!ETag"] })).toEqual([
      "response header etag: 1 → 2",
    ]);
  });
});

describe("whole cassettes", () => {
  test("equal bytes are no change, and another layout or compression is folded", async () => {
    expect(await diff(vcr({}), vcr({}))).toEqual([]);
    for (const after of [JSON.stringify(JSON.parse(vcr({}))), gzipSync(vcr({}))]) {
      expect(renderText(await diff(vcr({}), after))).toBe("1 cassette changed only in formatting\n");
    }
  });

  test("other files fall back to text or to sizes", async () => {
    expect(renderText(await diff("a\n", "b\n"))).toBe("modified films.json\n  @@ -1,1 +1,1 @@\n  -a\n  +b\n");
    expect(renderText(await diff(Buffer.of(0), Buffer.of(0, 1)))).toContain("1 → 2 bytes");
  });

  test.each([3, 3000])("a raw diff of %i changed lines applies as a patch", async (length) => {
    const text = (word: string): string => Array.from({ length }, (_, n) => `${word} ${n}`).join("\n");
    expect(applyPatch(text("old"), renderRaw(await diff(text("old"), `${text("new")}\n`, { raw: true })))).toBe(
      `${text("new")}\n`,
    );
  });
});
