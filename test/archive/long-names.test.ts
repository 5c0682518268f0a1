import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import zlib from "node:zlib";
import fc from "fast-check";
import { Header } from "tar";
import { expect, test } from "vitest";
import { readTree } from "../../scripts/lib/sandbox.js";
import { readOwnListing } from "../../src/archive/read.js";
import { writeArchive } from "../../src/archive/write.js";
import { blobId } from "../../src/system/hash.js";
import { fullTest } from "../support/mode.js";
import { scratch } from "../support/repo.js";
import { inflated, pack, SETTINGS, sourcesOf, unpack } from "./support.js";

// No two of these differ only in case or Unicode form, so any file system keeps the names apart.
const SCRIPTS = ["abcxyz_-019", "ab =+\n", "請求書の支払い", "абвгд", "αβγδ", "🎬🍿a"];
const segment = fc
  .tuple(fc.constantFrom(...SCRIPTS), fc.constantFrom(3, 12, 30, 60))
  .chain(([letters, most]) =>
    fc.string({ unit: fc.constantFrom(...letters), minLength: 1, maxLength: most, size: "max" }),
  );
const deep = fc.array(segment, { minLength: 1, maxLength: 12, size: "max" }).map((parts) => `${parts.join("/")}.yml`);
/** A slash at each byte around the ends of the header's two fields for the name. */
const AT_BORDERS = [85, 140].flatMap((start) =>
  Array.from({ length: 20 }, (_, more) => [
    `${"d".repeat(start + more)}/recording.har`,
    `${"e".repeat(start + more)}/${"f".repeat(60)}/${"g".repeat(more + 30)}/${"h".repeat(90)}.yml`,
    `top/${"i".repeat(150)}/${"j".repeat(start + more)}/k.yml`,
  ]).flat(),
);
const NAMES = [...fc.sample(deep, { seed: 20_000_101, numRuns: 400 }), ...AT_BORDERS].filter(
  (name) => Buffer.byteLength(name) < 800,
);
const CASSETTES = Object.fromEntries(NAMES.map((name, at) => [name, `take ${at}\n`.repeat(100)]));

const run = (cwd, program, ...args) => execFileSync(program, args, { cwd, env: { ...process.env, LC_ALL: "C.UTF-8" } });
const python = (cwd, code) => run(cwd, "python3", "-W", "ignore", "-c", `import tarfile\n${code}`);
const asText = ({ cassettes }) => Object.fromEntries(Object.entries(cassettes).map(([name, it]) => [name, String(it)]));

/** The records that node-tar's decoder, which earlier releases use, takes for folders. */
function foldersIn(tar) {
  const offsets = Array.from({ length: tar.length / 512 }, (_, at) => at * 512);
  const isHeader = (at) => tar.toString("latin1", at + 257, at + 262) === "ustar";
  return offsets.filter((at) => isHeader(at) && new Header(tar, at).type === "Directory");
}

test.each([
  ["GNU tar", (cwd) => run(cwd, "tar", "xzf", "a.tar.gz")],
  ["Python", (cwd) => python(cwd, "tarfile.open('a.tar.gz').extractall()")],
])("%s reads the names that we write", async (_, extract) => {
  const directory = scratch();
  await pack(path.join(directory, "a.tar.gz"), CASSETTES);
  extract(directory);
  expect(readTree(path.join(directory, "cassettes"))).toEqual(CASSETTES);
});

fullTest("we read the names that GNU tar and Python write, in GNU's format and in pax", async () => {
  const directory = scratch();
  for (const [name, content] of Object.entries(CASSETTES)) {
    const file = path.join(directory, "cassettes", name);
    fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.writeFileSync(file, content);
  }
  for (const format of ["gnu", "pax"]) {
    run(directory, "tar", `--format=${format}`, "-czf", "tar.gz", "cassettes");
    python(
      directory,
      `with tarfile.open('py.gz', 'w:gz', format=tarfile.${format.toUpperCase()}_FORMAT) as t: t.add('cassettes')`,
    );
    for (const file of ["tar.gz", "py.gz"]) expect(asText(await unpack(path.join(directory, file)))).toEqual(CASSETTES);
  }
});

test("an archive of an earlier release opens, and its repack has no name that is cut at a slash", async () => {
  const [old, repacked] = ["old", "repacked"].map((base) => path.join(scratch(), base));
  const { listing } = await pack(old, CASSETTES);
  const tar = inflated(old);
  expect(foldersIn(tar)).toEqual([]);
  for (const { name, size, offset } of listing.entries) {
    const header = tar.subarray(offset - 512, offset).fill(0);
    const mtime = new Date("2000-01-01T00:00:00Z");
    new Header({ path: `cassettes/${name}`, size, type: "File", mode: 0o644, uid: 0, gid: 0, mtime }).encode(header);
  }
  expect(foldersIn(tar).length).toBeGreaterThan(5);
  const flushed = listing.blocks.map(({ offset, size }) =>
    zlib.deflateRawSync(tar.subarray(offset, offset + size), { finishFlush: zlib.constants.Z_FULL_FLUSH }),
  );
  const [start, end] = [fs.readFileSync(old).subarray(0, 10), zlib.gzipSync(tar).subarray(-8)];
  fs.writeFileSync(old, Buffer.concat([start, ...flushed, Buffer.from([3, 0]), end]));

  const read = await unpack(old);
  expect(asText(read)).toEqual(CASSETTES);
  expect(read.listing.blocks).toHaveLength(listing.blocks.length);
  await pack(repacked, CASSETTES, { previous: { id: blobId(old), listing: read.listing, file: () => old } });
  expect(foldersIn(inflated(repacked))).toEqual([]);
});

test("an archive without cassettes names a long folder whole", async () => {
  const [file, cassetteDirectory] = [path.join(scratch(), "a"), `${"a".repeat(200)}/${"b".repeat(120)}`];
  await writeArchive(file, [], { ...SETTINGS, cassetteDirectory });
  expect((await readOwnListing(file, SETTINGS)).naming.cassetteDirectory).toBe(cassetteDirectory);
});

test.each(["a/._b.yml", "a/.git/b.yml", "a/../b.yml", "x".repeat(256)])(
  "a name that no reader would give back is not written (%#)",
  async (name) => {
    const writing = writeArchive(path.join(scratch(), "a"), sourcesOf({ [name]: "1" }), SETTINGS);
    await expect(writing).rejects.toMatchObject({ code: "ARCHIVE_UNSAFE", advice: "Give that cassette another name." });
  },
);
