import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { CHECKOUT } from "../scripts/lib/package.js";

const PAGES = ["README.md", ...fs.readdirSync(path.join(CHECKOUT, "docs")).map((name) => `docs/${name}`)];

const proseOf = (page) => fs.readFileSync(path.join(CHECKOUT, page), "utf8").replace(/^```.*?^```$/gms, "");

/** As GitHub makes them. */
function anchorsOf(page) {
  const headings = [...proseOf(page).matchAll(/^#+ (.*)$/gm)].map(([, heading]) => heading.toLowerCase());
  return headings.map((heading) => heading.replace(/[^\w -]/g, "").replaceAll(" ", "-"));
}

function linksOf(page) {
  return [...proseOf(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)].map(([, file, anchor]) => ({
    page,
    target: file ? path.posix.join(path.posix.dirname(page), file) : page,
    anchor,
  }));
}

test("every link between pages leads to a file and a heading", () => {
  const isSound = ({ target, anchor }) =>
    fs.existsSync(path.join(CHECKOUT, target)) && (!anchor || anchorsOf(target).includes(anchor));
  expect(PAGES.flatMap(linksOf).filter((link) => !isSound(link))).toEqual([]);
});

test("the README leads to every page", () => {
  const targets = linksOf("README.md").map(({ target }) => target);
  expect(PAGES.slice(1).filter((page) => !targets.includes(page))).toEqual([]);
});
