import path from "node:path";
import { expect, test } from "vitest";
import { installed, Repo } from "../support/repo.js";
import { WINDOWS_NODE, windowsCli, windowsNode } from "./windows.js";

/** Git's sh does not run under Wine, so the clone has no hooks, and the tests run their commands themselves. */
function team(cassettes, options = undefined) {
  const linux = Repo.adopted(cassettes, options);
  return { linux, windows: linux.clone() };
}

function succeed(repo, args, options = undefined) {
  const result = windowsCli(repo, args, options);
  expect(result, result.stderr).toMatchObject({ status: 0 });
  return result;
}

const statusOf = (repo) => JSON.parse(windowsCli(repo, ["status", "--json"]).stdout);

function commit(repo) {
  const result = succeed(repo, ["hook", "pre-commit"]);
  repo.commit();
  return result;
}

test("a cassette that another program has open is reported, and the rest is rented", () => {
  const { linux, windows } = team({ "a.yml": "a1", "gone.yml": "g1", "open.yml": "o1", "z.yml": "z1" });
  succeed(windows, ["rent"]);
  linux.cli("rm", "gone.yml");
  linux.commitCassettes({ "a.yml": "a2", "open.yml": "o2", "z.yml": "z2" });
  windows.git("pull", "-q");

  const held = ["test/cassettes/gone.yml", "test/cassettes/open.yml"];
  const { stderr } = windowsCli(windows, ["rent"], { held });
  expect(stderr).toMatch(/gone.yml was left as it is: another program.*\n.*open.yml was left as it is/);
  expect(windows.cassettes()).toEqual({ "a.yml": "a2", "gone.yml": "g1", "open.yml": "o1", "z.yml": "z2" });
  expect(statusOf(windows)).toMatchObject({ added: [], changed: [], stale: ["gone.yml", "open.yml"] });

  // A program that lets go soon is waited for.
  expect(succeed(windows, ["rent"], { held, milliseconds: 100 }).stderr).not.toContain("left");
  commit(windows);
  windows.expectPromises({ "a.yml": "a2", "open.yml": "o2", "z.yml": "z2" });
  expect(windows.json("shelf", "list")).toEqual([]);
});

test("a name that Windows refuses is left out with a warning, and is never taken for a deletion", () => {
  const refused = { "GET http:x.yml": "c1", "aux.yml": "x1", "what?/a.yml": "q1" };
  const { windows } = team({ "a.yml": "a1", ...refused }, { config: { enableDeltas: false } });
  expect(succeed(windows, ["rent"]).stderr).toContain('GET http:x.yml was left out: Windows does not allow ":"');
  expect(windows.cassettes()).toEqual({ "a.yml": "a1" });

  windows.record("a.yml", "a2");
  commit(windows);
  succeed(windows, ["drop-off", "--force", "--stage"]);
  windows.commit();
  expect(windows.cloned()).toEqual({ "a.yml": "a2", ...refused });

  succeed(windows, ["mv", "GET http:x.yml", "x.yml"]);
  commit(windows);
  expect(windows.cassettes()).toEqual({ "a.yml": "a2", "x.yml": "c1" });
  expect(windows.cloned()).toEqual({ "a.yml": "a2", "x.yml": "c1", "aux.yml": "x1", "what?/a.yml": "q1" });
});

test.runIf(WINDOWS_NODE)("the commands work with Node and git for Windows", () => {
  const { windows } = team({ "a.yml": "a1\n", "ünï/b c.yml": "b1\r\n" });
  windows.git("config", "core.autocrlf", "true");
  succeed(windows, ["rent"]);
  windows.recordAll({ "a.yml": "a2\n", "new/c.yml": "c1\r\n" });
  expect(statusOf(windows)).toMatchObject({ added: ["new/c.yml"], changed: ["a.yml"] });
  expect(windowsCli(windows, ["diff"]).stdout).toContain("new/c.yml");
  commit(windows);

  succeed(windows, ["mv", "test\\cassettes\\a.yml", "A.yml"]);
  succeed(windows, ["rm", "new\\c.yml"]);
  succeed(windows, ["compact"]);
  commit(windows);
  succeed(windows, ["verify"]);
  expect(succeed(windows, ["show", "A.yml"]).stdout).toContain("a2");
  expect(windows.deltas()).toEqual([]);
  windows.expectPromises({ "A.yml": "a2\n", "ünï/b c.yml": "b1\r\n" });
});

test.runIf(WINDOWS_NODE)("the library and `run` work with Node for Windows", () => {
  const { windows } = team({ "a.yml": "a1" });
  const library = JSON.stringify(path.join(installed.packageDirectory, "dist/index.cjs"));
  const program = `const manager = new (require(${library}).Manager)();
    manager.rent().then(() => fs.writeFileSync("test/cassettes/b.yml", process.platform)).then(() => manager.dropOff())`;
  expect(windowsNode(windows, ["-e", program])).toMatchObject({ status: 0 });

  windows.write("node_modules/.bin/record.cmd", "@echo c1> test\\cassettes\\c.yml\r\n");
  succeed(windows, ["run", "--", "record"]);
  windows.git("add", "test");
  windows.commit();
  expect(windows.cloned()).toEqual({ "a.yml": "a1", "b.yml": "win32", "c.yml": "c1\r\n" });
});

test("the hook stashes, pops and packs by the pending file, without knowing git's command", () => {
  const repo = Repo.adopted({ "a.yml": "a1" });
  // Linux's git runs the filter, and Windows' Node the hook.
  const run = (command, changesWorktree) => {
    repo.git("-c", "core.hooksPath=/dev/null", ...command.split(" "));
    succeed(repo, ["hook", "post-index-change", changesWorktree, "0"]);
  };
  repo.record("a.yml", "a2");
  run("stash -q", "1");
  expect(repo.cassettes()).toEqual({ "a.yml": "a1" });
  run("stash pop -q", "1");
  expect(repo.cassettes()).toEqual({ "a.yml": "a2" });
  run("add -A", "0");
  repo.git("commit", "-qnm", "Record");
  expect(repo.cloned()).toEqual({ "a.yml": "a2" });
});
