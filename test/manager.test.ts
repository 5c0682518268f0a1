import fs from "node:fs";
import { createRequire } from "node:module";
import { describe, expect, test, vi } from "vitest";
import { tarEntry, tarGz } from "./archive/support.js";
import { installed, Repo } from "./support/repo.js";

const { Manager, BlockbusterError } = createRequire(import.meta.url)(installed.packageDirectory);
const MASTER = "test/vcr_cassettes.tar.gz";
const START = { "a.yml": "a1", "b.yml": "b1" };

const managerOf = (repo, options = {}) => new Manager({ cwd: repo.dir, silent: true, ...options });

/** A project without git, as a checkout leaves it: a master, and nothing else. */
async function project() {
  const repo = Repo.folder();
  repo.recordAll(START);
  await managerOf(repo).dropOff();
  for (const folder of ["test/cassettes", "test/.blockbuster"]) repo.delete(folder);
  return repo;
}

/** What another machine gets from the archives alone. */
async function archived(repo, options) {
  const copy = Repo.folder();
  fs.cpSync(repo.path("test"), copy.path("test"), {
    recursive: true,
    filter: (file) => !/\/(cassettes|\.blockbuster)$/.test(file),
  });
  await managerOf(copy, options).rent();
  return copy.cassettes();
}

test("rent, rewind and dropOff say what they found", async () => {
  const repo = Repo.folder();
  const manager = managerOf(repo);
  expect([await manager.setup(), await manager.rewind(), (await manager.teardown()).archive]).toEqual([
    false,
    false,
    null,
  ]);
  expect(fs.readdirSync(repo.dir)).toEqual([]);

  repo.recordAll(START);
  expect(await manager.rewind()).toBe(true);
  expect(await manager.dropOff()).toMatchObject({ archive: repo.path(MASTER), added: ["a.yml", "b.yml"] });
  expect([await manager.rent(), await manager.rewind(), (await manager.dropOff()).archive]).toEqual([
    true,
    false,
    null,
  ]);

  const bytes = fs.readFileSync(repo.path(MASTER));
  expect((await manager.dropOff({ force: true })).archive).toBe(repo.path(MASTER));
  expect(fs.readFileSync(repo.path(MASTER))).toEqual(bytes);
});

test("silent can be changed later", async ({ onTestFinished }) => {
  const repo = await project();
  const stderr = vi.spyOn(process.stderr, "write").mockReturnValue(true);
  onTestFinished(() => stderr.mockRestore());
  const manager = managerOf(repo);
  await manager.rent();
  expect(stderr).not.toHaveBeenCalled();
  manager.silent = false;
  repo.record("a.yml", "a2");
  await manager.dropOff();
  expect(stderr).toHaveBeenCalledExactlyOnceWith(expect.stringContaining("vcr_cassettes.tar.gz"));
});

test("errors are typed", async () => {
  const repo = await project();
  repo.write(MASTER, "nonsense");
  const error = await managerOf(repo)
    .rent()
    .catch((thrown) => thrown);
  expect(error).toBeInstanceOf(BlockbusterError);
  expect(error).toMatchObject({ code: "ARCHIVE_CORRUPT", file: repo.path(MASTER) });
  expect(() => managerOf(repo, { wipe: true })).toThrow(expect.objectContaining({ code: "CONFIG_INVALID" }));
});

test("it works in a repository where git is not installed", () => {
  const repo = Repo.adopted();
  repo.commitCassettes({ "a.yml": "a2" });
  const clone = repo.clone();
  const script = `const manager = new (require(process.argv[1]).Manager)({ silent: true });
    manager.rent().then(() => { fs.writeFileSync("test/cassettes/c.yml", "c1"); return manager.dropOff(); });`;
  clone.run(process.execPath, ["-e", script, installed.packageDirectory], { env: { PATH: "" } });
  clone.git("add", "-A");
  clone.git("commit", "-qm", "Record");
  clone.expectPromises({ "a.yml": "a2", "b.yml": "b1", "c.yml": "c1" });
});

