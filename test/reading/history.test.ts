// The log works out each commit from its child. This test checks it against each commit's catalog, loaded afresh.

import { gzipSync } from "node:zlib";
import { Header } from "tar";
import { expect, test } from "vitest";
import { readingArchives } from "../../src/review/catalogs.js";
import { cassetteHistory } from "../../src/review/history.js";
import { cassettesAt } from "../../src/review/source.js";
import { loadProject } from "../../src/workdir/project.js";
import { sample } from "../support/mode.js";
import { Repo } from "../support/repo.js";

const NAMES = ["a.yml", "b.yml", "films", "films/c.yml", "films/d.yml"];

function archive(cassettes) {
  const blocks = cassettes.flatMap(([name, text]) => {
    const header = new Header({ path: `cassettes/${name}`, size: text.length, type: "File", mode: 0o644 });
    header.encode();
    return [header.block, Buffer.from(text.padEnd(512, "\0"))];
  });
  return gzipSync(Buffer.concat([...blocks, Buffer.alloc(1024)]));
}

/** Branches and merges that add, rewrite and remove deltas, masters and loose files. */
function randomHistory(seed) {
  let state = seed;
  const below = (limit) => {
    state = (state * 48271) % 2147483647;
    return state % limit;
  };
  const cassette = () => [NAMES[below(NAMES.length)], `take ${below(3)}`];
  const commits = [];
  const stream = [];
  for (let at = 0; at < 25; at++) {
    const parents = at === 0 ? [] : [...new Set([at - 1, ...(below(3) === 0 ? [below(at)] : [])])];
    const files = new Map(parents.flatMap((parent) => [...commits[parent].files]));
    for (let changes = below(3); changes > 0; changes--) {
      const kind = below(8);
      if (kind === 0) files.set("test/vcr_cassettes.tar.gz", archive([["a.yml", `take ${below(3)}`]]));
      else if (kind === 1) files.set(`test/cassettes/${NAMES[below(2)]}`, Buffer.from(`take ${below(3)}`));
      else if (kind < 4) files.delete([...files.keys()][below(files.size || 1)]);
      else files.set(`test/deltas/17000000${10 + below(12)}_work.tar.gz`, archive([cassette()]));
    }
    commits.push({ parents, files });
    stream.push(
      `commit refs/heads/main\nmark :${at + 1}\ncommitter T <t@example.com> ${1700000000 + below(99)} +0000\n`,
    );
    stream.push(`data ${`${at}`.length}\n${at}\n`, ...parents.map((it, n) => `${n ? "merge" : "from"} :${it + 1}\n`));
    stream.push("deleteall\n");
    for (const [file, bytes] of files) stream.push(`M 644 inline ${file}\ndata ${bytes.length}\n`, bytes, "\n");
  }
  return { commits, input: Buffer.concat(stream.map((piece) => Buffer.from(piece))) };
}

test.each(sample([11, 222, 3333, 44444, 555555, 6666666]))(
  "the log agrees with each commit's catalog, seed %i",
  async (seed) => {
    const { commits, input } = randomHistory(seed);
    const repo = Repo.init();
    repo.run("git", ["fast-import", "--quiet"], { input });
    const ids = new Map(repo.lines("log", "--format=%s %H").map((line) => line.split(" ")));

    await readingArchives(loadProject({ enableDeltas: true }, repo.dir), async (archives) => {
      const hashes = [];
      for (const at of commits.keys()) {
        const cassettes = await cassettesAt(archives, ids.get(`${at}`));
        hashes.push(new Map([...cassettes].map(([name, { hash }]) => [name, hash])));
      }
      const expected = commits.flatMap(({ parents }, at) =>
        NAMES.flatMap((name) => {
          const [now, before] = [hashes[at].get(name), parents.map((parent) => hashes[parent].get(name))];
          return before.includes(now) || (!now && at === 0) ? [] : `${at} ${name} ${before.find(Boolean)} ${now}`;
        }),
      );
      const found = [];
      for await (const { subject, changes } of cassetteHistory(archives, ids.get(`${commits.length - 1}`), () => true))
        for (const { name, before, after } of changes) found.push(`${subject} ${name} ${before?.hash} ${after?.hash}`);
      expect(expected.length).toBeGreaterThan(3);
      expect(found.sort()).toEqual(expected.sort());
    });
  },
);
