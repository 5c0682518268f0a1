import { fileURLToPath } from "node:url";
import { expect } from "vitest";
import { readTree } from "../../scripts/lib/sandbox.js";
import { Repo } from "./repo.js";

export const NOW = 1_800_000_000;
export const YEAR = 365 * 86_400;
export const MASTER = "test/vcr_cassettes.tar.gz";

const CLOCK = fileURLToPath(new URL("../../scripts/simulation/clock.cjs", import.meta.url));

/** Sets the time that blockbuster sees in this repository, and so the stamp of its next delta. */
export function setClock(repo, seconds) {
  repo.env = { ...repo.env, FAKE_CLOCK_SECONDS: String(seconds), NODE_OPTIONS: `--require ${JSON.stringify(CLOCK)}` };
  return repo;
}

/** Records and commits at `NOW + seconds`, and gives the newest delta's file name. */
export function commitAt(repo, seconds, cassettes) {
  setClock(repo, NOW + seconds).commitCassettes(cassettes);
  return repo.deltas().at(-1);
}

/** A first clone, and a server with no hooks and no merge driver. */
export function hosted(...adoption) {
  const one = Repo.adopted(...adoption);
  const server = one.clone("-c", "receive.denyCurrentBranch=updateInstead");
  one.git("remote", "add", "origin", server.dir);
  one.git("fetch", "-q");
  one.git("branch", "-q", "-u", "origin/main");
  return { one, server };
}

export function join(server) {
  const clone = server.clone();
  clone.cli("install-hooks");
  return clone;
}

export function push(repo) {
  repo.git("push", "-q", "-u", "origin", "HEAD");
}

/** Merges on the server, which throws on a conflict, and deletes the branch. */
export function land(server, branch, how = "--no-ff") {
  server.git("merge", "-q", "--no-commit", how, branch);
  server.git("commit", "-qm", `Merge ${branch}`);
  server.git("branch", "-q", "-D", branch);
}

export function overlapsIn(repo) {
  return repo.json("status").overlaps.map(({ cassette }) => cassette);
}

/** A fresh clone has exactly these cassettes and these overlaps. */
export function expectFresh(repo, cassettes, overlaps = []) {
  const clone = repo.clone();
  clone.cli("rent");
  expect(clone.cassettes()).toEqual(cassettes);
  expect(overlapsIn(clone)).toEqual(overlaps);
}

export function staged(repo) {
  return repo.lines("diff", "--cached", "--name-status", "--no-renames");
}

/** Runs a command with --dry-run, and checks that no file, index entry, hook or setting changed. Gives its output. */
export function dryRun(repo, ...args) {
  const isCache = (name) => name.startsWith(".git/blockbuster/") && !name.includes("shelf");
  const everything = () => Object.entries(readTree(repo.dir, "base64")).filter(([name]) => !isCache(name));
  const before = everything();
  const { stdout } = repo.tryCli(...args, "--dry-run");
  expect(everything()).toEqual(before);
  return stdout;
}
