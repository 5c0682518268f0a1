import { createHash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { readTree } from "../../scripts/lib/sandbox.js";
import { isStored } from "../../src/archive/listing.js";
import { withArchives } from "../../src/catalog/archives.js";
import { Catalog } from "../../src/catalog/catalog.js";
import { compactionPays } from "../../src/catalog/compaction.js";
import { catalogFrom, refuseUnrentable } from "../../src/catalog/load.js";
import { writeArchives } from "../../src/catalog/write.js";
import { loadConfig } from "../../src/config/index.js";
import { projectFor } from "../../src/workdir/project.js";
import { sample } from "../support/mode.js";
import { Repo } from "../support/repo.js";
import { sourcesOf } from "./support.js";

const LIMIT = 200_000;
const MASTER = "vcr_cassettes.tar.gz";
const NOTHING = new Catalog(undefined, []);
const noise = (seed, length) =>
  createHash("shake128", { outputLength: length / 2 })
    .update(String(seed))
    .digest("hex");
const many = (count) => Object.fromEntries(Array.from({ length: count }, (_, i) => [`${i}.yml`, noise(i, 10_000)]));

/** Runs `work` with a way to write archives of at most LIMIT bytes. */
function inProject(repo, options, work) {
  const warnings = [];
  const reporter = { warn: (message) => warnings.push(message), progress: () => () => {} };
  const config = loadConfig({ enableDeltas: true, ...options }, repo.dir);
  return withArchives(projectFor(config, reporter), (archives) => {
    const write = (cassettes, previous = NOTHING, name = MASTER) =>
      writeArchives(archives, { name, sources: sourcesOf(cassettes), changes: [], previous, mostBytes: LIMIT });
    return work({ archives, config, warnings, write, join: (files) => catalogFrom(config, files) });
  });
}

test.each(["stored", "deflate"])("a large %s master is split, and its parts stay put", async (compression) => {
  const repo = Repo.folder();
  await inProject(repo, { compression }, async ({ archives, config, warnings, write, join }) => {
    const given = many(100);
    const files = await write(given);
    expect(files.length).toBeGreaterThan(2);
    expect(files.at(-1).name).toBe(MASTER);
    expect(files.filter(({ file }) => fs.statSync(file()).size > LIMIT)).toEqual([]);
    for (const { file } of files) repo.run("tar", ["xzf", file()]);
    expect(readTree(repo.path("cassettes"), "utf8")).toEqual(given);

    const catalog = join(files);
    expect(catalog.deltas).toEqual([]);
    const sources = await archives.sourcesOf([...catalog.cassettes.values()]);
    expect(Object.fromEntries(sources.map((it) => [it.name, Buffer.concat([...it.chunks()]).toString()]))).toEqual(
      given,
    );

    const { [catalog.master.listing.parts.at(-1).from]: _border, ...rest } = given;
    const again = await write(rest, catalog);
    expect(again.map(({ name }) => name)).toEqual(files.map(({ name }) => name));
    expect(again.filter(({ id }, index) => id !== files[index].id)).toHaveLength(1);

    expect(() => refuseUnrentable(config, join(files.slice(1)))).toThrow(/lacks its part .*git restore/);
    expect(await write(many(3), catalog)).toHaveLength(1);
    expect(warnings).toEqual([]);
  });
});

test("what cannot be split is deflated, and warned of if that is not enough", async () => {
  await inProject(Repo.init(), { enableDeltas: false }, async ({ warnings, write }) => {
    expect((await write(many(25))).map(isStored)).toEqual([false]);
    expect(warnings).toEqual([]);
    await write(many(60));
    await write({ "huge.yml": noise(1, 600_000) });
    expect(warnings).toEqual([expect.stringContaining('"enableDeltas"'), expect.stringContaining("huge.yml")]);
  });
});

test("a new master is stored unless LFS tracks it, and a project goes on as its master is", async () => {
  const repo = Repo.init();
  await inProject(repo, {}, async ({ warnings, write, join }) => {
    const stored = await write(many(2));
    expect(stored.map(isStored)).toEqual([true]);
    expect((await write(many(1), join(stored), "deltas/1_a.tar.gz")).map(isStored)).toEqual([false]);

    repo.write(".gitattributes", "*.tar.gz filter=lfs\n");
    const deflated = await write(many(60));
    expect(deflated.map(isStored)).toEqual([false]);
    expect(warnings).toEqual([]);

    repo.delete(".gitattributes");
    expect((await write(many(2), join(deflated))).map(isStored)).toEqual([false]);
    repo.write(path.join("test", MASTER), fs.readFileSync(deflated[0].file()));
    repo.git("add", "test");
    repo.git("commit", "-qm", "A deflated master");
  });
  await inProject(repo, {}, async ({ write }) => expect((await write(many(2))).map(isStored)).toEqual([false]));
});

test("a compaction pays when the old deltas hide much, or are very many", () => {
  const archive = (name, sizes, length = 1) => {
    const entries = sizes.map((size, i) => ({ name: `${i}.yml`, hash: name, size }));
    return { name, listing: { entries, blocks: [{ length, size: 2 }] } };
  };
  const deltas = (count, size, stamp = 1.6e9) =>
    Array.from({ length: count }, (_, i) => archive(`deltas/${stamp + i}_a.tar.gz`, [size]));
  const sizes = Array(10).fill(1e6);
  const [deflated, stored] = [archive("m", sizes), archive("m", sizes, 3)];
  expect(compactionPays(new Catalog(stored, deltas(40, 1000)))).toBe(false);
  expect(compactionPays(new Catalog(stored, deltas(6, 1e6)))).toBe(true);
  expect(compactionPays(new Catalog(deflated, deltas(6, 1e6)))).toBe(false);
  expect(compactionPays(new Catalog(deflated, deltas(500, 1000)))).toBe(true);

  const young = deltas(500, 1e6, Math.floor(Date.now() / 1000) - 29 * 24 * 3600);
  expect(compactionPays(new Catalog(stored, young))).toBe(false);
  expect(compactionPays(new Catalog(stored, [...deltas(6, 1e6), ...young]))).toBe(true);
});

test.each([4, 200])("git takes no delta for a rename of one that differs in every %ith line", (step) => {
  const line = (mark, at) => `${noise((at + 1) % step === 0 ? mark + at : at, 30)}\n`;
  const recording = (mark) => Array.from({ length: 200 }, (_, at) => line(mark, at)).join("");
  const config = { deltaPer: "commit", compression: "stored", secrets: "off" };
  const repo = Repo.adopted(undefined, { config });
  repo.commitCassettes({ "a.yml": recording("a") });
  const [first] = repo.lines("rev-parse", "HEAD");
  repo.cli("compact");
  repo.commit();
  repo.commitCassettes({ "b.yml": recording("b") });
  repo.git("revert", "--no-edit", first);
  expect(repo.lines("ls-files", "--unmerged")).toEqual([]);
  expect(repo.cassettes()["b.yml"]).toBe(recording("b"));
});

test.for(
  sample([
    ["recording", (repo) => repo.record("a.yml", "a2")],
    ["removal", (repo) => repo.cli("rm", "a.yml")],
  ]),
)("git takes no delta for a rename of an earlier one with the same %s", ([, change]) => {
  const repo = Repo.adopted(undefined, { config: { deltaPer: "commit" } });
  change(repo);
  repo.commit();
  repo.git("revert", "--no-edit", "HEAD");
  change(repo);
  repo.commit();
  const changes = repo.lines("diff", "--name-status", "-M", "HEAD~2", "HEAD", "--", "test/deltas");
  expect(changes.map((line) => line[0])).toEqual(["D", "A"]);
});
