import { expect, test } from "vitest";
import { findRefusal } from "../../src/review/refused.js";
import { vcr } from "../support/cassettes.js";
import { content } from "./support.js";

/** A cassette with one interaction for each `PATH:STATUS` in the text, such as `/films:200`. */
const cassette = (words) =>
  content(
    vcr(
      ...words
        .split(" ")
        .map((word) => ({ url: `https://films.test${word.split(":")[0]}`, status: Number(word.split(":")[1]) })),
    ),
  );

test.each([
  ["/a:200", "/a:401", 401],
  ["/a:200 /b:201", "/b:503 /a:200", 503],
  ["/a:400", "/a:429", 429],
  ["/a:401", "/a:429", 429],
  ["/a:201 /a/1:200", "/a:201 /a/2:403", 403],
  ["/a:200 /a:200", "/a:500 /a:200", 500],
  ["/a:200", "/a:429 /a:429", 429],
  ["/a:200", "/a:404", undefined],
  ["/a:200 /a:401", "/a:200 /a:401", undefined],
  ["/a:500", "/a:503", undefined],
  ["/a:200", "/a:429 /a:200", undefined],
  ["/a:200", "/a:200 /admin:403", undefined],
])("%s recorded again as %s is a refusal with %s", async (before, after, status) => {
  expect((await findRefusal("a.json", cassette(before), cassette(after)))?.status).toBe(status);
});
