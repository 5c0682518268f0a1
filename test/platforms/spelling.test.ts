import fs from "node:fs";
import path from "node:path";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { Repo } from "../support/repo.js";

/** A real file system that ignores case, from scripts/platforms/ignore-case.sh. Without one, HFS+ is imitated. */
const REAL = process.env.PLATFORM_CASELESS_DIRECTORY;
const IMITATION = fileURLToPath(new URL("caseless.cjs", import.meta.url));

/** A teammate on Linux, and a clone of their repository where case is ignored. */
function team(cassettes) {
  const linux = Repo.adopted(cassettes);
  const mac = linux.at(fs.mkdtempSync(path.join(REAL ?? linux.path(".."), "mac-")));
  if (!REAL) mac.env = { ...mac.env, NODE_OPTIONS: `--require ${JSON.stringify(IMITATION)}` };
  mac.git("clone", "-q", `file://${linux.dir}`, ".");
  mac.cli("install-hooks");
  return { linux, mac };
}

function expectCommitted(mac, cassettes) {
  mac.commit();
  const clone = mac.clone();
  clone.env = { ...clone.env, NODE_OPTIONS: "" };
  clone.cli("rent");
  expect(clone.cassettes()).toEqual(cassettes);
  expect(mac.json("shelf", "list")).toEqual([]);
}

test("a teammate's rename that changes only the case is neither undone nor lost", () => {
  const { linux, mac } = team({ "login.yml": "l1", "users/a.yml": "a1", "users/b.yml": "b1" });
  // Finder's file keeps the folder, and so its old spelling.
  mac.record("users/.DS_Store", "");
  linux.cli("mv", "login.yml", "Login.yml");
  linux.cli("mv", "users", "Users");
  linux.commitCassettes({ "Users/b.yml": "b2" });

  expect(mac.git("pull", "-q").output).not.toMatch(/left|Shelved/);
  expect(mac.cassettes()).toEqual({
    "Login.yml": "l1",
    "users/.DS_Store": "",
    "users/a.yml": "a1",
    "users/b.yml": "b2",
  });
  expect(mac.json("status")).toMatchObject({ added: [], changed: [], missing: [], stale: [] });

  mac.recordAll({ "users/a.yml": "a2", "users/c.yml": "c1" });
  expectCommitted(mac, { "Login.yml": "l1", "Users/a.yml": "a2", "Users/b.yml": "b2", "Users/c.yml": "c1" });
});

/** The project has renamed `users` to `Users`, and a file of Finder's keeps the old spelling on this disk. */
function withOldSpelling() {
  const { linux, mac } = team({ "users/a.yml": "a1" });
  mac.record("users/.DS_Store", "");
  linux.cli("mv", "users", "Users");
  linux.commit();
  mac.git("pull", "-q");
  return mac;
}

test("a recording is packed as it is, although the project's spelling was read with the same size and time", () => {
  const mac = withOldSpelling();
  const [listed, other] = ["users", "Users"].map((folder) => mac.path(`test/cassettes/${folder}/a.yml`));
  // Both writes fall into one second, which is all that exFAT's driver keeps of a time.
  mac.run("sleep", [String(1.05 - (Date.now() % 1000) / 1000)]);
  fs.writeFileSync(listed, "a2");
  if (fs.existsSync(other)) fs.readFileSync(other);
  fs.writeFileSync(listed, "a3");
  expectCommitted(mac, { "Users/a.yml": "a3" });
});

test("a recording is packed under the project's spelling just after that was looked up", () => {
  const mac = withOldSpelling();
  // FUSE now has stat data for the other spelling, and keeps it through the write.
  fs.existsSync(mac.path("test/cassettes/Users/a.yml"));
  mac.record("users/a.yml", "a longer one");
  expectCommitted(mac, { "Users/a.yml": "a longer one" });
});

test("mv changes the case of a name, also of an edited cassette", () => {
  const { mac } = team({ "login.yml": "l1", "logout.yml": "o1", "users/a.yml": "a1" });
  mac.record("logout.yml", "o2");
  mac.cli("mv", "login.yml", "LOGIN.yml");
  mac.cli("mv", "logout.yml", "Logout.yml");
  mac.cli("mv", "users", "Users");
  const renamed = { "LOGIN.yml": "l1", "Logout.yml": "o2", "Users/a.yml": "a1" };
  expect(mac.cassettes()).toEqual(renamed);
  expectCommitted(mac, renamed);
});

test("of two cassettes that collide, one is rented and both stay archived", () => {
  const all = { "A.yml": "upper", "a.yml": "lower", Pay: "file", "pay/card.yml": "c1", "X/1.yml": "1", "x/2.yml": "2" };
  const { linux, mac } = team(all);
  const { stderr } = mac.cli("rent");
  expect(stderr).toContain("a.yml was left out: this file system takes it for A.yml");
  expect(stderr).toContain("pay/card.yml was left out: this file system takes it for Pay");
  expect(mac.cassettes()).toEqual({ "A.yml": "upper", Pay: "file", "X/1.yml": "1", "X/2.yml": "2" });
  expectCommitted(mac, all);

  // Removing the one that is not on disk must not take its namesake along.
  linux.cli("rm", "a.yml", "Pay");
  linux.commit();
  mac.git("pull", "-q", "--no-rebase", "--no-edit");
  expect(mac.cassettes()).toEqual({ "A.yml": "upper", "pay/card.yml": "c1", "X/1.yml": "1", "X/2.yml": "2" });
  expectCommitted(mac, { "A.yml": "upper", "pay/card.yml": "c1", "X/1.yml": "1", "x/2.yml": "2" });
});

test.skipIf(REAL)("a name keeps its Unicode form where the file system changes it", () => {
  const [composed, decomposed] = ["NFC", "NFD"].map((form) => (name) => name.normalize(form));
  const { linux, mac } = team({ [composed("café/été.yml")]: "e1", [decomposed("señor.yml")]: "s1" });
  expect(mac.json("status")).toMatchObject({ added: [], changed: [], missing: [], stale: [] });

  linux.cli("mv", decomposed("señor.yml"), composed("señor.yml"));
  linux.commit();
  mac.git("pull", "-q");
  mac.recordAll({ [decomposed("café/été.yml")]: "e2", [decomposed("café/noël.yml")]: "n1" });
  expectCommitted(mac, {
    [composed("café/été.yml")]: "e2",
    [composed("café/noël.yml")]: "n1",
    [composed("señor.yml")]: "s1",
  });
});
