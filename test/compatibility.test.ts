// The releases, built from their commits, beside today's package.
import { execFileSync, spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { afterAll, beforeAll, beforeEach, expect, test } from "vitest";
import { CHECKOUT, type Installed, installPackedPackage } from "../scripts/lib/package.js";
import { sandboxEnvironment, temporaryDirectory } from "../scripts/lib/sandbox.js";
import { fullTest } from "./support/mode.js";
import { installed, Repo } from "./support/repo.js";

const RELEASE = "77db157a9091333e29df5f47536404db1df5eb0e";
const SECOND_RELEASE = "490485198760b4d3c1dec243b374ae282404f8d5";
const hasRelease = spawnSync("git", ["rev-list", "--no-walk", RELEASE, SECOND_RELEASE], { cwd: CHECKOUT }).status === 0;
const directory = temporaryDirectory("release");
let release: Installed;

function build(commit) {
  const source = path.join(directory, commit, "source");
  fs.mkdirSync(source, { recursive: true });
  const input = execFileSync("git", ["archive", commit], { cwd: CHECKOUT, maxBuffer: 2 ** 28 });
  execFileSync("tar", ["xf", "-"], { cwd: source, input });
  fs.symlinkSync(path.join(CHECKOUT, "node_modules"), path.join(source, "node_modules"), "junction");
  return installPackedPackage(path.dirname(source), source);
}

beforeAll(() => {
  if (!hasRelease) return console.warn(`The compatibility tests were skipped: this clone lacks the commit ${RELEASE}.`);
  release = build(RELEASE);
});
beforeEach(({ skip }) => skip(!hasRelease, `this clone lacks the commit ${RELEASE}`));
afterAll(() => fs.rmSync(directory, { recursive: true, force: true }));

/** The same folder, for someone who has this package installed. */
function using({ bin, binDirectory }, repo) {
  const user = new Repo(repo.dir, sandboxEnvironment(repo.env.HOME, binDirectory));
  return Object.assign(user, { cli: (...args) => user.run(bin, args), tryCli: (...args) => user.try(bin, args) });
}

function adopt(repo, cassettes) {
  repo.write("package.json", '{\n  "name": "project"\n}\n');
  repo.recordAll(cassettes);
  repo.cli("install-hooks");
  // The release's scan needs a package that this checkout does not install.
  const config = { ...JSON.parse(repo.read("blockbuster.config.json")), secrets: "off" };
  repo.write("blockbuster.config.json", JSON.stringify(config));
  repo.git("add", "-A");
  repo.git("commit", "-qm", "Adopt");
  return repo;
}

const shelfOf = (repo) =>
  repo.json("shelf", "list").map(({ id, cassette, file }) => [id, cassette, fs.readFileSync(file, "utf8")]);

/** On `topic`, with a drop-off that is not committed, an edit that is not packed, and two recordings on the shelf. */
function livedInClone() {
  const repo = adopt(using(release, Repo.init()), { a: "a0", b: "b0", c: "c0", d: "d0", old: "old" });
  repo.cli("rm", "old");
  repo.commit();
  repo.cli("compact");
  repo.commit();
  repo.record("c", "thrown away");
  repo.cli("rent");
  repo.switch("-c", "topic");
  repo.commitCassettes({ a: "a1" });
  repo.switch("main");
  repo.record("a", "displaced");
  repo.switch("topic");
  repo.record("b", "dropped off");
  repo.cli("drop-off");
  repo.record("new", "unpacked");
  return repo;
}

const ON_TOPIC = { a: "a1", b: "dropped off", c: "c0", d: "d0", new: "unpacked" };

test("a clone that the release lived in loses nothing to an upgrade and a package install", () => {
  const before = livedInClone();
  const [status, shelf, changes] = [before.json("status"), shelfOf(before), before.lines("status", "--porcelain")];
  expect(shelf.map(([, , content]) => content).sort()).toEqual(["displaced", "thrown away"]);

  const scripts = () => before.lines("ls-files", ".husky").map((file) => before.read(file));
  const oldScripts = scripts();
  expect(oldScripts).not.toEqual([]);

  const repo = using(installed, before);
  repo.cli("install-hooks", "--prepare");
  expect(scripts()).toEqual(oldScripts);
  expect(repo.lines("status", "--porcelain")).toEqual(changes);
  expect(repo.cassettes()).toEqual(ON_TOPIC);
  expect(repo.json("status")).toMatchObject(status);
  expect(shelfOf(repo)).toEqual(shelf);

  repo.commit();
  repo.expectPromises(ON_TOPIC);
  // Its configuration has no `deltaPer`, so the branch keeps one delta.
  expect(repo.deltas()).toHaveLength(1);
  // The release had no hook for this.
  repo.git("reset", "-q", "--hard", "HEAD~1");
  expect(repo.cassettes()).toEqual({ a: "a1", b: "b0", c: "c0", d: "d0" });
  repo.switch("main");
  repo.cli("shelf", "restore", "c");
  expect(repo.cassettes()).toEqual({ a: "displaced", b: "b0", c: "thrown away", d: "d0" });
});

fullTest("the release's hook scripts run the new package, and its drop-off does not leak to another branch", () => {
  const repo = using(installed, livedInClone());
  repo.git("switch", "-q", "--discard-changes", "main");
  expect(repo.cassettes()).toMatchObject({ a: "displaced", new: "unpacked" });
  expect(repo.deltas()).toEqual([]);
  const onDisk = repo.cassettes();
  expect([onDisk.b, ...shelfOf(repo).map(([, , content]) => content)]).toContain("dropped off");
  repo.commit();
  repo.expectPromises(onDisk);
});

test("the release rents and commits in a repository that the new package wrote", () => {
  const origin = adopt(Repo.init(), { a: "a0", b: "b0", old: "old" });
  origin.commitCassettes({ a: "a1" });
  origin.cli("compact");
  origin.commit();
  origin.cli("rm", "old");
  origin.commitCassettes({ "sub/c": "c1" });

  const teammate = using(release, origin.clone());
  teammate.cli("install-hooks", "--prepare");
  expect(teammate.cassettes()).toEqual({ a: "a1", b: "b0", "sub/c": "c1" });
  teammate.switch("-c", "topic");
  teammate.commitCassettes({ a: "a2" });
  teammate.cli("verify");
  expect(teammate.lines("status", "--porcelain")).toEqual([]);

  origin.commitCassettes({ b: "b1" });
  origin.git("pull", "-q", "--no-rebase", teammate.dir, "topic");
  const merged = { a: "a2", b: "b1", "sub/c": "c1" };
  origin.expectPromises(merged);
  teammate.git("pull", "-q", "--ff-only", "origin", "main");
  expect(teammate.cassettes()).toEqual(merged);
});

fullTest("the further hooks stay silent in a clone that goes back to the release", () => {
  const repo = using(release, adopt(Repo.init(), { a: "a0" }));
  repo.cli("install-hooks", "--prepare");
  repo.commitCassettes({ a: "a1" });
  expect(repo.git("reset", "-q", "--hard", "HEAD~1").output).toBe("");
  repo.commit();
  repo.expectPromises({ a: "a0" });
});

fullTest("the second release works beside the new package, and its clone upgrades with a commit", () => {
  const before = adopt(using(build(SECOND_RELEASE), Repo.init()), { a: "a0", b: "b0" });
  const teammate = using(installed, before.clone());
  teammate.cli("install-hooks", "--prepare");
  expect(teammate.lines("status", "--porcelain")).toEqual([]);
  expect(teammate.commitCassettes({ a: "a1" }).output).toContain("Added test/cassettes.pending");

  before.git("pull", "-q", teammate.dir, "main");
  before.commitCassettes({ b: "b1" });
  before.expectPromises({ a: "a1", b: "b1" });
  before.record("a", "stashed");
  before.write("package.json", "{}");
  before.git("stash", "-q");
  before.record("b", "dropped off");
  before.cli("drop-off");

  const repo = using(installed, before);
  repo.commit();
  repo.expectPromises({ a: "a1", b: "dropped off" });
  repo.cli("shelf", "restore", "a");
  expect(repo.lines("status", "--porcelain")).toEqual([" M test/cassettes.pending"]);
  repo.git("commit", "-qam", "Record");
  repo.expectPromises({ a: "stashed", b: "dropped off" });
});
