import fs from "node:fs";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { standInFor } from "../../src/secrets/redaction/targets.js";
import { githubToken, vcr } from "../support/cassettes.js";
import { Repo } from "../support/repo.js";
import { commitUnscanned, objectsHold, TOKEN } from "./support.js";

const login = (token, take = 1) => vcr({ body: { token, take } });

test("verify names the commits of a secret that was reverted, or is on another branch", () => {
  const repo = Repo.adopted(undefined, { config: { deltaPer: "commit" } });
  repo.switch("-c", "other");
  const elsewhere = commitUnscanned(repo, { "zipped.json": vcr({ body: gzipSync(githubToken("other")) }) });
  repo.switch("-c", "topic", "main");
  const reverted = commitUnscanned(repo, { "login.json": login(TOKEN) });
  repo.git("revert", "--no-edit", "HEAD");

  expect(repo.json("verify").ok).toBe(true);
  const { status, output } = repo.tryCli("verify", "--since", "main");
  expect({ status, output }).toMatchObject({ status: 1, output: expect.stringContaining(reverted.slice(0, 10)) });
  expect(output).not.toMatch(new RegExp(`zipped|${TOKEN}`));
  expect(repo.json("verify", "--since", "HEAD~").ok).toBe(true);
  const { history } = repo.json("verify", "--history");
  expect(Object.fromEntries(history.map(({ cassette, commits }) => [cassette, commits]))).toEqual({
    "login.json": [reverted],
    "zipped.json": [elsewhere],
  });
});

test("a branch that packs the master anew does not answer for what it started from", () => {
  const repo = Repo.adopted(undefined, { config: { enableDeltas: false } });
  commitUnscanned(repo, { "login.json": login(TOKEN) });
  repo.switch("-c", "topic");
  repo.commitCassettes({ "a.yml": "a2" });
  expect(repo.json("verify", "--since", "main")).toMatchObject({ ok: true, history: [] });
});

test("after the manual's purge no object holds the value, every commit rents, and nothing overlaps", () => {
  const repo = Repo.init();
  repo.write("blockbuster.config.json", '{ "enableDeltas": true, "deltaPer": "commit", "secrets": "warn" }');
  repo.write("package.json", "{}\n");
  repo.write("settings.js", `export const token = "${TOKEN}";\n`);
  repo.recordAll({ "loose.json": login(TOKEN), "a.yml": "a1" });
  repo.git("add", "-A");
  repo.git("commit", "-qm", "Loose cassettes");
  repo.cli("migrate");
  repo.git("commit", "-qm", "Pack them");
  repo.commitCassettes({ "login.json": login(TOKEN) });
  repo.git("branch", "other");
  repo.commitCassettes({ "login.json": login("none"), "loose.json": login(TOKEN, 2) });
  repo.cli("compact");
  repo.commit();
  repo.switch("other");
  repo.record("gem.json", login(TOKEN));
  repo.run("tar", ["-czf", "test/deltas/9000000000_gem.tar.gz", "-C", "test", "cassettes/gem.json"]);
  repo.git("add", "test/deltas");
  repo.commit();
  repo.commitCassettes({ "gem.json": login(TOKEN, 3) });
  repo.switch("main");

  const rentedBy = (clone) =>
    ["main", "other"].flatMap((branch) =>
      clone
        .lines("rev-list", "--first-parent", branch)
        .slice(0, -1)
        .map((commit) => {
          const checkout = clone.clone();
          checkout.switch("--detach", commit);
          checkout.cli("rent");
          expect(checkout.json("verify")).toMatchObject({ damaged: [], overlaps: [] });
          return checkout.cassettes();
        }),
    );
  const expected = JSON.stringify(rentedBy(repo)).replaceAll(TOKEN, standInFor(TOKEN));

  const page = fs.readFileSync(new URL("../../docs/secrets.md", import.meta.url), "utf8");
  const recipe = /```sh\n([^`]*filter-repo[^`]*)```/.exec(page)[1].replace(/^git push.*$/gm, "");
  const folder = Repo.folder();
  const [{ fingerprint }] = repo.json("verify", "--history").history;
  folder.run("sh", ["-ec", recipe.replace("URL", `file://${repo.dir}`).replace("FINGERPRINT", fingerprint)]);

  const purged = folder.at("purge");
  expect([objectsHold(repo, TOKEN), objectsHold(purged, TOKEN)]).toEqual([true, false]);
  expect(rentedBy(purged)).toEqual(JSON.parse(expected));
  purged.git("merge", "-q", "--no-edit", "other");
  expect(purged.json("verify", "--history")).toMatchObject({ ok: true, overlaps: [], history: [] });
}, 240_000);
