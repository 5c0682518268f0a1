import zlib from "node:zlib";
import { expect, test } from "vitest";
import { catalogOf, NO_CASSETTES, readingArchives } from "../../src/review/catalogs.js";
import { inspect, inspectLoose } from "../../src/secrets/inspect.js";
import { loadProject } from "../../src/workdir/project.js";
import { githubToken, vcr } from "../support/cassettes.js";
import { Repo } from "../support/repo.js";

const leak = (seed, recordedAt = undefined) => vcr({ body: { token: githubToken(seed) }, recordedAt });
const CONFLICT = "a: 1\n<<<<<<< HEAD\nb: 2\n=======\nb: 3\n>>>>>>> topic\n";

/** A repository without hooks, whose one commit holds these cassettes loose or packed. */
function committed(cassettes, how, config = {}) {
  const repo = Repo.init();
  repo.write("blockbuster.config.json", JSON.stringify(config));
  repo.recordAll(cassettes);
  if (how === "packed") pack(repo);
  repo.git("add", how === "packed" ? "test/vcr_cassettes.tar.gz" : "test");
  repo.git("commit", "-qm", "Record");
  return repo;
}

const pack = (repo) => repo.run("tar", ["czf", "test/vcr_cassettes.tar.gz", "-C", "test", "cassettes"]);
const within = (repo, work) => readingArchives(loadProject({}, repo.dir), work);

async function inspected(repo, cassettes, parents = ["HEAD"], known = undefined) {
  repo.recordAll(cassettes);
  pack(repo);
  const { stop, warnings } = await within(repo, async (archives) =>
    inspect(archives, await catalogOf(archives, undefined), parents, known),
  );
  return { stop, warnings: warnings.map((lines) => lines.join("\n")) };
}

test.each(["loose", "packed"])("a value that the %s committed version holds only warns", async (how) => {
  const repo = committed({ "a.json": leak("old") }, how);
  const again = await inspected(repo, { "a.json": leak("old", "later") });
  expect(again).toEqual({
    stop: undefined,
    warnings: [expect.stringMatching(/committed version holds too.*\n {2}a\.json/)],
  });

  const { stop } = await inspected(repo, { "a.json": leak("new"), "copy.json": leak("old", "later") });
  expect(stop).toMatchObject({ code: "SECRET_FOUND", cassettes: ["a.json", "copy.json"] });
  expect(stop.lines.join()).not.toContain("ghp_");
  const loose = await within(repo, (archives) => inspectLoose(archives, ["a.json"], ["HEAD"]));
  expect(loose.stop.cassettes).toEqual(["a.json"]);
});

test("a renamed cassette brings no new secret, and one that was packed but not committed does", async () => {
  const repo = committed({ "a.json": leak("old") }, "packed");
  repo.erase("a.json");
  expect((await inspected(repo, { "b.json": leak("old") })).stop).toBeUndefined();

  await inspected(repo, { "c.json": leak("new") });
  const known = await within(repo, async (archives) => catalogOf(archives, undefined));
  expect((await inspected(repo, { "c.json": leak("new", "later") }, ["HEAD"], known)).stop.cassettes).toEqual([
    "c.json",
  ]);
});

test("it works without a repository", async () => {
  const repo = Repo.folder();
  expect((await inspected(repo, { "a.json": leak("a") }, [], NO_CASSETTES)).stop.cassettes).toEqual(["a.json"]);
});

test("conflict markers stop a commit even with the scan off, unless they were there or are allowed", async () => {
  const repo = committed({ "old.yml": CONFLICT }, "loose", { secrets: "off" });
  const { stop, warnings } = await inspected(repo, {
    "new.yml": CONFLICT,
    "new.gz": zlib.gzipSync(CONFLICT),
    "body.yml": `body: |\n${CONFLICT.replace(/^/gm, "  ")}`,
    "leak.json": leak("a"),
  });
  expect(stop.code).toBe("CONFLICT_MARKERS");
  expect(stop.cassettes.toSorted()).toEqual(["new.gz", "new.yml"]);
  expect(warnings).toEqual([expect.stringContaining("old.yml")]);

  repo.write(
    "blockbuster.config.json",
    JSON.stringify({ secrets: "off", allowedSecrets: stop.lines.join().match(/[0-9a-f]{16}/) }),
  );
  expect((await inspected(repo, {})).stop.cassettes).toEqual(stop.cassettes.slice(1));
});

test("a path too long for Windows warns when it is new", async () => {
  const long = (letter) => `${letter.repeat(120)}/${letter.repeat(120)}.yml`;
  const repo = committed({ [long("a")]: "1" }, "packed");
  expect(await inspected(repo, { [long("a")]: "2", [long("b")]: "1" })).toEqual({
    stop: undefined,
    warnings: [
      expect.stringMatching(/^Warning: 1 path too long for Windows.*\n {2}test\/cassettes\/b+\/b+\.yml \(260\)/),
    ],
  });
});
