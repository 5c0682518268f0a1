import { expect, test } from "vitest";
import { withArchives } from "../../src/catalog/archives.js";
import { blobId } from "../../src/system/hash.js";
import { loadProject } from "../../src/workdir/project.js";
import { Repo } from "../support/repo.js";
import { MASTER } from "../support/team.js";
import { tarEntry, tarGz } from "./support.js";

const WITHOUT_HOOKS = ["-c", "core.hooksPath=none"];
const DELTA = "test/deltas/1700000000_it's mine.tar.gz";

function damaged(file, ...steps) {
  const repo = Repo.adopted();
  repo.write(file, "damaged");
  if (steps.includes("add")) repo.git(...WITHOUT_HOOKS, "add", file);
  if (steps.includes("commit")) repo.git(...WITHOUT_HOOKS, "commit", "-qm", "Damage");
  return repo;
}

/** Runs the command that the error of another command ends with. */
function followAdvice(repo, ...args) {
  const [, command] = /: (git .*)\n$/.exec(repo.tryCli(...args).stderr);
  return repo.run("sh", ["-c", command]);
}

test.each([
  ["on disk", MASTER, []],
  ["staged", MASTER, ["add"]],
  ["committed", MASTER, ["add", "commit"]],
  ["committed in a new delta", DELTA, ["add", "commit"]],
])("the advice mends damage that is %s, also from another folder", (_, file, steps) => {
  const repo = damaged(file, ...steps);
  followAdvice(repo.at("test"), "rent");
  expect(repo.json("verify").ok).toBe(true);
});

test("the advice for an old revision is a command that git accepts", () => {
  const repo = damaged(MASTER, "add", "commit");
  followAdvice(repo, "rent");
  repo.commit();
  expect(followAdvice(repo, "diff", "HEAD^", "HEAD").stdout).toContain("Damage");
});

test("verify reads the bytes, although the cache has a listing for them", async () => {
  const repo = Repo.adopted();
  const whole = tarGz(tarEntry("cassettes/a.yml", "a2"));
  repo.write(DELTA, whole.subarray(0, -9));
  await withArchives(loadProject({ testDirectory: repo.path("test") }), async (archives) => {
    const { master } = await archives.catalogAt("HEAD");
    archives.cache.put(blobId(repo.path(DELTA)), master.listing);
  });
  expect(repo.tryCli("ls").status).toBe(0);
  expect(repo.json("verify").damaged).toMatchObject([{ code: "ARCHIVE_TRUNCATED" }]);
});
