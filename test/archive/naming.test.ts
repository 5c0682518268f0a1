import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { writeArchive } from "../../src/archive/write.js";
import { ListingCache } from "../../src/catalog/listing-cache.js";
import { blobId } from "../../src/system/hash.js";
import { scratch } from "../support/repo.js";
import { globalComment, inflated, readListing, SETTINGS, sourcesOf, tarEntry, tarGz } from "./support.js";

const naming = (cassetteDirectory, ...movedDirectories) => ({ ...SETTINGS, cassetteDirectory, movedDirectories });

test.each([
  ["one folder becomes several", naming("a/b"), "c/x", naming("."), "a/b/c/x"],
  ["several become one", naming("."), "a/x", naming("a"), "x"],
  ["the only folder is renamed", naming("a"), "x", naming("b"), "x"],
  ["the test directory is widened", naming("a"), "x", naming(".", ". -> test"), "test/a/x"],
  ["a folder moves twice", naming("."), "a/x", naming(".", "a -> b", "b -> c/d"), "c/d/x"],
  ["a folder moves, and one with a longer name stays", naming("."), "ab/x", naming(".", "a -> b"), "ab/x"],
  ["a new folder has the name of one that moved", naming(".", "a -> b"), "a/x", naming(".", "a -> b"), "a/x"],
  ["a move is made again", naming(".", "a -> b"), "a/x", naming(".", "a -> b", "a -> b"), "b/x"],
  ["it is picked onto an older branch", naming(".", ". -> t", "t/a -> b"), "b/x", naming("a"), "x"],
  ["two branches moved different folders", naming(".", "c -> d"), "a/x", naming(".", "a -> b", "c -> d"), "b/x"],
])("an archive is read after %s", async (_, before, name, after, expected) => {
  const file = path.join(scratch(), "a.tar.gz");
  const written = await writeArchive(file, sourcesOf({ [name]: "1" }), before, { changes: [{ name, replaces: [] }] });
  const { entries, changes, digest } = await readListing(file, after);
  expect([entries[0].name, changes[0].name, digest]).toEqual([expected, expected, written.digest]);

  await writeArchive(file, [], before, { changes: [{ name, replaces: [], removed: true }] });
  expect((await readListing(file, after)).changes).toEqual([{ name: expected, replaces: [], removed: true }]);
});

test("a move in an archive's metadata cannot lead anywhere unsafe", async () => {
  const file = path.join(scratch(), "a.tar.gz");
  const summary = { entries: 1, changes: 0, sha256: "0".repeat(64) };
  for (const move of ["../.. -> a", ".git/hooks -> a", "/etc -> a", "a"]) {
    fs.writeFileSync(
      file,
      tarGz(globalComment(JSON.stringify({ blockbuster: 1, summary, moves: [move] })), tarEntry("a/x")),
    );
    await expect(readListing(file, naming("."))).rejects.toThrow("moved folders");
  }
});

test("blocks that hold the old paths are not copied after a move", async () => {
  const [old, now] = ["old", "now"].map((base) => path.join(scratch(), base));
  const sources = sourcesOf({ "x.yml": "1" });
  await writeArchive(old, sources, naming("aaa"));
  const previous = { id: blobId(old), listing: await readListing(old, naming("bbb")), file: () => old };
  await writeArchive(now, sources, naming("bbb"), { previous });
  expect(inflated(now).includes("bbb/x.yml")).toBe(true);
});

test("the listings of many deltas share two files, and serve any naming", async () => {
  const directory = scratch();
  const listing = await writeArchive(path.join(scratch(), "a"), sourcesOf({ "x.yml": "1" }), SETTINGS);
  const cache = new ListingCache(directory, SETTINGS);
  for (let id = 0; id < 1000; id++) cache.put(String(id), listing);
  cache.prune();
  const before = fs.readFileSync(`${directory}/small`);
  const next = new ListingCache(directory, naming("."));
  next.put("new", listing);
  next.prune();
  expect(fs.readdirSync(directory)).toEqual(["recent", "small"]);
  expect(fs.readFileSync(`${directory}/small`).equals(before)).toBe(true);
  expect(new ListingCache(directory, naming(".")).peek("new", {})).toBeDefined();
  expect(new ListingCache(directory, naming(".")).peek("0", {}).entries[0].name).toBe("cassettes/x.yml");
});
