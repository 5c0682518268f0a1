import { spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { fullTest } from "../support/mode.js";
import { Repo } from "../support/repo.js";

const where = (program) => spawnSync("sh", ["-c", `command -v ${program}`], { encoding: "utf8" }).stdout.trim();

/** Puts shell scripts first on the repository's PATH. */
function provide(repo, programs) {
  for (const [name, body] of Object.entries(programs)) repo.write(`../tools/${name}`, `#!/bin/sh\n${body}\n`, 0o755);
  repo.env = { ...repo.env, PATH: repo.path("../tools") + path.delimiter + repo.env.PATH };
}

/** A repository, and a function that counts how often some work starts Node in it. */
function counting(programs = {}) {
  const repo = Repo.adopted();
  provide(repo, { ...programs, node: `printf x >>"${repo.path("../starts")}"; exec "${process.execPath}" "$@"` });
  const starts = (work) => {
    repo.write("../starts", "");
    work();
    return repo.read("../starts").length;
  };
  // A snapshot is kept only once the clock has moved past the last change.
  const settle = () => expect([1, 2, 3, 4].some(() => starts(() => repo.commit()) === 0)).toBe(true);
  settle();
  return { repo, starts, settle };
}

function editKeepingSizeAndTime(repo, content) {
  repo.run("cp", ["-p", "test/cassettes/a.yml", "../reference"]);
  repo.record("a.yml", content);
  repo.run("touch", ["-r", "../reference", "test/cassettes/a.yml"]);
}

test("git commands with nothing for us to do start no Node, and the others start it once", () => {
  const { repo, starts, settle } = counting();
  const idle = () => {
    repo.switch("-c", "feature");
    repo.commit();
    repo.commit();
    repo.switch("main");
    repo.commit();
    repo.git("status");
    repo.git("rebase", "-q", "main", "feature");
  };
  expect(starts(idle)).toBe(0);
  repo.stageCode();
  repo.record("a.yml", "a2");
  expect(starts(() => repo.git("commit", "-qm", "Record"))).toBe(1);
  settle();
  expect(starts(() => repo.switch("main"))).toBe(1);
  expect(repo.cassettes()).toEqual({ "a.yml": "a1", "b.yml": "b1" });
  expect(starts(() => repo.commit())).toBe(0);
  repo.record("b.yml", "b2");
  expect(starts(() => [repo.git("status"), repo.git("status"), repo.git("diff")])).toBe(1);
  repo.record("b.yml", "b3");
  expect(starts(() => [repo.git("add", "-A"), repo.git("commit", "-qm", "Record")])).toBe(1);
  expect(repo.cloned()["b.yml"]).toBe("b3");
});

test("the short cut misses no change", () => {
  const { repo, settle } = counting();
  editKeepingSizeAndTime(repo, "a2");
  repo.commit();
  expect(repo.cloned()["a.yml"]).toBe("a2");

  // To the snapshot, this is a clock that has stepped back.
  settle();
  const idle = repo.path(".git/blockbuster/.idle");
  const later = new Date(Date.now() + 864e5);
  for (const name of fs.readdirSync(idle)) fs.utimesSync(path.join(idle, name), later, later);
  repo.commitCassettes({ "deep/c.yml": "c1" });
  expect(repo.cloned()["deep/c.yml"]).toBe("c1");

  settle();
  repo.erase("b.yml");
  expect(repo.commit().output).toContain("b.yml");

  repo.cli("rent");
  settle();
  repo.write("blockbuster.config.json", "{ damaged");
  repo.stageCode();
  expect(repo.tryGit("commit", "-m", "Work").output).toContain("blockbuster.config.json");
});

test("git status needs no Node to see that a cassette was edited, and takes nothing else for an edit", () => {
  const { repo, starts, settle } = counting();
  const status = () => repo.lines("status", "--porcelain");
  editKeepingSizeAndTime(repo, "a2");
  expect(starts(() => expect([status(), status()].flat()).toEqual(Array(2).fill(" M test/cassettes.pending")))).toBe(0);
  expect(repo.git("status", "-vv").output).toContain("cassettes/a.yml");
  repo.record("a.yml", "a1");
  expect(status()).toEqual([]);

  for (const [name, content] of [
    ["b.yml", "b1"],
    [".b.yml.swp", "an editor's"],
    [".b.yml.swp", "changed"],
  ]) {
    repo.record(name, content);
    expect(status()).toEqual([]);
  }
  settle();
  repo.record("a.yml", "a3");
  status();
  repo.git("commit", "-qam", "Record");
  expect(status()).toEqual([]);
  expect(repo.cloned()["a.yml"]).toBe("a3");
});

test.runIf(process.platform === "linux")(
  "a hook with work lists no file a second time, unless some are no cassettes",
  () => {
    const { repo, starts, settle } = counting({ sh: `echo "$2" >>../shells; exec "${where("sh")}" "$@"` });
    const listings = (work) => {
      repo.write("../shells", "");
      work();
      return repo.read("../shells").match(/list_for_node/g)?.length ?? 0;
    };
    // A hook with nothing to change lets the script list the files, and compares.
    const compare = () => repo.run("sh", ["-c", "touch package.json && sleep 0.02 && git checkout -q"]);
    repo.commitCassettes({ "é and space.yml": "e1" });
    // Nix dates every file to the first second, and npm's tarballs to 1985.
    repo.run("touch", ["-d", "@1", "test/cassettes/b.yml"]);
    repo.run("touch", ["-d", "@499162500.123456789", "blockbuster.config.json"]);
    compare();
    compare();
    expect(listings(() => repo.commitCassettes({ "a.yml": "a2" }))).toBe(0);
    expect(starts(() => repo.commit())).toBe(0);

    repo.record(".a.yml.swp", "an editor's");
    settle();
    expect(listings(() => repo.commitCassettes({ "a.yml": "a3" }))).toBe(1);
    expect(starts(() => repo.commit())).toBe(0);
  },
);

fullTest("a rebase of plain commits asks git about them once, and not at any step", () => {
  const { repo } = counting();
  repo.commit();
  repo.switch("-c", "topic", "HEAD~");
  repo.commit();
  repo.commit();
  repo.run("git", ["rebase", "-q", "main"], { env: { GIT_TRACE: repo.path("../trace") } });
  expect(repo.read("../trace").match(/built-in: git rev-list -1 /g)).toHaveLength(1);
});

fullTest("a cassette that was saved again as it was costs no start of Node after a switch", () => {
  const { repo, starts, settle } = counting();
  repo.switch("-c", "topic");
  repo.commitCassettes({ "b.yml": "b2" });
  settle();
  repo.record("a.yml", "a1");
  repo.switch("main");
  expect(starts(() => repo.commit())).toBe(0);
});

fullTest("an edit that a switch does not look at is still seen, and packed", () => {
  const { repo } = counting();
  repo.switch("-c", "topic");
  repo.commitCassettes({ "b.yml": "b2" });
  const hook = ".husky/post-checkout";
  repo.write(hook, `printf a2 >test/cassettes/a.yml\n${repo.read(hook)}`);
  repo.switch("main");
  expect(repo.git("diff").output).toContain("cassettes/a.yml");
  repo.commit();
  expect(repo.cloned()).toEqual({ "a.yml": "a2", "b.yml": "b1" });
});

test("where times come in whole seconds, an edit within that second is found", () => {
  const repo = Repo.adopted();
  provide(repo, { find: `"${where("find")}" "$@" | sed -E 's/^([0-9]+)[^ ]* ([0-9]+)[^|]*/\\1.0 \\2.0/'` });
  for (const version of ["a2", "a3", "a4"]) {
    repo.commitCassettes({ "a.yml": version });
    expect(repo.cloned()["a.yml"]).toBe(version);
  }
});

const busybox = (...names) => Object.fromEntries(names.map((name) => [name, `exec busybox ${name} "$@"`]));
const SYSTEMS = {
  BusyBox: busybox("sh", "find", "stat", "awk"),
  // Like BusyBox's find, that of BSD has no -printf. Its stat takes a format after -f, and has no -c.
  "an imitation of BSD": {
    ...busybox("find"),
    stat: `[ "$1 $2" = "-f %Fc %Fm|%z %i %N" ] && shift 2 && exec "${where("stat")}" -c '%.9Z %.9Y|%s %i %n' "$@"`,
  },
};

test.skipIf(!where("busybox")).each(Object.keys(SYSTEMS))("the short cut is safe with the tools of %s", (system) => {
  const repo = Repo.adopted();
  // BusyBox gives whole seconds, and a snapshot waits for two of them.
  repo.run("sleep", [system === "BusyBox" ? "2.1" : "0"]);
  provide(repo, SYSTEMS[system]);
  repo.delete(".git/blockbuster/.idle");
  repo.commit();
  provide(repo, { node: "exit 1" });
  repo.commit();
  repo.delete("../tools/node");
  editKeepingSizeAndTime(repo, "a2");
  repo.commit();
  expect(repo.cloned()["a.yml"]).toBe("a2");
});

test("husky's init.sh can still turn the hooks off, and a script with other commands still runs them", () => {
  const repo = Repo.adopted();
  const init = path.join(repo.env.XDG_CONFIG_HOME ?? path.join(repo.env.HOME, ".config"), "husky/init.sh");
  repo.write(init, "export HUSKY=0\n");
  repo.commitCassettes({ "a.yml": "a2" });
  expect(repo.deltas()).toEqual([]);
  repo.delete(init);
  repo.write(".husky/pre-commit", `${repo.read(".husky/pre-commit")}echo linted\n`);
  expect(repo.commit().output).toContain("linted");
  expect(repo.cloned()["a.yml"]).toBe("a2");
});
