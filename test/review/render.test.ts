import { expect, test } from "vitest";
import type { CassetteDiff } from "../../src/review/diff/model.js";
import { nameStatusLine } from "../../src/review/render/renderers.js";
import {
  changed,
  diff,
  diffAll,
  renderMarkdown,
  renderRaw,
  renderStat,
  renderText,
  textconv,
  vcr,
} from "../support/cassettes.js";

const renderNameStatus = (diffs: CassetteDiff[]): string => diffs.map(nameStatusLine).join("");

test("the stat and the name-status list every cassette", async () => {
  const result = await diffAll([
    changed("new.json", undefined, vcr({}, {})),
    changed("old.txt", "a\n", undefined),
    changed("same.json", vcr({}), vcr({ recordedAt: "later" })),
  ]);
  expect(renderNameStatus(result)).toBe("A\tnew.json\nD\told.txt\nM\tsame.json\n");
  expect(renderStat(result)).toBe(` new.json  | interactions: 2 added
 old.txt   | lines: +0 -1
 same.json | changed only in volatile values
 3 cassettes changed: 1 added, 1 removed, 1 modified
`);
});

test("an empty diff prints nothing on a terminal", () => {
  for (const render of [renderText, renderRaw, renderStat, renderNameStatus]) expect(render([])).toBe("");
});

test("colour comes from the palette", async () => {
  const palette = {
    bold: String,
    dim: String,
    red: String,
    yellow: String,
    cyan: String,
    green: (text: string) => `[${text}]`,
  };
  expect(renderText(await diff(vcr(), vcr({})), palette)).toContain("[  + #1 GET https://films.test/ (200)]");
});

test("cassette text cannot drive a terminal", async () => {
  const controls = ["\u001b", "\u009b", "\u0007", "\r", "\u202e"];
  const text = `a${controls.join("[2J")}b`;
  const cassette = vcr({ headers: { [text]: text }, body: text });
  const result = await diffAll([changed(text, vcr({}), cassette), changed("b", "", text)]);
  const views = [renderText, renderRaw, renderStat, renderNameStatus, renderMarkdown].map((render) => render(result));
  for (const view of [...views, await textconv(text, Buffer.from(cassette))]) {
    expect(controls.filter((control) => view.includes(control))).toEqual([]);
    expect(view).toContain("a\\u001b[2J");
  }
});

test("in Markdown, cassette text cannot leave its code fence", async () => {
  const text = "```\n````\n<img src=x> @someone\n";
  const [before, inside, after] = renderMarkdown(await diffAll([changed(text, undefined, text)])).split(
    /^`{5}(?:diff)?$/m,
  );
  expect(before).toBe("### Cassettes\n\n1 cassette changed: 1 added.\n\n");
  expect(inside).toContain("+<img src=x> @someone");
  expect(after).toBe("\n");
});

test("Markdown stays under GitHub's limit and says what it left out", async () => {
  const text = "映画`\u001b\n".repeat(1000);
  const markdown = renderMarkdown(await diffAll(Array.from({ length: 100 }, (_, n) => changed(`${n}`, "", text))));
  expect(Buffer.byteLength(markdown)).toBeLessThan(65_536);
  expect(markdown).toMatch(/```\n\nNo room for \d+ more cassettes/);
});

test("textconv text is the same for a new recording of the same exchange", async () => {
  const render = (headers: Record<string, string>, recordedAt: string) =>
    textconv("films.json", Buffer.from(vcr({ headers, recordedAt, body: { id: 1 } })));
  const text = await render({ Vary: "a", Link: "b", Date: "Mon" }, "Mon");
  expect(text).toBe(`=== films.json
  > GET https://films.test/
  < 200
    link: b
    vary: a
    | {
    |   "id": 1
    | }
`);
  expect(await render({ Date: "Tue", Link: "b", Vary: "a" }, "Tue")).toBe(text);
});