describe("a rent by the user", () => {
  test("shelves an edit, restores what is missing and keeps what is new", async () => {
    const repo = await project();
    await managerOf(repo).rent();
    repo.recordAll({ "a.yml": "edit", "new.yml": "n1" });
    repo.erase("b.yml");
    await managerOf(repo).rent();
    expect(repo.cassettes()).toEqual({ ...START, "new.yml": "n1" });

    await managerOf(repo, { wipeCassetteDir: true }).rent();
    expect(repo.cassettes()).toEqual(START);
    expect(repo.json("shelf", "list").map(({ cassette, reason }) => `${cassette} ${reason}`)).toEqual([
      "new.yml wiped",
      "a.yml edited",
    ]);
    repo.cli("shelf", "restore", "a.yml");
    repo.cli("shelf", "drop", "new.yml");
    expect(repo.cassettes()).toEqual({ ...START, "a.yml": "edit" });
    expect(repo.json("shelf", "list")).toEqual([]);
  });

  test("with no state, takes an older archived version for stale and not for an edit", async () => {
    const repo = await project();
    repo.write("test/deltas/1700000000_x.tar.gz", tarGz(tarEntry("cassettes/a.yml", "a2")));
    repo.recordAll(START);
    expect((await managerOf(repo, { enableDeltas: true }).dropOff()).archive).toBeNull();
    expect(repo.cassettes()).toEqual({ ...START, "a.yml": "a2" });
    expect(repo.json("shelf", "list")).toEqual([]);
  });
});

describe("the gem's workflows", () => {
  test.each([true, false])("re-record one cassette in local mode (deltas: %s)", async (enableDeltas) => {
    const repo = await project();
    await managerOf(repo, { enableDeltas }).rent();
    repo.erase("a.yml");
    const manager = managerOf(repo, { enableDeltas, localMode: true });
    expect(await manager.rent()).toBe(true);
    expect(repo.cassettes()).toEqual({ "b.yml": "b1" });
    repo.record("a.yml", "a2");
    await manager.dropOff();
    expect(await archived(repo, { enableDeltas })).toEqual({ ...START, "a.yml": "a2" });
  });

  test.each([true, false])("rename and delete with deltas off (last rented by the gem: %s)", async (byGem) => {
    const repo = await project();
    if (byGem) repo.recordAll(START);
    else await managerOf(repo).rent();
    fs.renameSync(repo.path("test/cassettes/a.yml"), repo.path("test/cassettes/renamed.yml"));
    repo.erase("b.yml");
    const manager = managerOf(repo, { localMode: true });
    await manager.rent();
    await manager.dropOff();
    expect(await archived(repo)).toEqual({ "renamed.yml": "a1" });
  });

  test("re-record everything", async () => {
    const repo = await project();
    const manager = managerOf(repo, { enable_deltas: true, current_delta_name: "mine.tar.gz" });
    await manager.rent();
    repo.record("a.yml", "a2");
    await manager.dropOff();
    expect(repo.deltas()).toEqual([expect.stringMatching(/^\d{10}_mine\.tar\.gz$/)]);

    repo.delete("test/cassettes");
    repo.delete(MASTER);
    expect(await manager.rent()).toBe(false);
    repo.record("a.yml", "a3");
    await manager.dropOff();
    expect(repo.deltas()).toEqual([]);
    expect(await archived(repo, { enableDeltas: true })).toEqual({ "a.yml": "a3" });
  });

  test("an absent or empty cassette directory is never packed as a deletion", async () => {
    const repo = await project();
    await managerOf(repo).rent();
    for (const name of Object.keys(START)) repo.erase(name);
    expect((await managerOf(repo, { localMode: true }).dropOff({ prune: true })).archive).toBeNull();
    repo.delete("test/cassettes");
    await managerOf(repo, { localMode: true }).dropOff({ force: true });
    expect(await archived(repo)).toEqual(START);
  });
});
